"""From a tile's stream to pixels."""

import numpy as np

from fractalc.basics.forks import imported
from fractalc.codecs.lossless.header import StoredBands, unpack_tile
from fractalc.codecs.lossless.streams import read_tile
from fractalc.container.file import File
from fractalc.image.resample import enlarged_pixels
from fractalc.options.viewing import Viewing
from fractalc.runtime.arrays import Array, plain_array


def decode(file: File, viewing: Viewing) -> Array:
    is_grey, stored = unpack_tile(file)
    if isinstance(stored, StoredBands):
        pixels = next(imported("fractalc.codecs.lossless.bands.frames").decode_bands(stored, [file]))
    else:
        pixels = read_tile(stored, file.whole, file.channels - 2 * is_grey)
    pixels = plain_array(np.dstack([pixels[..., :1]] * 2 + [pixels]) if is_grey else pixels)
    return pixels if viewing.zoom == 1 else enlarged_pixels(pixels, viewing.zoom)
