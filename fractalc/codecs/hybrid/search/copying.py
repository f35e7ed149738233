"""The offsets that a block might be copied from, and the guard that keeps one letter from standing in for another."""

import math

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas
from fractalc.codecs.hybrid.contexts import PROBES
from fractalc.codecs.hybrid.screen_prediction import copy_is_known
from fractalc.codecs.hybrid.screen_syntax import probed
from fractalc.codecs.hybrid.search.buffers import MOST_OFFSETS, SearchBuffers, Target
from fractalc.codecs.hybrid.transforms import UNTRANSFORMED_CLASS
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.image.planes import SAMPLE_ONE
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, to_floats
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, first_lanes, lane_sum, multiply_add, splat

_REUSED_BITS, _NEW_BITS = 4.0, 18.0  # rough prices
# A cell's prediction is another shape if a sample is off by more than this share of the cell's contrast, and a floor.
_SHAPE_SHARE = 0.4
DRAWN_FLOOR, PHOTOGRAPHED_FLOOR = 4 * SAMPLE_ONE, 32 * SAMPLE_ONE
_ALIKE = 3 * SAMPLE_ONE


@inline
def _squared_error(samples: Array, other: Array, block: Record, dx: int, dy: int, limit: float) -> float:
    """It stops once the error is over the limit."""
    pitch, total, mask = samples.shape[1], splat(0), first_lanes(block.width)
    for j in range(block.height):
        for i in range((block.y + j) * pitch + block.x, (block.y + j) * pitch + block.x + block.width, LANES):
            error = mask * to_floats(load_ints(samples, i) - load_ints(other, i + dy * pitch + dx))
            total = multiply_add(error, error, total)
        if j % CELL == CELL - 1 and lane_sum(total) > limit:
            break
    return float(lane_sum(total))


@inline
def _add_offset(code: PlaneCode, canvas: Canvas, block: Record, offsets: Array, count: int, dx: int, dy: int) -> int:
    if count == MOST_OFFSETS or not (dx or dy):
        return count
    for index in range(count):
        if offsets[index].dx == dx and offsets[index].dy == dy:
            return count
    offsets[count].dx, offsets[count].dy = dx, dy
    return count + copy_is_known(code, canvas, block, dx, dy)


@kernel
def list_offsets(code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, block: Record) -> int:
    """Those that the neighbours use and those of the block's cells, each with a rough cost. Returns how many."""
    offsets, count, found = buffers.offsets, signed(0), target.offsets
    for index in range(PROBES):
        other = probed(code, block, index)
        count = _add_offset(code, canvas, block, offsets, count, other.dx, other.dy)
    reused, stride = count, 1 + (block.width * block.height > 512)
    for window in range(found.shape[2] - 1, -1, -1):
        for row in range(block.y // CELL, (block.y + block.height) // CELL, stride):
            for column in range(block.x // CELL, (block.x + block.width) // CELL, stride):
                repeat = found[row, column, window]
                count = _add_offset(code, canvas, block, offsets, count, repeat.dx, repeat.dy)
    worth, best = buffers.class_scales[UNTRANSFORMED_CLASS] ** 2 + 1e-12, math.inf
    for index in range(count):
        offset, price = offsets[index], _REUSED_BITS if index < reused else _NEW_BITS
        offset.cost = price + worth * _squared_error(
            target.samples, canvas.plane, block, offset.dx, offset.dy, 2 * best / worth
        )
        best = min(best, offset.cost)
    return count


@inline
def _cell_keeps_shape(target: Target, canvas: Canvas, block: Record, i: int, j: int, floor: int) -> bool:
    own_low = own_high = signed(target.samples[unsigned(block.y + j), unsigned(block.x + i)])
    low = high = signed(canvas.squares[PREDICTION, j, i])
    worst = 0
    for v in range(j, j + CELL):
        for u in range(i, i + CELL):
            own, predicted = (
                target.samples[unsigned(block.y + v), unsigned(block.x + u)],
                canvas.squares.flat[v * SUPERBLOCK + u],
            )
            own_low, own_high, low, high = (
                min(own_low, own),
                max(own_high, own),
                min(low, predicted),
                max(high, predicted),
            )
            worst = max(worst, abs(own - predicted))
    return worst <= floor + _SHAPE_SHARE * max(own_high - own_low, high - low)


@inline
def _cell_is_alike(samples: Array, x: int, y: int, dx: int, dy: int) -> bool:
    for v in range(y, y + CELL):
        for u in range(x, x + CELL):
            if abs(samples[unsigned(v), unsigned(u)] - samples[unsigned(v + dy), unsigned(u + dx)]) > _ALIKE:
                return False
    return True


@kernel
def keeps_shape(target: Target, canvas: Canvas, block: Record, is_exact_copy: bool) -> bool:
    """Whether the canvas's prediction shows what the block does. By error alone, a sharp 8 beats a blurred 6.

    A copy of the very same shape passes however roughly that was coded.
    """
    floor = DRAWN_FLOOR if is_exact_copy else PHOTOGRAPHED_FLOOR
    for j in range(0, block.height, CELL):
        for i in range(0, block.width, CELL):
            is_alike = is_exact_copy and _cell_is_alike(target.samples, block.x + i, block.y + j, block.dx, block.dy)
            if not is_alike and not _cell_keeps_shape(target, canvas, block, i, j, floor):
                return False
    return True
