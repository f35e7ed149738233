"""One band's ranks, row by row."""

import numpy as np

from fractalc.codecs.lossless.bands import contexts
from fractalc.codecs.lossless.bands.contexts import (
    FINE_SPREADS,
    FRACTIONS,
    MOST_SHARED_BITS,
    PATTERNS,
    RATIOS,
    SPREADS,
)
from fractalc.codecs.lossless.bands.hints import hint_rows, likeness_at
from fractalc.codecs.lossless.bands.model import CLASSES, MARGIN, Model
from fractalc.codecs.lossless.bands.prediction import adapt, gather_inputs, predict
from fractalc.codecs.lossless.bands.quantiles import Expectation, code_number
from fractalc.codecs.lossless.samples import quarter_octaves
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

# The earlier errors that tell the size of the next, as (across, down). The first two count double.
NEAR = np.array([(-1, 0), (0, -1), (-1, -1), (1, -1)])
MIDDLING = np.array([(-2, 0), (0, -2), (-2, -1), (2, -1), (-1, -2), (1, -2)])
FAR = np.array([(-3, 0), (0, -3), (-3, -1), (3, -1), (-2, -2), (2, -2)])
AHEAD = np.array([(1, 0), (-1, 1), (0, 1), (1, 1)])  # in a sibling
REPEAT_PATTERN = np.array([(-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (2, -1)])
_LATTICE_BLOCK = 4
_NO_RANK = -1


@inline
def _sum_at(errors: Array, place: int, pitch: int, taps: Array) -> int:
    total = 0
    for tap in range(len(taps)):
        total += errors[unsigned(place + taps[tap, Y] * pitch + taps[tap, X])]
    return total


@inline
def _near(errors: Array, place: int, pitch: int) -> int:
    """Six times a mean."""
    return (
        _sum_at(errors, place, pitch, NEAR)
        + signed(errors[unsigned(place - 1)])
        + signed(errors[unsigned(place - pitch)])
    )


@inline
def _spread(errors: Array, place: int, pitch: int) -> int:
    further = 13 * _sum_at(errors, place, pitch, MIDDLING) + 11 * _sum_at(errors, place, pitch, FAR)
    return ((19 * _near(errors, place, pitch) + further) >> 8) + 1


@inline
def _ratio(value: int, usual: int) -> int:
    return clamp((quarter_octaves(value) - quarter_octaves(usual) + RATIOS + 3) >> 1, 0, RATIOS - 1)


@inline
def _likely_repeat(model: Model, place: int) -> int:
    """The rank of a flat area, or a neighbour's that is clipped."""
    ranks, above = model.ranks, place - model.pitch
    left, up = signed(ranks[unsigned(place - 1)]), signed(ranks[unsigned(above)])
    if up in (0, model.largest):
        return up
    is_flat = left == up and ranks[unsigned(above - 1)] == up and ranks[unsigned(above + 1)] == up
    return left if is_flat or left in (0, model.largest) else _NO_RANK


@inline
def _is_undisturbed(model: Model, place: int) -> bool:
    """Whether the nearest neighbours are all as the moved frame before has them."""
    is_same = model.moved > 0
    for tap in range(len(NEAR) if is_same else 0):
        at = place + NEAR[tap, Y] * model.pitch + NEAR[tap, X]
        is_same &= model.ranks[unsigned(at)] == model.ranks[unsigned(at + model.moved)]
    return is_same


@inline
def _code_repeat(coder: Coder, model: Model, place: int, spread: int, repeat: int, is_moved: int, rank: int) -> int:
    pattern = 0
    for tap in range(len(REPEAT_PATTERN)):
        at = place + REPEAT_PATTERN[tap, Y] * model.pitch + REPEAT_PATTERN[tap, X]
        expected = signed(model.ranks[unsigned(at + model.moved)]) if is_moved else repeat
        pattern = 2 * pattern + (model.ranks[unsigned(at)] == expected)
    rows = (
        contexts.REPEAT_PATTERN + PATTERNS * is_moved + pattern,
        contexts.REPEAT_SPREAD + SPREADS * is_moved + min(quarter_octaves(spread), SPREADS - 1),
        contexts.REPEAT_SIBLING + 2 * is_moved + (model.sibling_errors[unsigned(place)] == 0),
    )
    return code_bit(coder, rank == repeat, rows + rows + rows, 0)  # thrice, to learn that much faster


@inline
def _code_low_bits(coder: Coder, model: Model, place: int, x: int, y: int, spread: int, rank: int) -> tuple[int, int]:
    """How many low bits are now known, and what they are.

    Samples that were scaled up, or stored by blocks in coarse steps, share their low bits with their neighbours.
    """
    across, down = x % _LATTICE_BLOCK, y % _LATTICE_BLOCK
    anchor = signed(model.ranks[unsigned(place - 1 if across else place - model.pitch)])
    left, above = signed(model.shared[unsigned(MARGIN + x - 1)]), signed(model.shared[unsigned(MARGIN + x)])
    by_phase = (_LATTICE_BLOCK * down + across) * (MOST_SHARED_BITS + 1) + (left if across > 1 or not down else above)
    by_pair = ((across > 0 or down > 0) * (MOST_SHARED_BITS + 1) + left) * (MOST_SHARED_BITS + 1) + above
    rows = contexts.SHARED_PHASE + by_phase, contexts.SHARED_PAIR + by_pair
    count, most = 0, min(log2((spread >> 4) + 1), MOST_SHARED_BITS)
    while count < most and code_bit(coder, ((rank ^ anchor) >> count) & 1 == 0, rows + rows + rows, count):
        count += 1
    known = count + (count < most)
    return known, (anchor ^ ((count < most) << count)) & ((1 << known) - 1)


@inline
def _keep_shared_bits(model: Model, place: int, x: int, rank: int) -> None:
    anchor = model.ranks[unsigned(place - 1 if x % _LATTICE_BLOCK else place - model.pitch)]
    differing = (rank ^ anchor) | (1 << MOST_SHARED_BITS)
    model.shared[unsigned(MARGIN + x)] = log2(differing & -differing)


@inline
def _code_predicted(
    coder: Coder, model: Model, place: int, x: int, y: int, spread: int, refused: int, rank: int
) -> int:
    pitch, (shift, activity) = model.pitch, gather_inputs(model, place)
    likeness = likeness_at(model, place, activity) if model.moved else 0
    weights = model.weights[unsigned(CLASSES * likeness + min(log2(1 + (spread >> 3)), CLASSES - 1))]
    mean = predict(model, place, weights, shift)
    shared, residue = _code_low_bits(coder, model, place, x, y, spread, rank) if len(model.shared) else (0, 0)

    size, is_refused = (
        min(quarter_octaves(spread >> shared), SPREADS - 1),
        refused >= 0 and abs(16 * refused - mean) < 24,
    )
    fraction = (((mean - 16 * residue) >> shared) & 15) >> 1
    by_fraction = (
        (is_refused * FINE_SPREADS + size) * FRACTIONS + fraction
        if size < FINE_SPREADS
        else 2 * FINE_SPREADS * FRACTIONS
    )
    sibling_spread, near = (
        _spread(model.sibling_errors, place, pitch),
        _ratio(_near(model.errors, place, pitch) // 6, spread),
    )
    sibling = _ratio(signed(model.sibling_errors[unsigned(place)]), sibling_spread)
    by_sides, by_slopes, by_frame = hint_rows(model, place, likeness, mean, spread)
    rows = (
        contexts.SPREAD + is_refused * SPREADS + size,
        contexts.FRACTION + by_fraction,
        contexts.NEAR + near,
        contexts.ACTIVITY + _ratio(activity, spread),
        contexts.SIBLING + sibling,
        contexts.SIBLING_AHEAD + _ratio(_sum_at(model.sibling_errors, place, pitch, AHEAD) >> 2, sibling_spread),
        by_sides,
        by_slopes,
        by_frame,
    )
    by_ratio = contexts.TAIL + 1 + SPREADS
    tail_rows = contexts.TAIL, contexts.TAIL + 1 + size, by_ratio + near, by_ratio + RATIOS + sibling
    rank = code_number(coder, Expectation(mean, spread, residue, shared, model.largest), rows, tail_rows, rank)
    model.errors[unsigned(place)] = abs(16 * rank - mean)
    adapt(model, weights, shift, 16 * rank - mean, spread)
    return rank


@inline
def _fill_above(model: Model, place: int) -> None:
    """The first row has nothing above it, so the sample to the left stands there."""
    for up in range(1, MARGIN):
        for at in range(place - up * model.pitch + 1, place - up * model.pitch + MARGIN + 1):
            model.ranks[at], model.errors[at] = model.ranks[place], model.errors[place]


@kernel
def code_rows(coder: Coder, model: Model, source: Array, first: int, stop: int) -> None:
    """A writer takes the ranks from `source`. A reader is given an empty one."""
    ranks, errors, pitch = model.ranks, model.errors, model.pitch
    for y in range(first, stop):
        start, end = (MARGIN + y) * pitch + MARGIN, (MARGIN + y + 1) * pitch - MARGIN
        for at in range(start - MARGIN, start):
            ranks[at], errors[at] = ranks[start - pitch], errors[start - pitch]
        for x in range(end - start):
            place, rank = start + x, signed(source[y, x]) if len(source) else 0
            spread, is_moved = _spread(errors, place, pitch), _is_undisturbed(model, place)
            repeat = signed(ranks[unsigned(place + model.moved)]) if is_moved else _likely_repeat(model, place)
            if repeat != _NO_RANK and _code_repeat(coder, model, place, spread, repeat, is_moved, rank):
                rank = repeat
            else:
                rank = _code_predicted(coder, model, place, x, y, spread, repeat, rank)
            ranks[unsigned(place)] = rank
            if len(model.shared):
                _keep_shared_bits(model, place, x, rank)
            if y == 0:
                _fill_above(model, place)
        for at in range(end, end + MARGIN):
            ranks[at], errors[at] = ranks[end - 1], errors[end - 1]
