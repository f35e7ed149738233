"""The first pass over a plane: the tree of cuts that makes its blocks."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.header import ADAPTIVE, MeanGrid
from fractalc.codecs.pifs.layout.adaptive import contexts
from fractalc.codecs.pifs.layout.adaptive.contexts import SIZES, aspect, shape_class, size_class
from fractalc.codecs.pifs.layout.adaptive.grids import CUT_COLUMNS, CUT_ROWS, ROOT, ROOT_LOG, WHOLE, mean_steps
from fractalc.container.range_coder import Coder, Rows, code_bit
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

# A node's family is 0 for a root. Otherwise it is 4 * (its parent's cut - 1) + 1, plus its elder sibling's cut or this:
_FIRST_CHILD = 3
_BRUSH = 8


class Sheet(NamedTuple):
    """A plane as the layout sees it: what the passes so far have settled."""

    blocks: Array
    owners: Array  # the index of each pixel's block, with room beyond the plane
    steps: Array  # see `mean_steps`
    step_map: Array
    limits_guesses: int  # whether a mean's prediction is kept within the range of samples
    chroma: int
    width: int
    height: int


def new_sheet(
    width: int, height: int, chroma: bool, grid: MeanGrid, step_map: Array, blocks: Array, layout: int = ADAPTIVE
) -> Sheet:
    owners = np.empty((height + -height % ROOT, width + -width % ROOT + _BRUSH), np.int32)
    return Sheet(blocks, owners, mean_steps(grid), step_map, int(layout == ADAPTIVE), int(chroma), width, height)


def empty_stack() -> Array:
    """Room for the nodes that wait while a root is walked."""
    return np.empty((2 * ROOT_LOG + 2, 5), np.int64)


@inline
def _paint(owners: Array, x: int, y: int, width: int, height: int, index: int) -> None:
    """Whole brush strokes need no branches. They spill only to the right, onto blocks that are painted later."""
    for row in range(y, y + height):
        for stroke in range((width + _BRUSH - 1) // _BRUSH):
            for column in range(_BRUSH):
                owners[unsigned(row), unsigned(x + stroke * _BRUSH + column)] = index


@inline
def owner_at(sheet: Sheet, x: int, y: int) -> int:
    """The index of the block at the plane's pixel nearest to (x, y)."""
    return signed(sheet.owners[unsigned(clamp(y, 0, sheet.height - 1)), unsigned(clamp(x, 0, sheet.width - 1))])


@inline
def block_at(sheet: Sheet, x: int, y: int) -> Record:
    return sheet.blocks[unsigned(owner_at(sheet, x, y))]


@inline
def _cut_rows(sheet: Sheet, x: int, y: int, width: int, height: int, family: int) -> Rows:
    area = log2(width * height)
    above = beside = finer = 0
    if y:
        block = block_at(sheet, x + (width >> 1), y - 1)
        above = log2(width) - log2(block.width)
        finer += area - log2(block.width * block.height)
    if x:
        block = block_at(sheet, x - 1, y + (height >> 1))
        beside = log2(height) - log2(block.height)
        finer += area - log2(block.width * block.height)
    form = aspect(width, height)
    overhang = (x + (width >> 1) >= sheet.width) + 2 * (y + (height >> 1) >= sheet.height)
    return (
        contexts.CUT_SHAPE + shape_class(sheet.chroma, width, height),
        contexts.CUT_EDGES + (form * 5 + clamp(above, -2, 2) + 2) * 5 + clamp(beside, -2, 2) + 2,
        contexts.CUT_AREAS + (sheet.chroma * SIZES + size_class(area)) * 13 + clamp(finer, -4, 8) + 4,
        contexts.CUT_FAMILY + (overhang * 3 + clamp(form - 2, 0, 2)) * 9 + family,
    )


@inline
def _code_cut(coder: Coder, cut: int, rows: Rows, width: int, height: int) -> int:
    if not code_bit(coder, cut != WHOLE, rows, 0):
        return WHOLE
    if width == 1:
        return CUT_ROWS
    if height == 1:
        return CUT_COLUMNS
    return CUT_ROWS + code_bit(coder, cut == CUT_COLUMNS, rows, 1)


@inline
def _push_halves(stack: Array, depth: int, cut: int, plane_width: int, plane_height: int) -> int:
    """Replace the node at `depth` by those of its halves that touch the plane, and return the new depth."""
    x, y, width, height = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
    width, height = (width, height >> 1) if cut == CUT_ROWS else (width >> 1, height)
    second_x, second_y = (x, y + height) if cut == CUT_ROWS else (x + width, y)
    if second_x < plane_width and second_y < plane_height:
        depth = _push(stack, depth, second_x, second_y, width, height, 4 * cut - 3)
    return _push(stack, depth, x, y, width, height, 4 * cut - 3 + _FIRST_CHILD)


@inline
def _push(stack: Array, depth: int, x: int, y: int, width: int, height: int, family: int) -> int:
    stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3], stack[depth, 4] = x, y, width, height, family
    return depth + 1


@kernel
def code_partition(coder: Coder, sheet: Sheet, cuts: Array, stack: Array) -> tuple[int, int]:
    """Fill in the blocks' places and the owners. Returns how many nodes and blocks there are."""
    nodes = count = 0
    for root_y in range(0, sheet.height, ROOT):
        for root_x in range(0, sheet.width, ROOT):
            depth = _push(stack, 0, root_x, root_y, ROOT, ROOT, 0)
            while depth:
                depth -= 1
                x, y, width, height = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
                family, cut = stack[depth, 4], WHOLE
                if width * height > 1:
                    cut = _code_cut(coder, cuts[nodes], _cut_rows(sheet, x, y, width, height, family), width, height)
                cuts[nodes] = cut
                nodes += 1
                # Only a younger sibling waits at this node's size.
                if depth and stack[depth - 1, 2] == width and stack[depth - 1, 3] == height:
                    stack[depth - 1, 4] += cut
                if cut == WHOLE:
                    block = sheet.blocks[count]
                    block.x, block.y, block.width, block.height = x, y, width, height
                    _paint(sheet.owners, x, y, width, height, count)
                    count += 1
                else:
                    depth = _push_halves(stack, depth, cut, sheet.width, sheet.height)
    return nodes, count


@inline
def finer_around(sheet: Sheet, index: int) -> int:
    """How much smaller than this block its four neighbours are, on a scale of 13."""
    block = sheet.blocks[unsigned(index)]
    x, y, width, height = block.x, block.y, block.width, block.height
    middle_x, middle_y = x + (width >> 1), y + (height >> 1)
    finer = 4 * log2(width * height)
    for point in ((middle_x, y - 1), (x - 1, middle_y), (middle_x, y + height), (x + width, middle_y)):
        neighbour = block_at(sheet, point[0], point[1])
        finer -= log2(neighbour.width * neighbour.height)
    return clamp((finer >> 1) + 5, 0, 12)
