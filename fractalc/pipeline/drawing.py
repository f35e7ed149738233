"""Pictures of what is inside a file: its blocks, or its codebook."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.catalogue.codecs import CODECS, open_file
from fractalc.codecs.hybrid import decoder as hybrid
from fractalc.codecs.pifs import decoder as pifs
from fractalc.codecs.vq import decoder as vq
from fractalc.container.codec_numbers import BLOCKS, CODEBOOK, HYBRID, VQ
from fractalc.image.outline import outlined
from fractalc.image.picture import Picture
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture
from fractalc.runtime.arrays import Array

_PARTITIONS = {BLOCKS: pifs.partition, HYBRID: hybrid.partition}


class Partition(NamedTuple):
    image: Image.Image  # the picture, with its blocks outlined
    counts: dict[str, int]  # of blocks, by kind


def draw_partition(data: bytes, viewing: Viewing) -> Partition:
    group = open_file(data).groups[0]
    if group.codec not in _PARTITIONS:
        raise FractalcError(f"a {CODECS[group.codec].name} file has no partition to draw; leave that option out")
    image, found = decode_picture(data, viewing).to_image(), dict[str, list[Array]]()
    for index, tile in enumerate(group.grid.tiles()):
        for kind, places in _PARTITIONS[group.codec](group.tile_file(index)).items():
            found.setdefault(kind, []).append(places + np.array([tile.x, tile.y, 0, 0]))
    blocks = {kind: np.concatenate(places) for kind, places in found.items()}
    return Partition(outlined(image, blocks, viewing.scale), {kind: len(places) for kind, places in blocks.items()})


def draw_codebook(data: bytes, viewing: Viewing) -> Image.Image:
    group = open_file(data).groups[0]
    if group.codec not in (VQ, CODEBOOK):
        raise FractalcError(f"a {CODECS[group.codec].name} file has no codebook to draw; leave that option out")
    return Picture(vq.codebook_image(group.tile_file(0), viewing)).to_image()
