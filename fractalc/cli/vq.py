"""fractalc vq"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fractalc import api
from fractalc.cli import batch, console
from fractalc.cli.decode import decode
from fractalc.cli.encode import plan_encoding, run_encoding
from fractalc.cli.flags import PATH, as_json, batch_flags, flags, method_flags, recursive_flag
from fractalc.cli.plan import STREAM, expanded, identity, is_image, read_source
from fractalc.request import COMMON, PIXEL_LIMIT, SEED
from fractalc.runtime import progress
from fractalc.vq.options import CODEBOOK, LAYOUT

if TYPE_CHECKING:
    from fractalc.runtime.arrays import Array

_TRAINERS = {
    name: method._replace(options=tuple(option for option in method.options if option not in (CODEBOOK, LAYOUT)))
    for name, method in api.family("vq").items()
}


@click.group(commands=[decode])
def vq() -> None:
    """Vector quantisation: each block becomes the nearest word of a codebook."""


@vq.command()
@click.argument("images", nargs=-1, required=True, type=PATH, metavar="IMAGE...")
@batch_flags
@method_flags(api.family("vq"))
@flags(COMMON)
def encode(images: tuple[str, ...], method: str, **options: Any) -> int:
    """Compress images, each with its own codebook or against a shared one.

    \b
    Examples:
      fractalc vq encode photo.png --codebook-size 512
      fractalc vq encode photo.png --method modified-firefly --layout fixed
      fractalc vq encode faces/*.png --codebook faces.frc
    """
    return run_encoding(images, api.member("vq", method), options)


@vq.command()
@click.argument("images", nargs=-1, required=True, type=PATH, metavar="IMAGE...")
@click.option(
    "-o", "--output", required=True, type=click.Path(dir_okay=False, readable=False), help="The codebook to write."
)
@as_json
@recursive_flag
@method_flags(_TRAINERS)
@flags([SEED, PIXEL_LIMIT])
def train(images: tuple[str, ...], output: str, as_json: bool, recursive: bool, method: str, **options: Any) -> int:
    """Make one codebook from many images.

    \b
    Example:
      fractalc vq train faces/*.png -o faces.frc --codebook-size 1024
    """
    request, (job,) = api.request_for(api.member("vq", method), options), plan_encoding(images[:1], output)
    images, failed = tuple(expanded(images, is_image, recursive)), list[str]()
    batch.check_output(job, set(map(identity, images)), True)

    from fractalc.image.reading import read_picture
    from fractalc.vq.encoder import shared_codebook

    def pictures() -> Iterator["Array"]:
        for source in images:
            with batch.reporting(source, failed):
                picture = read_picture(read_source(source), request.max_pixels)
                console.warn(source, picture.notes)
                yield picture.pixels
            progress.advance(1 / len(images))

    with console.progress_bar(output), progress.portion(1 / 2):
        data = shared_codebook(pictures(), request, "" if output == STREAM else Path(output).name)
    batch.deliver(job, data, True, images)
    record = {"output": output, "images": len(images) - len(failed), **api.info(data)}
    line = "{output}: {codebook_size} words of {block}x{block} {mode} from {images} images, id {codebook_id}"
    console.show(record, [line.format(**record)], as_json)
    return console.FAILED if failed else 0
