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
        if tile.x == 0:
            strip = np.empty((tile.height * zoom, *whole.shape[1:]), np.uint8)
        rows, columns = tile.window(zoom)
        _fade_in(strip[:, columns].swapaxes(0, 1), pieces.pop(0).swapaxes(0, 1), overlap if tile.x else 0)
        if tile.x + tile.width == file.width:
            _fade_in(whole[rows], strip, overlap if tile.y else 0)
    return whole


def _fade_in(canvas: Array, piece: Array, overlap: int) -> None:
    if overlap:
        share = 2 * np.arange(overlap, dtype=np.int32)[:, None, None] + 1
        canvas[:overlap] = (canvas[:overlap] * (2 * overlap - share) + piece[:overlap] * share + overlap) // (
            2 * overlap
        )
    canvas[overlap:] = piece[overlap:]
