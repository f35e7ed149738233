"""The first pass over a plane: the tree of cuts that makes its blocks."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.header import ADAPTIVE, MeanGrid
from fractalc.codecs.pifs.layout.adaptive import contexts
from fractalc.codecs.pifs.layout.adaptive.contexts import (
    ASPECTS,
    EDGE_CLASSES,
    FAMILIES,
    FINER_CLASSES,
    ORIENTATIONS,
    SIZES,
    aspect,
    centred_class,
    shape_class,
    size_class,
)
from fractalc.codecs.pifs.layout.adaptive.grids import (
    CUT_COLUMNS,
    CUT_ROWS,
    SUPERBLOCK,
    SUPERBLOCK_LOG,
    WHOLE,
    mean_steps,
)
from fractalc.entropy.range_coder import Coder, Rows, code_bit
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import splat_int, store_ints
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

# A superblock's family is 0. Any other node's tells its parent's cut, and its elder sibling's cut or _FIRST_CHILD.
_FIRST_CHILD, _FAMILIES_A_CUT = 3, 4
_WAITING_NODE = np.dtype([(name, np.int64) for name in ("x", "y", "width", "height", "family")])
_EQUAL_BEFORE_CUT, _EQUAL_AROUND = 4, 5  # on the scale of FINER_CLASSES, where neighbours of the same size stand


class BlockGrid(NamedTuple):
    """A plane as the layout sees it: what the passes so far have coded."""

    blocks: Array
    owners: Array  # the index of each pixel's block, with room beyond the plane
    steps: Array  # see `mean_steps`
    aq_offsets: Array
    limits_guesses: int  # whether a mean's prediction is kept within the range of samples
    chroma: int
    width: int
    height: int


def new_block_grid(
    width: int, height: int, chroma: bool, mean_grid: MeanGrid, aq_offsets: Array, blocks: Array, layout: int = ADAPTIVE
) -> BlockGrid:
    owners = np.empty((height + -height % SUPERBLOCK, width + -width % SUPERBLOCK + LANES), np.int32)
    return BlockGrid(
        blocks, owners, mean_steps(mean_grid), aq_offsets, int(layout == ADAPTIVE), int(chroma), width, height
    )


def empty_stack() -> Array:
    """Room for the nodes that wait while a superblock is walked."""
    return np.empty(2 * SUPERBLOCK_LOG + 2, _WAITING_NODE)


@inline
def _paint(owners: Array, x: int, y: int, width: int, height: int, index: int) -> None:
    """Whole sets of lanes need no branches. They spill only to the right, onto blocks that are painted later."""
    for row in range(y, y + height):
        for column in range(x, x + width, LANES):
            store_ints(owners, row * owners.shape[1] + column, splat_int(index))


@inline
def owner_at(grid: BlockGrid, x: int, y: int) -> int:
    """The index of the block at the plane's pixel nearest to (x, y)."""
    return signed(grid.owners[unsigned(clamp(y, 0, grid.height - 1)), unsigned(clamp(x, 0, grid.width - 1))])


@inline
def block_at(grid: BlockGrid, x: int, y: int) -> Record:
    return grid.blocks[unsigned(owner_at(grid, x, y))]


@inline
def _cut_rows(grid: BlockGrid, x: int, y: int, width: int, height: int, family: int) -> Rows:
    area = log2(width * height)
    above = beside = finer = 0
    if y:
        block = block_at(grid, x + (width >> 1), y - 1)
        above = log2(width) - log2(block.width)
        finer += area - log2(block.width * block.height)
    if x:
        block = block_at(grid, x - 1, y + (height >> 1))
        beside = log2(height) - log2(block.height)
        finer += area - log2(block.width * block.height)
    form = aspect(width, height)
    overhang = (x + (width >> 1) >= grid.width) + 2 * (y + (height >> 1) >= grid.height)
    above, beside = centred_class(above, EDGE_CLASSES), centred_class(beside, EDGE_CLASSES)
    size, orientation = grid.chroma * SIZES + size_class(area), centred_class(form - ASPECTS // 2, ORIENTATIONS)
    return (
        contexts.CUT_SHAPE + shape_class(grid.chroma, width, height),
        contexts.CUT_EDGES + (form * EDGE_CLASSES + above) * EDGE_CLASSES + beside,
        contexts.CUT_AREAS + size * FINER_CLASSES + clamp(finer + _EQUAL_BEFORE_CUT, 0, FINER_CLASSES - 1),
        contexts.CUT_FAMILY + (overhang * ORIENTATIONS + orientation) * FAMILIES + family,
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
    node = stack[depth]
    x, y, family = node.x, node.y, 1 + _FAMILIES_A_CUT * (cut - CUT_ROWS)
    width, height = (node.width, node.height >> 1) if cut == CUT_ROWS else (node.width >> 1, node.height)
    second_x, second_y = (x, y + height) if cut == CUT_ROWS else (x + width, y)
    if second_x < plane_width and second_y < plane_height:
        depth = _push(stack, depth, second_x, second_y, width, height, family)
    return _push(stack, depth, x, y, width, height, family + _FIRST_CHILD)


@inline
def _push(stack: Array, depth: int, x: int, y: int, width: int, height: int, family: int) -> int:
    node = stack[depth]
    node.x, node.y, node.width, node.height, node.family = x, y, width, height, family
    return depth + 1


@kernel
def code_partition(coder: Coder, grid: BlockGrid, cuts: Array, stack: Array) -> tuple[int, int]:
    """Fill in the blocks' places and the owners. Returns how many nodes and blocks there are."""
    nodes = count = 0
    for superblock_y in range(0, grid.height, SUPERBLOCK):
        for superblock_x in range(0, grid.width, SUPERBLOCK):
            depth = _push(stack, 0, superblock_x, superblock_y, SUPERBLOCK, SUPERBLOCK, 0)
            while depth:
                depth -= 1
                node, cut = stack[depth], WHOLE
                x, y, width, height, family = node.x, node.y, node.width, node.height, node.family
                if width * height > 1:
                    cut = _code_cut(coder, cuts[nodes], _cut_rows(grid, x, y, width, height, family), width, height)
                cuts[nodes] = cut
                nodes += 1
                # Only a younger sibling waits at this node's size.
                if depth and stack[depth - 1].width == width and stack[depth - 1].height == height:
                    stack[depth - 1].family += cut
                if cut == WHOLE:
                    block = grid.blocks[count]
                    block.x, block.y, block.width, block.height = x, y, width, height
                    _paint(grid.owners, x, y, width, height, count)
                    count += 1
                else:
                    depth = _push_halves(stack, depth, cut, grid.width, grid.height)
    return nodes, count


@inline
def finer_around(grid: BlockGrid, index: int) -> int:
    """How much smaller than this block its four neighbours are, on a scale of FINER_CLASSES."""
    block = grid.blocks[unsigned(index)]
    x, y, width, height = block.x, block.y, block.width, block.height
    middle_x, middle_y = x + (width >> 1), y + (height >> 1)
    finer = 4 * log2(width * height)
    for point_x, point_y in ((middle_x, y - 1), (x - 1, middle_y), (middle_x, y + height), (x + width, middle_y)):
        neighbour = block_at(grid, point_x, point_y)
        finer -= log2(neighbour.width * neighbour.height)
    return clamp((finer >> 1) + _EQUAL_AROUND, 0, FINER_CLASSES - 1)
