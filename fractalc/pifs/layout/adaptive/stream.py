"""A plane's blocks as range-coded streams, one for each band: the partition, then the means, then the maps."""

import itertools

import numpy as np

from fractalc.coding.parts import bands_of
from fractalc.container import range_coder
from fractalc.container.range_coder import Coder
from fractalc.image.planes import is_chroma
from fractalc.pifs.code import BLOCK, MAPPED, PLACE, AdaptiveCode, joined
from fractalc.pifs.header import AdaptivePlane
from fractalc.pifs.layout.adaptive.contexts import priors
from fractalc.pifs.layout.adaptive.grids import ROOT
from fractalc.pifs.layout.adaptive.maps import code_maps
from fractalc.pifs.layout.adaptive.means import code_means, mean_sums
from fractalc.pifs.layout.adaptive.partition import Sheet, code_partition, empty_stack, new_sheet
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_MOST_DECISIONS_A_NODE = 64


def moved_down(blocks: Array, rows: int) -> Array:
    """Move blocks, in place, between a band's coordinates and its plane's."""
    blocks["y"] += rows
    blocks["domain_y"] += np.int16(rows) * (blocks["kind"] == MAPPED)
    return blocks


def _code_contents(coder: Coder, sheet: Sheet) -> None:
    code_means(coder, sheet)
    code_maps(coder, sheet, mean_sums(sheet))


def write_band(coder: Coder, code: AdaptiveCode, index: int) -> None:
    band, rows = bands_of(code.width, code.height, code.chroma)[index], code.blocks["y"]
    blocks = moved_down(np.compress((rows >= band.start) & (rows < band.stop), code.blocks), -band.start)
    sheet = new_sheet(code.width, len(band), code.chroma, code.coarseness, blocks)
    code_partition(coder, sheet, code.cuts[index].copy(), empty_stack())
    _code_contents(coder, sheet)


def write_blocks(code: AdaptiveCode) -> tuple[bytes, ...]:
    def write(index: int) -> bytes:
        coder = range_coder.writer(_MOST_DECISIONS_A_NODE * len(code.cuts[index]), priors())
        write_band(coder, code, index)
        return range_coder.finish(coder)

    return tuple(parallel_map(write, range(len(code.cuts))))


def read_codes(stored: list[AdaptivePlane], width: int, height: int) -> list[AdaptiveCode]:
    chroma = [is_chroma(index, len(stored)) for index in range(len(stored))]
    jobs = [
        (stream, width, band, chroma[index], plane.coarseness)
        for index, plane in enumerate(stored)
        for stream, band in zip(plane.streams, bands_of(width, height, chroma[index]), strict=True)
    ]
    bands, codes = iter(parallel_map(lambda job: _read_band(*job), jobs)), []
    for plane, signed in zip(stored, chroma, strict=True):
        cuts, blocks = zip(*itertools.islice(bands, len(plane.streams)), strict=True)
        codes.append(
            AdaptiveCode(width, height, signed, joined(blocks), plane.overlap, plane.iterations, cuts, plane.coarseness)
        )
    return codes


def _read_band(stream: bytes, width: int, band: range, chroma: bool, coarseness: int) -> tuple[Array, Array]:
    """The cuts and the blocks. Any bytes at all decode to a tiling."""
    most_nodes = 2 * (width + ROOT) * (len(band) + ROOT)  # a tree has fewer nodes than twice its roots' pixels
    coder, cuts = range_coder.reader(stream, priors()), np.empty(most_nodes, np.uint8)
    sheet = new_sheet(width, len(band), chroma, coarseness, np.empty(width * len(band), BLOCK))
    nodes, count = code_partition(coder, sheet, cuts, empty_stack())
    blocks = np.zeros(count, BLOCK)
    for field in PLACE:
        blocks[field] = sheet.blocks[field][:count]
    _code_contents(coder, sheet._replace(blocks=blocks))
    return cuts[:nodes].copy(), moved_down(blocks, band.start)
