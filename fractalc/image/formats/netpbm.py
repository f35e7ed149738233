"""Binary PGM and PPM with more than 8 bits. Pillow keeps those only in grey, and rescales them."""

import numpy as np
from PIL import Image

from fractalc.image.deep import Deep, described
from fractalc.image.formats.pillow_files import opened
from fractalc.image.metadata import Metadata


def read_deep(data: bytes) -> Deep | None:
    """None unless its white is a whole number of bits."""
    with opened(data) as image:
        (tile,), shape = image.tile, (image.height, image.width, Image.getmodebands(image.mode))
    white = int(tile.args[-1]) if tile.codec_name == "ppm" and isinstance(tile.args, tuple) else 65535
    if not data.startswith((b"P5", b"P6")) or white < 256 or white & (white + 1):
        return None
    return described(np.frombuffer(data, ">u2", np.prod(shape), tile.offset).reshape(shape), white.bit_length())


def write_deep(deep: Deep, metadata: Metadata) -> bytes:
    height, width, bands = deep.samples.shape
    header = f"P{5 if bands == 1 else 6}\n{width} {height}\n{int(deep.depth.white)}\n"
    return header.encode() + deep.samples.astype(f">u{deep.depth.size}").tobytes()
