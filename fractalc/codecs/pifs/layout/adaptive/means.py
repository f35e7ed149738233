"""The second pass over a plane: each block's mean, predicted from the blocks above and beside it."""

import numpy as np

from fractalc.codecs.pifs.layout.adaptive import contexts
from fractalc.codecs.pifs.layout.adaptive.contexts import (
    FINER_CLASSES,
    FRACTIONS,
    PLANES,
    SIGNED_CLASSES,
    SIZES,
    TWINS,
    aspect,
    magnitude_class,
    signed_class,
    size_class,
)
from fractalc.codecs.pifs.layout.adaptive.grids import mean_step
from fractalc.codecs.pifs.layout.adaptive.partition import BlockGrid, block_at, finer_around, owner_at
from fractalc.entropy.numbers import code_difference
from fractalc.entropy.range_coder import Coder, Rows
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

PREDICTOR_ONE = 32
PREDICTOR = np.array(  # by aspect: above, beside, corner, above right, below left, two above, two beside
    [
        [20, 19, -4, 3, 0, -3, -3],
        [16, 22, -5, 4, 2, -3, -4],
        [13, 21, -2, 4, 3, -3, -4],
        [16, 16, -2, 4, 4, -3, -3],
        [21, 13, -2, 3, 4, -4, -3],
        [22, 16, -5, 2, 4, -4, -3],
        [19, 20, -4, 0, 3, -3, -3],
    ]
)


@inline
def _edge(grid: BlockGrid, x: int, y: int, across: int, down: int, length: int) -> tuple[int, int]:
    """The mean of four samples along one side of a block, and how much they differ."""
    total, low, high = 0, PLANE_SPAN, -PLANE_SPAN
    for eighth in range(1, 8, 2):
        along = (eighth * length) >> 3
        sample = signed(block_at(grid, x + across * along, y + down * along).mean)
        total, low, high = total + sample, min(low, sample), max(high, sample)
    return (total + 2) >> 2, high - low


@inline
def _known_mean(grid: BlockGrid, index: int, x: int, y: int, otherwise: int) -> int:
    owner = owner_at(grid, x, y)
    return grid.blocks[unsigned(owner)].mean if owner < index else otherwise


@inline
def _surroundings(grid: BlockGrid, index: int) -> tuple[tuple[int, int, int, int, int, int, int], int]:
    """The inputs of PREDICTOR, and how much they differ."""
    block = grid.blocks[unsigned(index)]
    x, y, width, height = block.x, block.y, block.width, block.height
    above = beside = 0 if grid.chroma else PLANE_SPAN // 2
    above_spread = beside_spread = 0
    if y:
        above, above_spread = _edge(grid, x, y - 1, 1, 0, width)
        beside = above
    if x:
        beside, beside_spread = _edge(grid, x - 1, y, 0, 1, height)
        above = above if y else beside
    corner = _known_mean(grid, index, x - 1, y - 1, above)
    right = _known_mean(grid, index, x + width + (width >> 2), y - 1, above)
    below = _known_mean(grid, index, x - 1, y + height + (height >> 2), beside)
    middle_x, middle_y = x + (width >> 1), y + (height >> 1)
    higher = _known_mean(grid, index, middle_x, block_at(grid, middle_x, y - 1).y - 1, above)
    farther = _known_mean(grid, index, block_at(grid, x - 1, middle_y).x - 1, middle_y, beside)
    spread = above_spread + beside_spread + abs(above - beside) + abs(right - above) + abs(below - beside)
    return (above, beside, corner, right, below, higher, farther), spread + abs(2 * corner - above - beside)


@inline
def _twin(block: Record, elder: Record) -> int:
    """1 or 2 if the two make up one node, side by side or stacked: their means then differ, or it had stayed whole."""
    if elder.width != block.width or elder.height != block.height:
        return 0
    if elder.x == block.x - block.width and elder.y == block.y and block.x & block.width:
        return 1
    return 2 if elder.x == block.x and block.y & block.height else 0


@inline
def predict_mean(grid: BlockGrid, index: int) -> tuple[int, int, Rows]:
    """The step of a block's mean, the multiple of it that is expected, and the contexts for the difference."""
    block = grid.blocks[unsigned(index)]
    area, form = log2(block.width * block.height), aspect(block.width, block.height)
    step = mean_step(grid.steps, grid.aq_offsets, block.x, block.y, block.width, block.height)
    (inputs, spread), guess = _surroundings(grid, index), 0
    for term in range(len(inputs)):
        guess += PREDICTOR[form, term] * inputs[term]
    if grid.limits_guesses:  # beside sharp edges it can overshoot by more than a difference can say
        low = PREDICTOR_ONE * CHROMA_LOW * grid.chroma
        guess = clamp(guess, low, low + PREDICTOR_ONE * PLANE_SPAN)
    quarters = (4 * guess + 2 * PREDICTOR_ONE * step) // (PREDICTOR_ONE * step)
    above, beside, corner, right, below, _, _ = inputs
    twin = _twin(block, grid.blocks[unsigned(max(index - 1, 0))])
    rows = (
        contexts.MEAN_SIZE + (grid.chroma * SIZES + size_class(area)) * FINER_CLASSES + finer_around(grid, index),
        contexts.MEAN_SPREAD + (magnitude_class(spread >> 1, step) * FRACTIONS + (quarters & 3)) * PLANES + grid.chroma,
        contexts.MEAN_SIDES + (form * SIGNED_CLASSES + signed_class(above - beside, step)) * TWINS + twin,
        contexts.MEAN_CORNERS
        + signed_class(above + beside - 2 * corner, step) * SIGNED_CLASSES
        + signed_class(right - above + below - beside, step),
    )
    return step, quarters >> 2, rows


@inline
def mean_of(grid: BlockGrid, multiple: int, step: int) -> int:
    """The ends of the range are always on the grid, so black, white and opaque are exact."""
    low = CHROMA_LOW * grid.chroma
    return clamp(multiple * step, low, low + PLANE_SPAN)


@inline
def multiple_of(mean: int, step: int) -> int:
    """Undo mean_of: a clamped mean came from the next multiple outward."""
    return mean // step if mean < 0 else -(-mean // step)


@inline
def code_mean(coder: Coder, grid: BlockGrid, index: int, step: int, expected: int, rows: Rows) -> None:
    block = grid.blocks[unsigned(index)]
    difference = code_difference(coder, multiple_of(block.mean, step) - expected, rows)
    block.mean = mean_of(grid, expected + difference, step)


@kernel
def code_means(coder: Coder, grid: BlockGrid) -> None:
    for index in range(len(grid.blocks)):
        step, expected, rows = predict_mean(grid, index)
        code_mean(coder, grid, index, step, expected, rows)


def mean_sums(grid: BlockGrid) -> Array:
    """The running sums of the plane in which every block is flat."""
    sums = np.empty((grid.height + 1, grid.width + 1), np.int32)
    sums[0] = 0
    changes = np.bincount(grid.blocks["y"], minlength=grid.height)
    _add_up_means(grid.owners, grid.blocks["mean"].copy(), changes, np.zeros_like(sums[0]), sums)
    return sums


@kernel
def _add_up_means(owners: Array, means: Array, changes: Array, along_row: Array, sums: Array) -> None:
    """A row in which no block starts is the same as the row above."""
    for y in range(sums.shape[0] - 1):
        total = 0
        for x in range(len(along_row) - 1 if changes[y] else 0):
            total += means[unsigned(owners[y, x])]
            along_row[x + 1] = total
        for x in range(len(along_row)):
            sums[y + 1, x] = sums[y, x] + along_row[x]
