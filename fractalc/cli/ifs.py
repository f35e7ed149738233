"""fractalc ifs"""

import functools
from pathlib import Path
from typing import Any

import click

from fractalc.basics.errors import OptionError
from fractalc.catalogue.methods import IFS_METHODS, request_for
from fractalc.cli import batch, console
from fractalc.cli.decode import decode
from fractalc.cli.encode import plan_encoding
from fractalc.cli.flags import MESSAGES, PATH, flags, method_flags, output_flags
from fractalc.cli.help import GroupedCommand
from fractalc.cli.plan import STREAM, Job, identity, label, plan
from fractalc.codecs.ifs.options import FORMAT, RENDERING, check_illustration_names
from fractalc.image.output_formats import format_of
from fractalc.options.option import checked_options
from fractalc.options.request import SEED
from fractalc.options.viewing import PIXEL_LIMIT

_ENTRY = click.option("--entry", metavar="NAME", help="Which system of a file that has several.  [default: the first]")
_ENCODE_HEADINGS = {
    "Common options": ("output", "time_limit", "maps", "method", "overlay", "animate", "force"),
    "More options": ("threshold", "invert", "clean", "seed", "max_pixels", *MESSAGES),
}


@click.group(commands=[decode])
def ifs() -> None:
    """Iterated function systems: a whole binary picture as a few affine maps."""


@ifs.command(cls=GroupedCommand, headings=_ENCODE_HEADINGS)
@click.argument("image", type=PATH)
@output_flags
@click.option(
    "--overlay",
    type=PATH,
    metavar="IMAGE",
    help="Draw it over the target: red is missed, blue added, grey set aside.",
)
@click.option("--animate", type=PATH, metavar="GIF", help="Show the search converge, in the same colours.")
@method_flags(IFS_METHODS)
@flags([SEED, PIXEL_LIMIT])
def encode(
    image: str, output: str | None, overlay: str | None, animate: str | None, method: str, **options: Any
) -> int:
    """Find the maps whose attractor is this picture. Ctrl-C stops the search and keeps its best.

    \b
    Examples:
      fractalc ifs encode fern.png --overlay fit.png
      fractalc ifs encode fern.png --method bat --time-limit 60
    """
    batch_options = batch.take_batch_options(options)
    request, jobs = request_for(method, options, IFS_METHODS), plan_encoding((image,), output)
    check_illustration_names(overlay, animate)
    extras = [name for name in (overlay, animate) if name is not None]
    if STREAM in extras or len({identity(name) for name in (jobs[0].output, *extras)}) <= len(extras):
        raise OptionError("-o, --overlay and --animate must name different files")

    from fractalc.cli.work.systems import fit_system

    return batch.run(jobs, functools.partial(fit_system, image, request, overlay, animate), batch_options)


@ifs.command()
@click.argument("source", type=PATH)
@output_flags
@_ENTRY
@flags(RENDERING)
def render(source: str, output: str | None, entry: str | None, **options: Any) -> int:
    """Draw a system from a .frc, Fractint .ifs or JSON file, or a built-in one: fern, sierpinski, dragon.

    \b
    Examples:
      fractalc ifs render fern --colour --antialias          writes fern.rendered.png
      fractalc ifs render classics.ifs --entry spiral --size 2000x1500 -o spiral.png
    """
    batch_options = batch.take_batch_options(options)
    settings, jobs = checked_options(RENDERING, options, "rendering"), plan((source,), output, ".rendered.png")
    format_of(Path(jobs[0].output).suffix)

    from fractalc.cli.work.systems import draw_system

    return batch.run(
        jobs, lambda _, extension: draw_system(source, entry, settings, extension), batch_options, lambda _: b""
    )


@ifs.command()
@click.argument("source", type=PATH, metavar="FILE")
@click.option("-o", "--output", type=PATH, default=STREAM, help="A file to write, instead of standard output.")
@_ENTRY
@flags([FORMAT])
def export(source: str, output: str, entry: str | None, format: str | None) -> int:
    """Print a system as a Fractint entry or as JSON.

    \b
    Examples:
      fractalc ifs export fern.frc
      fractalc ifs export fern.frc -o fern.json
    """
    kind, failed = FORMAT.checked(format or ("json" if Path(output).suffix.lower() == ".json" else None)), list[str]()
    job = plan((source,), output, f".{kind}")[0] if output != STREAM else Job(source, STREAM, True)

    from fractalc.cli.work.systems import system_text

    with batch.reporting(label(source), failed):
        batch.check_output(job, {identity(source)}, False)
        text = system_text(source, entry, kind)
        if output == STREAM:
            click.echo(text, nl=False)
        else:
            batch.deliver(job, text.encode(errors="replace"), False)
    return console.FAILED if failed else 0
