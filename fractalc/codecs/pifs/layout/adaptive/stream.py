"""A plane's blocks as range-coded streams, one for each band: the partition, the step map, the means, the maps."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import BLOCK, MAPPED, PLACE, AdaptiveCode, joined
from fractalc.codecs.pifs.header import AdaptivePlane, MeanGrid
from fractalc.codecs.pifs.layout.adaptive.contexts import STEP_MAP, priors
from fractalc.codecs.pifs.layout.adaptive.grids import ROOT
from fractalc.codecs.pifs.layout.adaptive.maps import code_maps
from fractalc.codecs.pifs.layout.adaptive.means import code_means, mean_sums
from fractalc.codecs.pifs.layout.adaptive.partition import BlockGrid, code_partition, empty_stack, new_block_grid
from fractalc.coding.parts import bands_of
from fractalc.coding.steps import MAP_CELL, code_step_map, flat_map
from fractalc.container import range_coder
from fractalc.container.range_coder import Coder
from fractalc.image.planes import is_chroma
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map

_MOST_DECISIONS_A_NODE = 64


def moved_down(blocks: Array, rows: int) -> Array:
    """Move blocks, in place, between a band's coordinates and its plane's."""
    if rows:
        blocks["y"] += rows
        blocks["domain_y"] += np.int16(rows) * (blocks["kind"] == MAPPED)
    return blocks


def rows_of_map(step_map: Array, band: range) -> Array:
    return step_map[band.start // MAP_CELL : -(-band.stop // MAP_CELL)]


@kernel
def _code_step_map(coder: Coder, step_map: Array, chroma: int) -> None:
    code_step_map(coder, step_map, chroma, STEP_MAP)


def _code_contents(coder: Coder, grid: BlockGrid, mean_grid: MeanGrid) -> None:
    if mean_grid.has_map:
        _code_step_map(coder, grid.step_map, grid.chroma)
    code_means(coder, grid)
    code_maps(coder, grid, mean_sums(grid))


def write_band(coder: Coder, code: AdaptiveCode, index: int) -> None:
    band, rows = bands_of(code.width, code.height, code.chroma)[index], code.blocks["y"]
    blocks = moved_down(np.compress((rows >= band.start) & (rows < band.stop), code.blocks), -band.start)
    grid = new_block_grid(code.width, len(band), code.chroma, code.grid, rows_of_map(code.step_map, band), blocks)
    code_partition(coder, grid, code.cuts[index].copy(), empty_stack())
    _code_contents(coder, grid, code.grid)


def write_blocks(code: AdaptiveCode) -> tuple[bytes, ...]:
    def write(index: int) -> bytes:
        coder = range_coder.writer(_MOST_DECISIONS_A_NODE * (len(code.cuts[index]) + code.step_map.size), priors())
        write_band(coder, code, index)
        return range_coder.finish(coder)

    return tuple(parallel_map(write, range(len(code.cuts))))


class _Band(NamedTuple):
    cuts: Array
    blocks: Array
    step_map: Array


def read_codes(planes: Sequence[AdaptivePlane], width: int, height: int) -> list[AdaptiveCode]:
    """The streams of all planes share one queue, since bands can differ much in their work."""
    chromas = [is_chroma(index, len(planes)) for index in range(len(planes))]
    streams = [
        (stream, band, width, chroma, plane)
        for plane, chroma in zip(planes, chromas, strict=True)
        for stream, band in zip(plane.streams, bands_of(width, height, chroma), strict=True)
    ]
    read, codes = iter(parallel_map(lambda each: _read_band(*each), streams)), []
    for plane, chroma in zip(planes, chromas, strict=True):
        cuts, blocks, maps = zip(*islice(read, len(plane.streams)), strict=True)
        whole = width, height, chroma, joined(blocks), plane.overlap, plane.iterations
        codes.append(AdaptiveCode(*whole, cuts, plane.grid, np.vstack(maps)))
    return codes


def _read_band(stream: bytes, band: range, width: int, chroma: bool, plane: AdaptivePlane) -> _Band:
    """Any bytes at all decode to a tiling."""
    most_nodes = 2 * (width + ROOT) * (len(band) + ROOT)  # a tree has fewer nodes than twice its roots' pixels
    coder, cuts = range_coder.reader(stream, priors(plane.layout)), np.empty(most_nodes, np.uint8)
    step_map, room = flat_map(width, len(band)), np.empty(width * len(band), BLOCK)
    grid = new_block_grid(width, len(band), chroma, plane.grid, step_map, room, plane.layout)
    nodes, count = code_partition(coder, grid, cuts, empty_stack())
    blocks = np.zeros(count, BLOCK)
    for field in PLACE:
        blocks[field] = grid.blocks[field][:count]
    _code_contents(coder, grid._replace(blocks=blocks), plane.grid)
    return _Band(cuts[:nodes].copy(), moved_down(blocks, band.start), step_map)
