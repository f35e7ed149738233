"""Running a codec over the tiles of a picture, and joining what it decodes."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fractalc.container.file import File
from fractalc.format_tools.tiles import TILE_OVERLAP, Tile, tiles_of, unpack_tiles
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

Result = TypeVar("Result")


def for_each_tile(job: Callable[[Tile], Result], width: int, height: int) -> list[Result]:
    tiles = tiles_of(width, height)
    with progress.portion(1 / len(tiles)):
        return parallel_map(job, tiles)


def decode_tiles(file: File, decode: Callable[[Tile, bytes], Array], zoom: int) -> Array:
    """Where tiles overlap, each fades linearly into the next: first along rows of tiles, then down."""
    sections = dict(unpack_tiles(file))
    pieces = for_each_tile(lambda tile: decode(tile, sections[tile]), file.width, file.height)
    if len(pieces) == 1:
        return pieces[0]
    whole = np.empty((file.height * zoom, file.width * zoom, file.channels), np.uint8)
    overlap = TILE_OVERLAP * zoom
    for tile in sections:
        (rows, columns), piece = tile.window(zoom), pieces.pop(0)
        strip = whole[rows]
        if tile.x == 0:
            above = strip[:overlap].copy()
        else:
            piece[:, :overlap] = _faded(strip[:, columns][:, :overlap], piece[:, :overlap], axis=1)
        strip[:, columns] = piece
        if tile.y and tile.x + tile.width == file.width:
            strip[:overlap] = _faded(above, strip[:overlap], axis=0)
    return whole


def _faded(earlier: Array, later: Array, axis: int) -> Array:
    overlap = later.shape[axis]
    share = np.expand_dims(2 * np.arange(overlap, dtype=np.int32) + 1, (1 - axis, 2))
    return np.asarray((earlier * (2 * overlap - share) + later * share + overlap) // (2 * overlap))
