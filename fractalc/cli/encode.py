"""fractalc encode"""

import functools
from pathlib import Path
from typing import Any

import click

from fractalc import api
from fractalc.cli import batch
from fractalc.cli.console import decibels, plain
from fractalc.cli.flags import PATH, batch_flags, flags, method_flags
from fractalc.cli.plan import Job, is_image, plan
from fractalc.errors import OptionError
from fractalc.image.formats.signatures import IMAGE_EXTENSIONS
from fractalc.request import COMMON, LOSSLESS, TARGETS, Request
from fractalc.runtime import progress


@click.command()
@click.argument("images", nargs=-1, required=True, type=PATH, metavar="IMAGE|FOLDER...")
@batch_flags
@flags([*TARGETS, LOSSLESS, *COMMON])
@method_flags(api.family(""))
def encode(images: tuple[str, ...], method: str, **options: Any) -> int:
    """Compress images into .frc files.

    \b
    Examples:
      fractalc encode photo.png                     writes photo.frc
      fractalc encode photo.png -q 80 -o best.frc
      fractalc encode screenshot.png --method hybrid
      fractalc encode drawing.png --lossless
      fractalc encode *.jpg --size 20k -o small/
      fractalc encode photos/ --recursive --skip-existing -o packed/
      fractalc encode photo.png --method full --block 8 --step 2
      cat photo.png | fractalc encode - --psnr 35 > photo.frc
    """
    return run_encoding(images, method, options)


def run_encoding(images: tuple[str, ...], method: str, options: dict[str, Any]) -> int:
    output, manner = options.pop("output"), batch.take_manner(options)
    request = api.request_for(method, options)
    return batch.run(plan_encoding(images, output, manner.recursive), functools.partial(convert, request), manner)


def plan_encoding(images: tuple[str, ...], output: str | None, recursive: bool | None = None) -> list[Job]:
    """`recursive` is None for a command that takes no folders."""
    jobs = plan(images, output, ".frc", None if recursive is None else is_image, bool(recursive))
    if Path(jobs[0].output).suffix.lower() in IMAGE_EXTENSIONS:
        raise OptionError(f"-o {output} names an image, but encoding writes .frc files; end the name in .frc")
    return jobs


def convert(request: Request, source: bytes, extension: str) -> batch.Outcome:
    from fractalc.coding.screen_content import regions_of
    from fractalc.image.metrics import psnr
    from fractalc.image.reading import picture_for

    picture = picture_for(request, source)
    data, report, _, stands_in = api.encode_picture(picture, request)
    with progress.portion(0):
        quality = psnr(picture.pixels, api.decode_picture(data, request.viewing).pixels)
    height, width, _ = picture.pixels.shape
    bpp, ratio = 8 * len(data) / (width * height), picture.pixels.size / len(data)
    record = {
        "method": "lossless" if stands_in else request.method.name,
        "width": width,
        "height": height,
        "bytes": len(data),
    }
    record |= {"bpp": bpp, "ratio": ratio, "psnr": quality, **report}
    summary = f"{len(data):,} bytes, {bpp:.3f} bpp, {ratio:.1f}:1, {decibels(quality)}"
    summary += "".join(f"; {name}: {plain(value)}" for name, value in report.items())
    notes = picture.notes
    if stands_in and not request.method.yields_to_exact:
        notes += (
            f"method {request.method.name} cannot reach {request.target} {request.amount:g}, so the file is lossless",
        )
    elif request.method.name == "fractal" and regions_of(picture.pixels).are_mostly_crisp:
        notes += ("it looks like a screenshot or drawing, for which --method hybrid or --lossless is far better",)
    if len(data) > len(source):
        notes += (f"the output is larger than the input file, {len(data):,} bytes against {len(source):,}",)
    return batch.Outcome(data, record, summary, notes)
