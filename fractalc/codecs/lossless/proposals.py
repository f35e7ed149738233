"""Ask, for one colour after another, whether a pixel has it. Every bucket and match bears on each answer."""

from typing import Any

import numpy as np

from fractalc.codecs.lossless import contexts
from fractalc.codecs.lossless.buckets import PATTERN_ORDERS, bucket_of
from fractalc.codecs.lossless.changes import change_rows
from fractalc.codecs.lossless.contexts import BALANCES, DISTANCES, EARLY_VOTES, EVIDENCE, GAPS, OUTCOMES, RIVAL_COUNTS
from fractalc.codecs.lossless.matches import distance_class
from fractalc.codecs.lossless.model import BUCKET_COLOURS, MARGIN, MOST_REFUSED, ORDERS, Model, sample_of
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

FLAT, FIRST_HIT, LATER_HIT, MISS = range(OUTCOMES)  # a pixel's outcomes
MOST_ASKED = 12, 4  # before a pixel's first sample is coded, and after
_COUNT_CLASS = np.searchsorted([1, 2, 3, 5, 10, 30], np.arange(31), "right")
_RIVAL_CLASS = np.searchsorted([1, 2, 4, 9, 25], np.arange(26), "right")
_FIRST_LATE_SLOT = 8
_TRUSTED_DISTANCE = 16


@inline
def refuse(model: Model, colour: int) -> None:
    recent = model.recent[0]
    model.refused[unsigned(min(recent.refused, MOST_REFUSED - 1))] = colour
    recent.refused = min(recent.refused + 1, MOST_REFUSED)


@inline
def _is_open(model: Model, colour: int, first_sample: int) -> bool:
    """Whether the pixel may still have this colour. `first_sample` is -1 until it is known."""
    for index in range(model.recent[0].refused):
        if model.refused[index] == colour:
            return False
    return first_sample < 0 or sample_of(colour, 0) == first_sample


@inline
def _evidence(model: Model, order: int, colour: int, first_sample: int) -> tuple[int, int]:
    """A row for how often the colour followed this order's context, against those still open; and if it did last."""
    if order >= PATTERN_ORDERS and first_sample < 0:
        return contexts.ASK_ORDER + order * EVIDENCE + EVIDENCE - 1, 0
    bucket, own, rivals = bucket_of(model, order), 0, 0
    for index in range(BUCKET_COLOURS):
        if bucket.counts[index] and bucket.colours[index] == colour:
            own = signed(bucket.counts[index])
        elif bucket.counts[index] and _is_open(model, bucket.colours[index], first_sample):
            rivals += bucket.counts[index]
    rivals += bucket.forgotten
    state = RIVAL_COUNTS * _COUNT_CLASS[unsigned(min(own, 30))] + _RIVAL_CLASS[unsigned(min(rivals, 25))]
    row = contexts.ASK_ORDER + order * EVIDENCE + (state if bucket.counts[0] else EVIDENCE - 1)
    return row, signed(own > 0 and bucket.colours[0] == colour)


@inline
def _match_rows(model: Model, colour: int, first_sample: int) -> tuple[int, int]:
    own = rival = DISTANCES - 1
    support = 0
    for index in range(model.recent[0].matches):
        match = model.matches[index]
        if match.colour == colour:
            own, support = min(own, distance_class(match.distance)), support + 1
        elif _is_open(model, match.colour, first_sample):
            rival, support = min(rival, distance_class(match.distance)), support - 1
    balance = min(max(support + BALANCES // 2, 0), BALANCES - 1)
    return contexts.ASK_MATCHES + DISTANCES * own + rival, contexts.ASK_SUPPORT + DISTANCES * balance + own


@inline
def _neighbour_rows(model: Model, place: int, colour: int) -> tuple[int, int]:
    """Which neighbours have the colour, and how far it lies from the plane through three of them."""
    colours, pitch = model.colours, model.pitch
    equal = signed(colour == model.recent[0].background)
    for offset in (signed(1), pitch, pitch - 1, pitch + 1, signed(2), 2 * pitch):
        equal = 2 * equal + (colours[unsigned(place - offset)] == colour)
    left, above = sample_of(colours[unsigned(place - 1)], 0), sample_of(colours[unsigned(place - pitch)], 0)
    corner = sample_of(colours[unsigned(place - pitch - 1)], 0)
    plane = min(max(left + above - corner, min(left, above)), max(left, above))
    gap, slope = log2(2 * abs(sample_of(colour, 0) - plane)), log2(2 * max(abs(left - corner), abs(above - corner)))
    return contexts.ASK_NEIGHBOURS + equal, contexts.ASK_SLOPE + GAPS * slope + gap


@inline
def _ask(
    coder: Coder, model: Model, place: int, x: int, proposal: int, first_sample: int, slot: int, colour: int
) -> int:
    rows: Any = model.ask_rows  # an array serves as well as a tuple
    votes = 0
    for order in range(ORDERS):
        rows[order], vote = _evidence(model, order, proposal, first_sample)
        votes |= vote << order
    left, above, ahead = model.columns[MARGIN + x - 1], model.columns[MARGIN + x], model.columns[MARGIN + x + 1]
    outcomes = OUTCOMES * (OUTCOMES * left.outcome + above.outcome) + max(ahead.outcome, left.earlier_outcome)
    rows[ORDERS] = contexts.ASK_VOTES + (votes if first_sample < 0 else EARLY_VOTES + (votes >> PATTERN_ORDERS))
    rows[ORDERS + 1] = contexts.ASK_OUTCOMES + outcomes
    rows[ORDERS + 2], rows[ORDERS + 3] = _match_rows(model, proposal, first_sample)
    rows[ORDERS + 4], rows[ORDERS + 5] = _neighbour_rows(model, place, proposal)
    if model.frame:
        rows[ORDERS + 6], rows[ORDERS + 7] = change_rows(model, place, proposal)
    return code_bit(coder, proposal == colour, rows, slot)


@inline
def _candidate(model: Model, place: int, index: int, first_sample: int) -> tuple[bool, int]:
    """Whether there is a candidate at this index of the list, and its colour.

    The list has the nearest match if it is trusted, each order's latest colour from the highest order down, the other
    matches, the orders' earlier colours, and the background.
    """
    orders, matches = PATTERN_ORDERS if first_sample < 0 else ORDERS, model.recent[0].matches
    if index == 0:
        return matches > 0 and model.matches[0].distance < _TRUSTED_DISTANCE, signed(model.matches[0].colour)
    index -= 1
    if orders <= index < orders + matches:
        return True, signed(model.matches[unsigned(index - orders)].colour)
    rank, below = divmod(index if index < orders else index - matches, orders)
    if rank >= BUCKET_COLOURS:
        return True, signed(model.colours[unsigned(place - model.pitch)] if below else model.recent[0].background)
    bucket = bucket_of(model, orders - 1 - below)
    return bucket.counts[unsigned(rank)] > 0, signed(bucket.colours[unsigned(rank)])


@kernel
def code_proposals(coder: Coder, model: Model, place: int, x: int, first_sample: int, colour: int) -> tuple[int, int]:
    """Returns the outcome, and the colour if that is a hit."""
    is_late, asked = first_sample >= 0, 0
    first_slot = _FIRST_LATE_SLOT if is_late else min(model.recent[0].refused, 1)
    for index in range(3 + model.recent[0].matches + BUCKET_COLOURS * (ORDERS if is_late else PATTERN_ORDERS)):
        exists, proposal = _candidate(model, place, index, first_sample)
        if not exists or not _is_open(model, proposal, first_sample):
            continue
        if _ask(coder, model, place, x, proposal, first_sample, first_slot + min(asked, 4), colour):
            return LATER_HIT if asked else FIRST_HIT, proposal
        refuse(model, proposal)
        asked += 1
        if asked == MOST_ASKED[int(is_late)]:
            break
    return MISS, 0
