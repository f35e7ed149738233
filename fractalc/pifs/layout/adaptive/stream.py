"""A plane's blocks as one range-coded stream: the partition, then the means, then the maps."""

import numpy as np

from fractalc.coding.sums import running_sums
from fractalc.container import range_coder
from fractalc.container.range_coder import Coder
from fractalc.pifs.code import BLOCK, BlockCode
from fractalc.pifs.layout.adaptive.contexts import priors
from fractalc.pifs.layout.adaptive.grids import ROOT, mean_steps
from fractalc.pifs.layout.adaptive.maps import code_maps
from fractalc.pifs.layout.adaptive.means import code_means
from fractalc.pifs.layout.adaptive.partition import Sheet, code_partition, empty_stack
from fractalc.runtime.arrays import Array

_MOST_BYTES_A_NODE = 96


def new_sheet(width: int, height: int, chroma: bool, coarseness: int, blocks: Array) -> Sheet:
    owners, means = np.empty((height, width), np.int32), np.empty((height, width), np.int16)
    return Sheet(blocks, owners, means, mean_steps(coarseness), int(chroma))


def _transfer(coder: Coder, sheet: Sheet, cuts: Array) -> tuple[Array, Array]:
    nodes, count = code_partition(coder, sheet, cuts, empty_stack())
    sheet = sheet._replace(blocks=sheet.blocks[:count])
    code_means(coder, sheet)
    code_maps(coder, sheet, running_sums(sheet.means))
    return cuts[:nodes], sheet.blocks


def write_into(coder: Coder, code: BlockCode) -> None:
    sheet = new_sheet(code.width, code.height, code.chroma, code.coarseness, code.blocks.copy())
    _transfer(coder, sheet, code.cuts.copy())


def write_blocks(code: BlockCode) -> bytes:
    coder = range_coder.writer(_MOST_BYTES_A_NODE * len(code.cuts), priors())
    write_into(coder, code)
    return range_coder.finish(coder)


def read_blocks(data: bytes, width: int, height: int, chroma: bool, coarseness: int) -> tuple[Array, Array]:
    """The cuts and the blocks. Any bytes at all decode to a tiling."""
    most_nodes = 2 * (width + ROOT) * (height + ROOT)  # a tree has fewer nodes than twice its roots' pixels
    sheet = new_sheet(width, height, chroma, coarseness, np.zeros(width * height, BLOCK))
    return _transfer(range_coder.reader(data, priors()), sheet, np.zeros(most_nodes, np.uint8))
