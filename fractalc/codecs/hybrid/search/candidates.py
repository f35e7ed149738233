"""The predictions that are worth trying for a block, each with a quick cost."""

import math

import numpy as np

from fractalc.codecs.hybrid.blocks import (
    CHROMA_FROM_LUMA,
    COPIED,
    DIRECTIONS,
    FIRST_DIRECTION,
    FLAT,
    FOLLOWING,
    HORIZONTAL,
    MAPPED,
    MOVED,
    PLANAR,
    TEMPLATE_MATCHED,
    VERTICAL,
    PlaneCode,
    is_directional,
    may_copy,
    may_map,
    may_match_template,
    neighbours,
)
from fractalc.codecs.hybrid.canvas import Canvas
from fractalc.codecs.hybrid.prediction import SLOPES, predict
from fractalc.codecs.hybrid.screen_prediction import follow_luma
from fractalc.codecs.hybrid.search.buffers import TRIAL, SearchBuffers, Target
from fractalc.codecs.hybrid.search.copying import keeps_shape, list_offsets
from fractalc.codecs.hybrid.search.domains import find_domain, fit_contrast
from fractalc.codecs.hybrid.search.effort import Effort
from fractalc.codecs.hybrid.search.spectrum import analyse, subtract
from fractalc.codecs.hybrid.syntax import code_prediction
from fractalc.entropy.range_coder import Coder, start_pricing, stop_pricing
from fractalc.format_tools.hybrid_tables import CELL
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_NEAREST_SLOPE = abs(np.arange(-32, 33)[:, None] - SLOPES).argmin(axis=1) - 16
_WORTH_A_COPY, _WORTH_A_TEMPLATE, _WORTH_A_DOMAIN = 6, 30, 70  # the bits that a simple prediction must cost
_WORTH_A_RIVAL = 8  # and that a moved block must
_ACROSS, _DOWN, _BOTH = range(3)  # products of gradients
_WORTH_REFINING = 1.15  # times the best cost, for the best direction


def slope_sums(samples: Array) -> Array:
    """Running sums over cells of the products of the gradients: across by across, down by down, across by down."""
    sums = np.zeros((samples.shape[0] // CELL + 1, samples.shape[1] // CELL + 1, 3))
    _add_slopes(samples, np.empty((3, samples.shape[1]), np.int32), sums)
    return sums


@kernel
def _add_slopes(samples: Array, by_column: Array, sums: Array) -> None:
    """Gradients of 2x2 squares inside each cell."""
    pitch = samples.shape[1]
    for row in range(sums.shape[0] - 1):
        for x in range(0, pitch - LANES, LANES):
            across_squared = down_squared = both = splat_int(0)
            for at in range(CELL * row * pitch + x, (CELL * row + CELL - 1) * pitch, pitch):
                rising = load_ints(samples, at + 1) - load_ints(samples, at + pitch)
                falling = load_ints(samples, at + pitch + 1) - load_ints(samples, at)
                across, down = falling + rising, falling - rising
                across_squared, down_squared = across_squared + across * across, down_squared + down * down
                both = both + across * down
            store_ints(by_column, _ACROSS * pitch + x, across_squared)
            store_ints(by_column, _DOWN * pitch + x, down_squared)
            store_ints(by_column, _BOTH * pitch + x, both)
        for which in range(3):
            own, total = by_column[which], 0
            for column in range(pitch // CELL - LANES // CELL):
                x = unsigned(CELL * column)
                total += own[x] + own[x + unsigned(1)] + own[x + unsigned(2)]
                sums[row + 1, column + 1, which] = sums[row, column + 1, which] + total


@inline
def _slope_sum(target: Target, block: Record, which: int) -> float:
    left, top, sums = unsigned(block.x // CELL), unsigned(block.y // CELL), target.slopes
    right, bottom = left + unsigned(block.width // CELL), top + unsigned(block.height // CELL)
    return float(
        sums[bottom, right, which] - sums[top, right, which] - sums[bottom, left, which] + sums[top, left, which]
    )


@inline
def direction_of_edges(target: Target, block: Record) -> int:
    """The mode that runs along the block's strongest edges, from its structure tensor."""
    lean = _slope_sum(target, block, _ACROSS) - _slope_sum(target, block, _DOWN)
    twist = 2 * _slope_sum(target, block, _BOTH)
    tangent = twist / (abs(lean) + math.sqrt(lean * lean + twist * twist) + 1e-9)
    steps = _NEAREST_SLOPE[unsigned(int(32.5 + 32 * tangent))]
    return min(VERTICAL + steps if lean >= 0 else HORIZONTAL - steps, MAPPED - 1)


@kernel
def add_candidate(
    coder: Coder, code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, mode: int, count: int
) -> int:
    """Give the trial block this prediction, and list it unless it is listed. Returns the length of the list."""
    block = buffers.blocks[TRIAL]
    for index in range(0 if mode in (MAPPED, COPIED) else count):
        if buffers.blocks[index].mode == mode:
            return count
    block.mode, block.transform = mode, 0
    predict(code, canvas, block)
    if not code.chroma and MAPPED <= mode < MOVED and not keeps_shape(target, canvas, block, mode == COPIED):
        return count
    energy = subtract(target, canvas, block, buffers)
    start_pricing(coder)
    code_prediction(coder, code, block)
    price = stop_pricing(coder)
    buffers.quick_costs[count] = price + analyse(block, buffers.squares, buffers.class_scales, energy).guess
    buffers.blocks[count] = block
    return count + 1


@inline
def cheapest(buffers: SearchBuffers, count: int, among_directions: int) -> int:
    """-1 if there is none."""
    chosen = -1
    for index in range(count):
        is_cheaper = chosen < 0 or buffers.quick_costs[index] < buffers.quick_costs[chosen]
        if is_cheaper and (not among_directions or is_directional(buffers.blocks[index].mode)):
            chosen = index
    return chosen


@inline
def _least_cost(buffers: SearchBuffers, count: int) -> float:
    return float(buffers.quick_costs[cheapest(buffers, count, False)])


@inline
def _add_copies(
    coder: Coder, code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, tries: int, count: int
) -> int:
    block, offsets = buffers.blocks[TRIAL], buffers.offsets
    listed = list_offsets(code, canvas, target, buffers, block)
    for _ in range(min(tries, listed)):
        best = offsets[0]
        for index in range(1, listed):
            best = offsets[index] if offsets[index].cost < best.cost else best
        block.dx, block.dy, best.cost = best.dx, best.dy, math.inf
        count = add_candidate(coder, code, canvas, target, buffers, signed(COPIED), count)
    return count


@kernel
def list_candidates(
    coder: Coder, code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, effort: Effort, hint: int
) -> int:
    """For the trial block's place. `hint` is the mode that suited the node it was cut from. Returns how many."""
    block, count = buffers.blocks[TRIAL], signed(0)
    left, above = neighbours(code, block.x, block.y, block.width, block.height)
    if code.follows:
        count = add_candidate(coder, code, canvas, target, buffers, signed(MOVED), count)
        if buffers.quick_costs[0] < _WORTH_A_RIVAL:
            return count
    likely = (
        signed(PLANAR),
        direction_of_edges(target, block),
        hint,
        signed(FLAT),
        signed(left.mode),
        signed(above.mode),
        signed(HORIZONTAL),
        signed(VERTICAL),
    )
    for index in range(effort.likely):
        if likely[index] < MAPPED:
            count = add_candidate(coder, code, canvas, target, buffers, likely[index], count)
    for mode in range(FIRST_DIRECTION, FIRST_DIRECTION + DIRECTIONS * (effort.stride > 0), max(effort.stride, 1)):
        count = add_candidate(coder, code, canvas, target, buffers, mode, count)

    for gap in (4 if effort.stride == 8 else 0, 2 * (effort.refinements > 0), signed(effort.refinements > 1)):
        leader = cheapest(buffers, count, True)
        if gap and leader >= 0 and buffers.quick_costs[leader] < _WORTH_REFINING * _least_cost(buffers, count):
            for mode in (buffers.blocks[leader].mode - gap, buffers.blocks[leader].mode + gap):
                mode = clamp(mode, FIRST_DIRECTION, MAPPED - 1)
                count = add_candidate(coder, code, canvas, target, buffers, mode, count)

    if code.chroma:
        block.mode = CHROMA_FROM_LUMA
        if fit_contrast(code, target.samples, canvas, block) > 0:
            count = add_candidate(coder, code, canvas, target, buffers, signed(CHROMA_FROM_LUMA), count)
        if code.screen and code.maps and follow_luma(code, canvas, block):
            count = add_candidate(coder, code, canvas, target, buffers, signed(FOLLOWING), count)
    if may_copy(code, block) and _least_cost(buffers, count) > _WORTH_A_COPY:
        count = _add_copies(coder, code, canvas, target, buffers, effort.finalists + 1, count)
    is_large_enough = 0 < effort.template_area <= block.width * block.height
    if is_large_enough and may_match_template(code, block) and _least_cost(buffers, count) > _WORTH_A_TEMPLATE:
        count = add_candidate(coder, code, canvas, target, buffers, signed(TEMPLATE_MATCHED), count)
    if effort.reach and may_map(code, block) and _least_cost(buffers, count) > _WORTH_A_DOMAIN:
        for contracted in range(2):
            if find_domain(code, canvas, target, buffers, block, effort.reach, contracted):
                count = add_candidate(coder, code, canvas, target, buffers, signed(MAPPED), count)
    return count
