"""fractalc ifs"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fractalc import api
from fractalc.cli import batch, console
from fractalc.cli.decode import decode
from fractalc.cli.encode import plan_encoding
from fractalc.cli.flags import PATH, flags, method_flags, output_flags
from fractalc.cli.plan import STREAM, Job, identity, label, plan, read_source
from fractalc.errors import OptionError
from fractalc.ifs.options import FORMAT, RENDERING
from fractalc.image.writing import format_of, image_bytes
from fractalc.options import checked_options
from fractalc.request import PIXEL_LIMIT, SEED

if TYPE_CHECKING:
    from fractalc.ifs.system import System

_ENTRY = click.option("--entry", metavar="NAME", help="Which system of a file that has several.  [default: the first]")
_SUMMARY = (
    "{maps} maps, {bytes:,} bytes (PNG {png_bytes:,}), IoU {iou:.3f} (black page {black_iou:.3f}), "
    "Hamming similarity {hamming:.3f} (blank page {blank_hamming:.3f}), Hausdorff distance {hausdorff:.1f}, {stopped}"
)


@click.group(commands=[decode])
def ifs() -> None:
    """Iterated function systems: a whole binary picture as a few affine maps."""


@ifs.command()
@click.argument("image", type=PATH)
@output_flags
@click.option(
    "--overlay", type=PATH, metavar="IMAGE", help="Draw the result over the target: red is missed, blue is added."
)
@click.option("--animate", type=PATH, metavar="GIF", help="Show the search converge, in the same colours.")
@method_flags(api.family("ifs"))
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
    manner = batch.take_manner(options)
    request, jobs = api.request_for(api.member("ifs", method), options), plan_encoding((image,), output)

    from fractalc.ifs.pictures import check_names, illustrations
    from fractalc.image.reading import read_picture

    check_names(overlay, animate)
    extras = [name for name in (overlay, animate) if name is not None]
    if STREAM in extras or len({identity(name) for name in (jobs[0].output, *extras)}) <= len(extras):
        raise OptionError("-o, --overlay and --animate must name different files")

    def convert(source: bytes, extension: str) -> batch.Outcome:
        for name in extras:
            batch.check_output(Job(image, name, True), {identity(image)}, True)
        picture = read_picture(source, request.max_pixels)
        data, report, stages, _ = api.encode_picture(picture, request)
        for name, contents in illustrations(picture.pixels, request.options, [*stages, data], overlay, animate):
            batch.deliver(Job(image, name, True), contents, True)
        record = {"method": request.method.name, "bytes": len(data), **report}
        return batch.Outcome(data, record, _SUMMARY.format(**record), picture.notes)

    return batch.run(jobs, convert, manner)


def _system(source: str, entry: str | None) -> "System":
    from fractalc.ifs.sources import load_system

    return load_system(read_source(source) if source == STREAM else source, entry)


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
    manner = batch.take_manner(options)
    settings, jobs = checked_options(RENDERING, options, "rendering"), plan((source,), output, ".rendered.png")
    format_of(Path(jobs[0].output).suffix)

    def convert(_: bytes, extension: str) -> batch.Outcome:
        from fractalc.ifs.rendering import render_system

        system = _system(source, entry)
        image = render_system(system, **settings)
        record = {"name": system.name, "maps": len(system.maps), "width": image.width, "height": image.height}
        return batch.Outcome(
            image_bytes(image, extension), record, "{name}, {maps} maps, {width}x{height}".format(**record)
        )

    return batch.run(jobs, convert, manner, read=lambda _: b"")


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
    from fractalc.ifs.text import WRITERS

    kind, failed = FORMAT.checked(format or ("json" if Path(output).suffix.lower() == ".json" else None)), list[str]()
    job = plan((source,), output, f".{kind}")[0] if output != STREAM else Job(source, STREAM, True)
    with batch.reporting(label(source), failed):
        batch.check_output(job, {identity(source)}, False)
        text = WRITERS[kind](_system(source, entry))
        if output == STREAM:
            click.echo(text, nl=False)
        else:
            batch.deliver(job, text.encode(errors="replace"), False)
    return console.FAILED if failed else 0
