"""Pictures of what is inside a file: its blocks, or its codebook."""

from typing import NamedTuple

from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.catalogue.codecs import open_file
from fractalc.codecs.hybrid import decoder as hybrid
from fractalc.codecs.pifs import decoder as pifs
from fractalc.codecs.vq import decoder as vq
from fractalc.container.codec_numbers import BLOCKS, CODEBOOK, HYBRID, VQ
from fractalc.image.outline import outlined
from fractalc.image.picture import Picture
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture

_PARTITIONS = {BLOCKS: pifs.partition, HYBRID: hybrid.partition}


class Partition(NamedTuple):
    image: Image.Image  # the picture, with its blocks outlined
    counts: dict[str, int]  # of blocks, by kind


def draw_partition(data: bytes, viewing: Viewing) -> Partition:
    file, codec = open_file(data)
    if file.codec not in _PARTITIONS:
        raise FractalcError(f"a {codec.name} file has no partition to draw; leave that option out")
    image, blocks = decode_picture(data, viewing).to_image(), _PARTITIONS[file.codec](file)
    return Partition(outlined(image, blocks, viewing.scale), {kind: len(places) for kind, places in blocks.items()})


def draw_codebook(data: bytes, viewing: Viewing) -> Image.Image:
    file, codec = open_file(data)
    if file.codec not in (VQ, CODEBOOK):
        raise FractalcError(f"a {codec.name} file has no codebook to draw; leave that option out")
    return Picture(vq.codebook_image(file, viewing)).to_image()
