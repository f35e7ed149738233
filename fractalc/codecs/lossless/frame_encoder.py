"""The lossless method over several frames of one size and kind."""

import itertools
from collections.abc import Iterator
from statistics import fmean

from fractalc.codecs.lossless.bands.encoder import packed_frames
from fractalc.codecs.lossless.encoder import USUAL_TOOLS, square_tile_size
from fractalc.codecs.lossless.frames import ColourFrames
from fractalc.codecs.lossless.header import (
    BANDS,
    COLOURS,
    PROPOSED,
    StoredTile,
    Tiling,
    fits_a_colour,
    pack_tile,
    pack_tiles,
)
from fractalc.container.grid import Grid, Tile
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_LONGEST_SIDE = 2048
_FRAMES_TRIED, _SIDE_TRIED = 3, 256


def coded_frames(keys: Array) -> tuple[Grid, list[list[bytes]]]:
    """`keys` are by frame, row, column and band. Gives the payloads by tile and frame."""
    _, height, width, _ = keys.shape
    grid = Grid(width, height, *square_tile_size(width, height, _LONGEST_SIDE))

    def payloads_of(tile: Tile) -> list[bytes]:
        own = keys[:, *tile.window()]
        layout = _layout_for(own)
        first, *later = _streams(own, layout)
        return [pack_tiles(Tiling(tile.width, tile.height, False, layout), [first]), *later]

    with progress.portion(1 / (len(keys) * grid.tile_count)):
        return grid, parallel_map(payloads_of, grid.tiles())


def _streams(keys: Array, layout: int) -> Iterator[bytes]:
    if layout == BANDS:
        return packed_frames(keys)
    streams = map(ColourFrames(keys.shape, USUAL_TOOLS[PROPOSED]).write, keys)
    return itertools.chain([pack_tile(StoredTile(USUAL_TOOLS[PROPOSED], next(streams)))], streams)


def _layout_for(keys: Array) -> int:
    """By trying both on the middle of a few frames."""
    count, height, width, channels = keys.shape
    if not fits_a_colour(channels, keys.itemsize):
        return BANDS
    first, top, left = (
        max(length - tried, 0) // 2
        for length, tried in ((count, _FRAMES_TRIED), (height, _SIDE_TRIED), (width, _SIDE_TRIED))
    )
    sample = keys[first:, top:, left:][:_FRAMES_TRIED, :_SIDE_TRIED, :_SIDE_TRIED]

    def expected_size(layout: int) -> float:
        lengths = [len(stream) for stream in _streams(sample, layout)]
        return float(lengths[0] + (count - 1) * fmean(lengths[1:]))

    with progress.portion(0):
        sizes = parallel_map(expected_size, (COLOURS, BANDS))
    return COLOURS if sizes[0] <= sizes[1] else BANDS
