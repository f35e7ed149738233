"""fractalc encode"""

import functools
from pathlib import Path
from typing import Any

import click

from fractalc.basics.errors import OptionError
from fractalc.catalogue.methods import ENCODE_METHODS, request_for
from fractalc.cli import batch
from fractalc.cli.flags import MANY_FILES, MESSAGES, PATH, batch_flags, flags, method_flags, skip_if_larger_flag
from fractalc.cli.help import GroupedCommand
from fractalc.cli.plan import Job, is_image, plan
from fractalc.image.formats.signatures import IMAGE_EXTENSIONS
from fractalc.options.request import COMMON, LOSSLESS, TARGETS

_HEADINGS = {
    "Common options": ("output", "quality", "size", "lossless", "method", "effort", "force"),
    "Other targets, in place of -q or --size": ("bpp", "ssimulacra2", "psnr"),
    "Colour and metadata": ("depth", "keep_metadata", "to_srgb"),
    "Many files": (*MANY_FILES, "skip_if_larger"),
    "More options": ("tune", "grain", "frame", "seed", "max_pixels", "max_frames", *MESSAGES),
}


@click.command(cls=GroupedCommand, headings=_HEADINGS)
@click.argument("images", nargs=-1, required=True, type=PATH, metavar="IMAGE|FOLDER...")
@batch_flags
@skip_if_larger_flag
@flags([*TARGETS, LOSSLESS, *COMMON])
@method_flags(ENCODE_METHODS, summarised=3)
def encode(images: tuple[str, ...], method: str, **options: Any) -> int:
    """Compress images into .frc files.

    \b
    Examples:
      fractalc encode photo.png                     writes photo.frc
      fractalc encode photo.png -q 80 -o best.frc
      fractalc encode photo.png --method hybrid     the smallest file, of a screenshot too
      fractalc encode drawing.png --lossless        an exact copy
      fractalc encode *.jpg --size 20k -o small/
      fractalc encode photos/ --recursive --skip-existing -o packed/
      fractalc encode photo.png --method full --block 8 --step 2
      cat photo.png | fractalc encode - --psnr 35 > photo.frc
    """
    return run_encoding(images, method, options)


def run_encoding(images: tuple[str, ...], method: str, options: dict[str, Any]) -> int:
    output, batch_options = options.pop("output"), batch.take_batch_options(options)
    request = request_for(method, options)
    jobs = plan_encoding(images, output, batch_options.recursive)

    from fractalc.cli.work.compiling_ahead import compiling_ahead
    from fractalc.cli.work.encoding import encode_file

    with compiling_ahead(request.method.name):
        return batch.run(jobs, functools.partial(encode_file, request), batch_options)


def plan_encoding(images: tuple[str, ...], output: str | None, recursive: bool | None = None) -> list[Job]:
    """`recursive` is None for a command that takes no folders."""
    jobs = plan(images, output, ".frc", None if recursive is None else is_image, bool(recursive))
    if Path(jobs[0].output).suffix.lower() in IMAGE_EXTENSIONS:
        raise OptionError(f"-o {output} names an image, but encoding writes .frc files; end the name in .frc")
    return jobs
