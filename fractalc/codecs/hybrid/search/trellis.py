"""The cheapest levels for a block's coefficients, by Viterbi's algorithm over the quantisers' eight states.

Each level's contexts are taken from plainly rounded neighbours, not from each path's own, so that it is priced once.
"""

import numpy as np

from fractalc.codecs.hybrid.blocks import UNTRANSFORMED, PlaneCode, step_index
from fractalc.codecs.hybrid.levels import (
    LARGEST_COUNTED,
    LARGEST_LEVEL,
    clear_sizes,
    code_count,
    count_rows,
    level_context,
    level_rows,
    stored_mass,
)
from fractalc.codecs.hybrid.search.buffers import COEFFICIENTS, SCALES, STATES, SearchBuffers
from fractalc.codecs.hybrid.transforms import NEXT_STATE, SCANS, UNTRANSFORMED_CLASS, scan_start, step_of
from fractalc.entropy.numbers import LARGEST_UNARY
from fractalc.entropy.range_coder import SLOTS, Coder, Rows, prices, start_pricing, stop_pricing, weight_sum
from fractalc.format_tools.hybrid_tables import SUPERBLOCK, frequencies
from fractalc.format_tools.quantisation import STEP_FRACTION_BITS
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

# By state: the one before it, after an even level and after an odd one.
_BEFORE = tuple(tuple(map(int, np.argsort(NEXT_STATE[:, parity]))) for parity in (0, 1))
_AFTER_EVEN, _AFTER_ODD = np.array(_BEFORE)
_UNREACHED = np.float32(1e30)
_SIGN_BIT = np.float32(1)
_WORTH_BEING_LAST = 5.0  # the bits that a coefficient's error must be worth
_ROUNDING = np.float32(0.6)


@inline
def _scale_at(buffers: SearchBuffers, transform: int, place: int) -> np.float32:
    if transform == UNTRANSFORMED:
        return np.float32(buffers.class_scales[UNTRANSFORMED_CLASS])
    return np.float32(buffers.squares.flat[unsigned(SCALES * SUPERBLOCK * SUPERBLOCK + place)])


@inline
def _coefficient_at(buffers: SearchBuffers, place: int) -> np.float32:
    return np.float32(buffers.squares.flat[unsigned(COEFFICIENTS * SUPERBLOCK * SUPERBLOCK + place)])


@inline
def _size_prices(coder: Coder, rows: Rows, own_row: int, size: int) -> tuple[np.float32, ...]:
    """The bits of a size and of the next larger one, signs included, then those that say zero, and not zero."""
    first_stop, first_on = prices(weight_sum(coder, rows, 0) + coder.weights[unsigned(own_row * SLOTS)])
    so_far, stop, on = np.float32(0), first_stop, first_on + _SIGN_BIT
    smaller = stop
    for slot in range(1, min(size + 2, LARGEST_UNARY)):
        smaller, so_far = so_far + stop, so_far + on
        stop, on = prices(weight_sum(coder, rows, slot) + coder.weights[unsigned(own_row * SLOTS + slot)])
    if size + 1 < LARGEST_UNARY:
        return smaller, so_far + stop, first_stop, first_on
    escape = so_far + on + np.float32(2 + 1.5 * log2(size + 2 - LARGEST_UNARY))
    return so_far + stop if size < LARGEST_UNARY else escape, escape, first_stop, first_on


@inline
def _options(
    coder: Coder, rows: Rows, own_row: int, odd_quantiser: int, steps: np.float32, worth: np.float32, sizes: Array
) -> tuple[np.float32, np.float32, np.float32]:
    """The two sizes around a coefficient of this many steps go in `sizes`, the even one first.

    Returns their costs beyond that of a zero's error, and the bits that say that a level is not zero.
    """
    steps, worth = np.float32(steps), np.float32(worth)
    size = min(int((steps + np.float32(odd_quantiser)) * np.float32(0.5)), LARGEST_LEVEL - 1)
    smaller, larger, absence, presence = _size_prices(coder, rows, own_row, size)
    below, above = np.float32(max(2 * size - odd_quantiser, 0)), np.float32(2 * size + 2 - odd_quantiser)
    smaller += worth * below * (below - steps - steps)
    larger += worth * above * (above - steps - steps)
    sizes[unsigned(2 * odd_quantiser + (size & 1))], sizes[unsigned(2 * odd_quantiser + 1 - (size & 1))] = (
        size,
        size + 1,
    )
    if size == 1 and absence < larger:
        larger, sizes[unsigned(2 * odd_quantiser)] = absence, 0
    return (larger, smaller, presence) if size & 1 else (smaller, larger, presence)


@inline
def _count_price(coder: Coder, code: PlaneCode, block: Record, rows: Rows, count: int) -> np.float32:
    start_pricing(coder)
    code_count(coder, code, block, rows, count)
    return np.float32(stop_pricing(coder))


@kernel
def quantise(coder: Coder, code: PlaneCode, block: Record, buffers: SearchBuffers, may_have_levels: bool) -> float:
    """Set the block's count, and `buffers.trial_levels`. Returns their bits, less the error they remove."""
    (across, down), scan, transform = frequencies(block), scan_start(block.width, block.height), signed(block.transform)
    count, by_count = across * down * may_have_levels, count_rows(code, block)
    while count:
        place = signed(SCANS[unsigned(scan + count - 1)])
        if (_coefficient_at(buffers, place) * _scale_at(buffers, transform, place)) ** 2 > _WORTH_BEING_LAST:
            break
        count -= 1
    context, own_step, mass = level_context(code, block, max(count, 1)), step_index(code, block), 0
    costs, following = buffers.path_costs[0], buffers.path_costs[1]
    for state in range(STATES):
        costs[state] = _UNREACHED
    for index in range(count - 1, -1, -1):
        place, choice = signed(SCANS[unsigned(scan + index)]), buffers.choices[unsigned(index)]
        step = np.float32(step_of(code, own_step, transform, scan + index)) * np.float32(0.5**STEP_FRACTION_BITS)
        steps, worth = abs(_coefficient_at(buffers, place)) / step, (_scale_at(buffers, transform, place) * step) ** 2
        rows, own_row = level_rows(context, buffers.sizes, index, mass)
        first_even, first_odd, presence = _options(coder, rows, own_row, 0, steps, worth, choice.sizes)
        second_even, second_odd, _ = _options(coder, rows, own_row + 1, 1, steps, worth, choice.sizes)
        from_odd = 0
        for state in range(STATES):
            even, odd = _AFTER_EVEN[state], _AFTER_ODD[state]
            after_even = costs[even] + (second_even if even & 1 else first_even)
            after_odd = costs[odd] + (second_odd if odd & 1 else first_odd)
            following[state], from_odd = min(after_even, after_odd), from_odd | ((after_odd < after_even) << state)
        choice.from_odd, choice.started = from_odd, 0
        for parity, cost in ((0, first_even - presence), (1, first_odd - presence)):
            state = NEXT_STATE[0, parity]
            if choice.sizes[parity] and cost + np.float32(2 + log2(index + 1)) < following[state]:
                cost += _count_price(coder, code, block, by_count, index + 1)
                if cost < following[state]:
                    following[state], choice.started = cost, choice.started | (1 << state)
        costs, following = following, costs
        rounded = max(int(steps * np.float32(0.5) + _ROUNDING), int(index == count - 1))
        buffers.sizes[unsigned(place + SUPERBLOCK)], mass = min(rounded, LARGEST_COUNTED), mass + rounded
    clear_sizes(buffers.sizes, scan, count)

    best, state = _count_price(coder, code, block, by_count, 0), -1
    for end in range(STATES):
        if costs[end] < best:
            best, state = costs[end], end
    index = mass = 0
    while state >= 0:
        choice = buffers.choices[unsigned(index)]
        if (choice.started >> state) & 1:
            size, state = signed(choice.sizes[unsigned(state != NEXT_STATE[0, 0])]), -1
        else:
            parity = (choice.from_odd >> state) & 1
            state = _AFTER_ODD[unsigned(state)] if parity else _AFTER_EVEN[unsigned(state)]
            size = signed(choice.sizes[unsigned(2 * (state & 1) + parity)])
        is_negative = _coefficient_at(buffers, SCANS[unsigned(scan + index)]) < 0
        buffers.trial_levels[unsigned(index)] = -size if is_negative else size
        index, mass = index + 1, mass + size
    block.count, block.mass = index, stored_mass(mass)
    return float(best)
