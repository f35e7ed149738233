"""fractalc decode"""

import functools
from pathlib import Path
from typing import Any

import click

from fractalc import api
from fractalc.cli import batch
from fractalc.cli.flags import PATH, batch_flags, flags
from fractalc.cli.plan import is_frc, plan
from fractalc.image.writing import format_of, image_file
from fractalc.request import Viewing


@click.command()
@click.argument("files", nargs=-1, required=True, type=PATH, metavar="FILE|FOLDER...")
@batch_flags
@flags(api.VIEWING)
def decode(files: tuple[str, ...], output: str | None, **options: Any) -> int:
    """Turn .frc files back into images.

    The extension of -o picks the format; without one it is PNG.

    \b
    Examples:
      fractalc decode photo.frc                     writes photo.decoded.png
      fractalc decode photo.frc --scale 2.5 -o large.jpg
      fractalc decode photo.frc --scale 4 --enlarge maps
      fractalc decode *.frc --size 256x256 -o thumbnails/
    """
    job = functools.partial(convert, api.viewing_for(options))
    manner = batch.take_manner(options)
    jobs = plan(files, output, ".decoded.png", is_frc, manner.recursive)
    format_of(Path(jobs[0].output).suffix)
    return batch.run(jobs, job, manner)


def convert(viewing: Viewing, source: bytes, extension: str) -> batch.Outcome:
    image = api.decode_picture(source, viewing).to_image()
    record = {"width": image.width, "height": image.height, "mode": image.mode}
    data, notes = image_file(image, extension)
    return batch.Outcome(data, record, f"{image.width}x{image.height} {image.mode}", notes)
