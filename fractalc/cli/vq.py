"""fractalc vq"""

from typing import Any

import click

from fractalc.catalogue.methods import VQ_METHODS, request_for
from fractalc.cli import batch
from fractalc.cli.decode import decode
from fractalc.cli.encode import plan_encoding, run_encoding
from fractalc.cli.flags import (
    MANY_FILES,
    MESSAGES,
    PATH,
    as_json,
    batch_flags,
    flags,
    method_flags,
    recursive_flag,
    skip_if_larger_flag,
)
from fractalc.cli.help import GroupedCommand
from fractalc.cli.plan import expanded, identity, is_image
from fractalc.codecs.vq.options import CODEBOOK, LAYOUT
from fractalc.options.request import COMMON, SEED
from fractalc.options.viewing import PIXEL_LIMIT

_TRAINERS = {
    name: method._replace(options=tuple(option for option in method.options if option not in (CODEBOOK, LAYOUT)))
    for name, method in VQ_METHODS.items()
}
_ENCODE_HEADINGS = {
    "Common options": ("output", "codebook_size", "block", "codebook", "method", "effort", "force"),
    "Colour and metadata": ("keep_metadata", "to_srgb"),
    "Many files": (*MANY_FILES, "skip_if_larger"),
    "More options": ("layout", "seed", "max_pixels", *MESSAGES),
}
_TRAIN_HEADINGS = {
    "Common options": ("output", "codebook_size", "block", "method", "effort", "recursive"),
    "More options": ("seed", "max_pixels", "as_json", "help"),
}


@click.group(commands=[decode])
def vq() -> None:
    """Vector quantisation: each block becomes the nearest word of a codebook."""


@vq.command(cls=GroupedCommand, headings=_ENCODE_HEADINGS)
@click.argument("images", nargs=-1, required=True, type=PATH, metavar="IMAGE...")
@batch_flags
@skip_if_larger_flag
@method_flags(VQ_METHODS)
@flags(COMMON)
def encode(images: tuple[str, ...], method: str, **options: Any) -> int:
    """Compress images, each with its own codebook or against a shared one.

    \b
    Examples:
      fractalc vq encode photo.png --codebook-size 512
      fractalc vq encode photo.png --method modified-firefly --layout fixed
      fractalc vq encode faces/*.png --codebook faces.frc
    """
    return run_encoding(images, VQ_METHODS[method].name, options)


@vq.command(cls=GroupedCommand, headings=_TRAIN_HEADINGS)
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
    request, (job,) = request_for(method, options, VQ_METHODS), plan_encoding(images[:1], output)
    images = tuple(expanded(images, is_image, recursive))
    batch.check_output(job, set(map(identity, images)), True)

    from fractalc.cli.work.training import train_codebook

    return train_codebook(images, job, request, as_json)
