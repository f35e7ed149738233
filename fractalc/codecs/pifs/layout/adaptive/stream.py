"""A plane's blocks as range-coded streams, one for each slice: the partition, the AQ offsets, the means, the maps."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import BLOCK, MAPPED, PLACE, AdaptiveCode, joined
from fractalc.codecs.pifs.header import AdaptivePlane, MeanGrid
from fractalc.codecs.pifs.layout.adaptive.contexts import AQ_OFFSETS, priors
from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK
from fractalc.codecs.pifs.layout.adaptive.maps import code_maps
from fractalc.codecs.pifs.layout.adaptive.means import code_means, mean_sums
from fractalc.codecs.pifs.layout.adaptive.partition import BlockGrid, code_partition, empty_stack, new_block_grid
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.quantisation import AQ_CELL, code_aq_offsets, no_aq_offsets
from fractalc.format_tools.tiles import slices_of
from fractalc.image.planes import is_chroma
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map

_MOST_DECISIONS_A_NODE = 64


def moved_down(blocks: Array, rows: int) -> Array:
    """Move blocks, in place, between a slice's coordinates and its plane's."""
    if rows:
        blocks["y"] += rows
        blocks["domain_y"] += np.int16(rows) * (blocks["kind"] == MAPPED)
    return blocks


def aq_offsets_of(aq_offsets: Array, rows: range) -> Array:
    return aq_offsets[rows.start // AQ_CELL : -(-rows.stop // AQ_CELL)]


@kernel
def _code_aq_offsets(coder: Coder, aq_offsets: Array, chroma: int) -> None:
    code_aq_offsets(coder, aq_offsets, chroma, AQ_OFFSETS)


def code_any_aq_offsets(coder: Coder, grid: BlockGrid, mean_grid: MeanGrid) -> None:
    if mean_grid.has_aq:
        _code_aq_offsets(coder, grid.aq_offsets, grid.chroma)


def _code_contents(coder: Coder, grid: BlockGrid, mean_grid: MeanGrid) -> None:
    code_any_aq_offsets(coder, grid, mean_grid)
    code_means(coder, grid)
    code_maps(coder, grid, mean_sums(grid))


def slice_writer(cuts: Array, aq_offsets: Array) -> Coder:
    return range_coder.writer(_MOST_DECISIONS_A_NODE * (len(cuts) + aq_offsets.size), priors())


def write_slice(coder: Coder, code: AdaptiveCode, index: int) -> None:
    rows, tops = slices_of(code.width, code.height, code.chroma)[index], code.blocks["y"]
    blocks = moved_down(np.compress((tops >= rows.start) & (tops < rows.stop), code.blocks), -rows.start)
    grid = new_block_grid(code.width, len(rows), code.chroma, code.grid, aq_offsets_of(code.aq_offsets, rows), blocks)
    code_partition(coder, grid, code.cuts[index].copy(), empty_stack())
    _code_contents(coder, grid, code.grid)


def write_blocks(code: AdaptiveCode) -> tuple[bytes, ...]:
    def write(index: int) -> bytes:
        coder = slice_writer(code.cuts[index], code.aq_offsets)
        write_slice(coder, code, index)
        return range_coder.finish(coder)

    return tuple(parallel_map(write, range(len(code.cuts))))


class _Slice(NamedTuple):
    cuts: Array
    blocks: Array
    aq_offsets: Array


def read_codes(planes: Sequence[AdaptivePlane], width: int, height: int) -> list[AdaptiveCode]:
    """The streams of all planes share one queue, since slices can differ much in their work."""
    chromas = [is_chroma(index, len(planes)) for index in range(len(planes))]
    streams = [
        (range_coder.reader(stream, priors(plane.layout)), rows, width, chroma, plane)
        for plane, chroma in zip(planes, chromas, strict=True)
        for stream, rows in zip(plane.streams, slices_of(width, height, chroma), strict=True)
    ]
    read, codes = iter(parallel_map(lambda each: _read_slice(*each), streams)), []
    for plane, chroma in zip(planes, chromas, strict=True):
        cuts, blocks, maps = zip(*islice(read, len(plane.streams)), strict=True)
        whole = width, height, chroma, joined(blocks), plane.overlap, plane.iterations
        codes.append(AdaptiveCode(*whole, cuts, plane.grid, np.vstack(maps)))
    return codes


def read_correction(plane: AdaptivePlane, width: int, height: int, weights: Array) -> tuple[AdaptiveCode, Array]:
    """A frame's, from the weights that the last one left. Also gives those that it leaves."""
    coder = range_coder.reader(plane.streams[0], weights)
    cuts, blocks, aq_offsets = _read_slice(coder, range(height), width, True, plane)
    code = AdaptiveCode(width, height, True, blocks, plane.overlap, plane.iterations, (cuts,), plane.grid, aq_offsets)
    return code, coder.weights


def write_correction(code: AdaptiveCode, weights: Array) -> bytes:
    coder = slice_writer(code.cuts[0], code.aq_offsets)
    coder.weights[:] = weights.ravel()
    write_slice(coder, code, 0)
    return range_coder.finish(coder)


def _read_slice(coder: Coder, rows: range, width: int, chroma: bool, plane: AdaptivePlane) -> _Slice:
    """Any bytes at all decode to a tiling."""
    most_nodes = (
        2 * (width + SUPERBLOCK) * (len(rows) + SUPERBLOCK)
    )  # a tree has fewer nodes than twice its superblocks' pixels
    cuts = np.empty(most_nodes, np.uint8)
    aq_offsets, room = no_aq_offsets(width, len(rows)), np.empty(width * len(rows), BLOCK)
    grid = new_block_grid(width, len(rows), chroma, plane.grid, aq_offsets, room, plane.layout)
    nodes, count = code_partition(coder, grid, cuts, empty_stack())
    blocks = np.zeros(count, BLOCK)
    for field in PLACE:
        blocks[field] = grid.blocks[field][:count]
    _code_contents(coder, grid._replace(blocks=blocks), plane.grid)
    return _Slice(cuts[:nodes].copy(), moved_down(blocks, rows.start), aq_offsets)
