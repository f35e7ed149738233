"""From a file's tiles to pixels."""

import numpy as np

from fractalc.codecs.lossless.header import unpack_tiles
from fractalc.codecs.lossless.streams import read_tile
from fractalc.container.file import File
from fractalc.format_tools.tiles import Tile
from fractalc.image.resample import enlarged_pixels
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, viewing: Viewing) -> Array:
    tiling, tiles = unpack_tiles(file)
    pixels, spare = np.empty((file.height, file.width, file.channels), np.uint8), 2 * tiling.is_grey

    def decode_tile(tile: Tile) -> None:
        pixels[tile.window()][..., spare:] = read_tile(tiles[tile], tile, file.channels - spare)

    with progress.portion(1 / len(tiles)):
        parallel_map(decode_tile, tiles)
    pixels[..., :spare] = pixels[..., spare, None]
    return pixels if viewing.zoom == 1 else enlarged_pixels(pixels, viewing.zoom)
