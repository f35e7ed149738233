"""Running a codec over the tiles of a picture, and joining what it decodes."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from fractalc.container.grid import Grid, Tile
from fractalc.format_tools.tiles import tiles_of
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map, thread_count

Result = TypeVar("Result")

_TILES_HELD_A_THREAD = 8


def for_each_tile(job: Callable[[Tile], Result], width: int, height: int) -> list[Result]:
    tiles = tiles_of(width, height)
    with progress.portion(1 / len(tiles)):
        return parallel_map(job, tiles)


def stitched(grid: Grid, window: Tile, decode: Callable[[int], Array], zoom: int = 1) -> Array:
    """The window, from the tiles that touch it.

    Where tiles overlap, each fades linearly into the next: first along rows of tiles, then down.
    """
    rows = grid.rows_touching(window)
    pieces, overlap = _decoded_in_batches([index for row in rows for index in row], decode), grid.overlap * zoom
    first, tile = next(pieces), grid.tile(rows[0][0])
    if tile == window and len(rows) == len(rows[0]) == 1:
        return first
    result = np.empty((window.height * zoom, window.width * zoom, first.shape[2]), first.dtype)
    for row in rows:
        top = grid.tile(row[0]).y
        strip = result[grid.tile(row[0]).clipped_to(window).relative_to(window).window(zoom)[0]]
        shares_down = _shares(overlap if top else 0, max(window.y - top, 0) * zoom, len(strip))
        above = strip[: len(shares_down)].copy()
        for index in row:
            tile = grid.tile(index)
            seen = tile.clipped_to(window)
            piece = (first if index == rows[0][0] else next(pieces))[seen.relative_to(tile).window(zoom)]
            place = strip[:, seen.relative_to(window).window(zoom)[1]]
            shares = _shares(overlap if tile.x else 0, (seen.x - tile.x) * zoom, seen.width * zoom)
            if shared := len(shares):
                place[:, :shared] = _faded(place[:, :shared], piece[:, :shared], shares[:, None], overlap)
            place[:, shared:] = piece[:, shared:]
        if len(above):
            strip[: len(above)] = _faded(above, strip[: len(above)], shares_down[:, None, None], overlap)
    return result


def _decoded_in_batches(indices: list[int], decode: Callable[[int], Array]) -> Iterator[Array]:
    """So that a large picture is not held twice."""
    batch = _TILES_HELD_A_THREAD * thread_count()
    for start in range(0, len(indices), batch):
        with progress.portion(1 / len(indices)):
            pieces = parallel_map(decode, indices[start : start + batch])
        yield from pieces


def _shares(overlap: int, first: int, count: int) -> Array:
    """Of the later tile, in halves of a pixel, for those of `count` pixels from `first` that lie in the overlap."""
    return 2 * np.arange(first, min(first + count, overlap), dtype=np.int64) + 1


def _faded(earlier: Array, later: Array, shares: Array, overlap: int) -> Array:
    with np.errstate(all="ignore"):
        total = earlier * (2 * overlap - shares) + later * shares
    return np.asarray(total / (2 * overlap) if total.dtype.kind == "f" else (total + overlap) // (2 * overlap))
