"""One sample as a run of decisions: which side of its mean it is on, how many steps away, and where in that step."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.lossless import contexts
from fractalc.codecs.lossless.contexts import AMOUNTS, HINTS, RATIOS, SPREADS, STEP_SIZES, ZONES
from fractalc.codecs.lossless.model import CHANNELS
from fractalc.codecs.lossless.prediction import FRACTION_BITS, ONE
from fractalc.entropy.range_coder import Coder, Rows, code_bit
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

EVEN_STEPS = 6  # after these, each step is twice as long as the last
_SIDE_SLOT, _LAST_STEP_SLOT, _HALF_SLOT = 0, 10, 11
_HINT_CLASS = np.array([0, 0, 1, 1, 2, 3, 4, 5, 6, 6, 7, 7, 8])  # by steps from the mean, from -5


class Estimate(NamedTuple):
    """What is expected of a sample. All but `way` and `channel` are in sixteenths of a grey level."""

    way: int  # 1 after a miss
    channel: int
    mean: int
    spread: int  # the size of the error to expect
    near: int  # three other signs of that size
    activity: int
    sibling: int
    left: int  # values that other predictions give
    above: int
    rival: int
    match: int
    lowest: int
    highest: int


@inline
def quarter_octaves(value: int) -> int:
    """About 4 * log2(1 + value / 4), for a value from 0."""
    whole = log2(value + 4)
    return 4 * (whole - 2) + (((value + 4) >> (whole - 2)) & 3)


@inline
def _ratio(value: int, spread_class: int) -> int:
    return clamp((quarter_octaves(value) - spread_class + RATIOS) >> 1, 0, RATIOS - 1)


@inline
def _hint(value: int, start: int, direction: int, step_bits: int) -> int:
    steps = (direction * (((value + ONE // 2) >> FRACTION_BITS) - start)) >> step_bits
    return signed(_HINT_CLASS[unsigned(clamp(steps + 5, 0, len(_HINT_CLASS) - 1))])


@inline
def _rows(estimate: Estimate, spread: int, step_bits: int, start: int, direction: int) -> Rows:
    way, role = estimate.way, 2 * estimate.way + (estimate.channel > 0)
    zone = clamp((spread - 2) >> 1, 0, ZONES - 3) if spread < 16 else ZONES - 2 + ((spread >> 1) & 1)
    by_ratio, by_hints = (role * ZONES + zone) * RATIOS, role * HINTS * HINTS
    extreme = estimate.highest if direction > 0 else estimate.lowest
    sides = HINTS * _hint(estimate.left, start, direction, step_bits) + _hint(
        estimate.above, start, direction, step_bits
    )
    rivals = HINTS * _hint(estimate.rival, start, direction, step_bits)
    rivals += _hint(estimate.match, start, direction, step_bits)
    by_extreme = role * HINTS + _hint(extreme, start, direction, step_bits)
    gap = min(direction * (start * ONE - estimate.mean), ONE - 1)
    return (
        contexts.SAMPLE_SPREAD + (way * CHANNELS + estimate.channel) * SPREADS + spread,
        contexts.SAMPLE_FRACTION + (way * ZONES + min(spread // 3, ZONES - 1)) * ONE + gap,
        contexts.SAMPLE_NEAR + by_ratio + _ratio(estimate.near, spread),
        contexts.SAMPLE_ACTIVITY + by_ratio + _ratio(estimate.activity, spread),
        contexts.SAMPLE_SIBLING + by_ratio + _ratio(estimate.sibling, spread),
        contexts.SAMPLE_SIDES + by_hints + sides,
        contexts.SAMPLE_RIVALS + by_hints + rivals,
        contexts.SAMPLE_EXTREME + STEP_SIZES * by_extreme + min(step_bits, STEP_SIZES - 1),
    )


@inline
def _count(seen: Array, start: int, direction: int, first: int, stop: int) -> int:
    total = 0
    for distance in range(first, stop):
        total += seen[unsigned((start + direction * distance) & 255)]
    return total


@inline
def _seen_row(way: int, nearer: int, further: int) -> int:
    """How often the values on each side of a decision have come up. Some pictures use only a few of the 256."""
    balance = (quarter_octaves(8 * nearer) - quarter_octaves(8 * further) + 1) >> 1
    ratio = balance if abs(balance) <= 2 else (3 if abs(balance) <= 5 else 4) * (1 if balance > 0 else -1)
    balance = ratio + RATIOS // 2
    return contexts.SAMPLE_SEEN + RATIOS * (way * AMOUNTS + min(log2(nearer + further + 1), AMOUNTS - 1)) + balance


@inline
def _ask(coder: Coder, bit: int, rows: Rows, seen_row: int, slot: int) -> int:
    return code_bit(coder, bit, rows + (seen_row,), slot)  # noqa: RUF005, as numba cannot unpack


@inline
def code_sample(coder: Coder, estimate: Estimate, seen: Array, sample: int) -> int:
    """`seen` counts the values so far."""
    spread, way = min(quarter_octaves(estimate.spread), SPREADS - 1), estimate.way
    step_bits = clamp((spread - 9) >> 2, 0, 5)
    start = (estimate.mean + ONE // 2) >> FRACTION_BITS
    direction = 1 if start * ONE > estimate.mean else -1
    rows, length = _rows(estimate, spread, step_bits, start, direction), 1 << step_bits
    if 0 <= start - direction <= 255:
        nearer, further = _count(seen, start, direction, 0, length), _count(seen, start, direction, -length, 0)
        if _ask(coder, direction * (sample - start) < 0, rows, _seen_row(way, nearer, further), _SIDE_SLOT):
            start, direction = start - direction, -direction
            rows = _rows(estimate, spread, step_bits, start, direction)
    distance, room = direction * (sample - start), (255 - start if direction > 0 else start) + 1
    first = step = 0
    while first + length < room:
        nearer = _count(seen, start, direction, first, first + length)
        further = _count(seen, start, direction, first + length, min(first + 2 * length, room))
        slot = min(_SIDE_SLOT + 1 + step, _LAST_STEP_SLOT)
        if not _ask(coder, distance >= first + length, rows, _seen_row(way, nearer, further), slot):
            break
        first, step = first + length, step + 1
        length <<= step >= EVEN_STEPS
    stop, slot = min(first + length, room), _HALF_SLOT + min(step >> 1, 2)
    while stop - first > 1:
        middle = (first + stop) >> 1
        nearer, further = _count(seen, start, direction, first, middle), _count(seen, start, direction, middle, stop)
        is_further = _ask(coder, distance >= middle, rows, _seen_row(way, nearer, further), slot)
        first, stop = (middle, stop) if is_further else (first, middle)
        slot = clamp(slot + 1, _HALF_SLOT + 3, _HALF_SLOT + 4)
    return start + direction * first
