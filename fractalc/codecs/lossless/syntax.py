"""A tile as one range-coded stream: the kinds of its regions if they are mixed, and then its pixels row by row."""

from fractalc.codecs.lossless import contexts
from fractalc.codecs.lossless.buckets import (
    PATTERN_ORDERS,
    bucket_of,
    choose_pattern_buckets,
    choose_sample_buckets,
    remember,
)
from fractalc.codecs.lossless.changes import (
    FIVE_AROUND,
    LANES_BEHIND,
    THREE_TO_THE_LEFT,
    code_unchanged,
    colour_before,
    is_undisturbed,
)
from fractalc.codecs.lossless.contexts import SHORT_RUNS
from fractalc.codecs.lossless.estimates import code_channel
from fractalc.codecs.lossless.matches import is_in_reach, offer_match, offset_to_follow
from fractalc.codecs.lossless.model import CHANNELS, MARGIN, ORDERS, ROWS_KEPT, Model
from fractalc.codecs.lossless.prediction import gather_inputs, keep_samples
from fractalc.codecs.lossless.proposals import FLAT, MISS, code_proposals, refuse
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import load_ints, splat_int, unequal_lanes
from fractalc.runtime.integers import log2, signed, unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel

_LONGEST_RUN = 2047
_FIRST_MATCHED_ORDER = 2
_FURTHEST_AHEAD = 4
_NO_SAMPLE_KNOWN = -1
_PREDICTED_PIXEL, _MISSED_PIXEL = range(2)  # why a pixel's samples are coded one by one
_FLAT_NEAR_AHEAD, _FLAT_FAR_AHEAD, _FLAT_BEHIND = 3, 6, 4  # the columns that tell whether a flat area goes on
_COLUMNS_FOLLOWED = 0, 1, 4  # those, from the pixel's own, whose last match is tried again


@kernel
def code_regions(coder: Coder, regions: Array) -> None:
    rows, columns = regions.shape
    for y in range(rows):
        for x in range(columns):
            left, above = regions[y, x - 1] if x else 0, regions[y - 1, x] if y else 0
            row = contexts.REGION + 4 * left + 2 * above + (regions[y - 1, x + 1] if y and x + 1 < columns else 0)
            regions[y, x] = code_bit(coder, regions[y, x], (row, row, row, row), 0)


@inline
def _is_quiet(model: Model, place: int, x: int) -> bool:
    """Whether the neighbours all have one colour, and the matches that are being followed expect it too."""
    colours, pitch = model.colours, model.pitch
    colour = colours[unsigned(place - 1)]
    same = splat_int(colour)
    differing = unequal_lanes(load_ints(colours, place - LANES_BEHIND), same) & THREE_TO_THE_LEFT
    differing |= unequal_lanes(load_ints(colours, place - pitch - LANES_BEHIND), same) & FIVE_AROUND
    differing |= unequal_lanes(load_ints(colours, place - 2 * pitch - LANES_BEHIND), same) & FIVE_AROUND
    for offset in (signed(model.recent[0].offset), signed(model.columns[unsigned(MARGIN + x)].offset)):
        differing |= is_in_reach(model, place, offset) and colours[unsigned(place - offset)] != colour
    return not differing


@inline
def _code_flatness(coder: Coder, model: Model, x: int, is_flat: int) -> int:
    columns = model.columns
    near, far = columns[unsigned(MARGIN + x + _FLAT_NEAR_AHEAD)], columns[unsigned(MARGIN + x + _FLAT_FAR_AHEAD)]
    ahead = min(near.flat_rows, far.flat_rows)
    behind = columns[unsigned(MARGIN + x - _FLAT_BEHIND)].flat_rows
    rows = (
        contexts.FLAT_ROW + log2(model.recent[0].flat_run + 1),
        contexts.FLAT_COLUMN + log2(columns[unsigned(MARGIN + x)].flat_rows + 1),
        contexts.FLAT_AHEAD + SHORT_RUNS * min(log2(ahead + 1), SHORT_RUNS - 1) + min(log2(behind + 1), SHORT_RUNS - 1),
    )
    return code_bit(coder, is_flat, rows, 0)


@inline
def _find_matches(model: Model, place: int, x: int) -> None:
    offer_match(model, place, model.frame)
    offer_match(model, place, model.recent[0].offset)
    for across in _COLUMNS_FOLLOWED:
        offer_match(model, place, model.columns[unsigned(MARGIN + x + across)].offset)
    for order in range(PATTERN_ORDERS - 1, _FIRST_MATCHED_ORDER - 1, -1):
        offer_match(model, place, place - model.frame - bucket_of(model, order).place)
        if model.frame:  # a bucket does not say in which frame
            offer_match(model, place, place - bucket_of(model, order).place)


@inline
def _code_miss(coder: Coder, model: Model, place: int, x: int, colour: int) -> int:
    """Once the first sample is known, the colours that have had it are proposed."""
    gather_inputs(model, x)
    first_channel = known = signed(0)
    known = code_channel(coder, model, place, x, first_channel, signed(_MISSED_PIXEL), known, colour)
    if model.channels == 1:
        return known
    choose_sample_buckets(model, place, known)
    outcome, found = code_proposals(coder, model, place, x, known, colour)
    if outcome == MISS:
        for channel in range(1, model.channels):
            known = code_channel(coder, model, place, x, channel, signed(_MISSED_PIXEL), known, colour)
        found = signed(wrapped(known))
    return found


@inline
def _code_proposed(coder: Coder, model: Model, place: int, x: int, colour: int) -> tuple[int, int]:
    """Returns the outcome and the colour."""
    recent, left = model.recent[0], signed(model.colours[unsigned(place - 1)])
    recent.refused = recent.matches = 0
    if model.frame and is_undisturbed(model, place, x):
        if code_unchanged(coder, model, place, x, colour == colour_before(model, place)):
            return FLAT, colour_before(model, place)
        refuse(model, colour_before(model, place))
    elif _is_quiet(model, place, x):
        recent.background = left
        if _code_flatness(coder, model, x, colour == left):
            return FLAT, left
        refuse(model, left)
    choose_pattern_buckets(model, place)
    if model.follows_matches:
        _find_matches(model, place, x)
    outcome, found = code_proposals(coder, model, place, x, signed(_NO_SAMPLE_KNOWN), colour)
    if outcome == MISS:
        found = _code_miss(coder, model, place, x, colour)
    for order in range(ORDERS if outcome == MISS and model.channels > 1 else PATTERN_ORDERS):
        remember(bucket_of(model, order), place - model.frame, found)
    recent.offset = model.columns[unsigned(MARGIN + x)].offset = offset_to_follow(model, found)
    return outcome, found


@inline
def _code_predicted(coder: Coder, model: Model, place: int, x: int, colour: int) -> int:
    gather_inputs(model, x)
    known = signed(0)
    for channel in range(model.channels):
        known = code_channel(coder, model, place, x, channel, signed(_PREDICTED_PIXEL), known, colour)
    return signed(wrapped(known))


@inline
def _put(model: Model, place: int, x: int, colour: int) -> None:
    model.colours[unsigned(place)] = colour
    keep_samples(model, x, 0, colour)


@inline
def _fill_above(model: Model, x: int, colour: int) -> None:
    """The first row has nothing above it, so the predictor sees the pixel to the left there."""
    for down in range(1 - ROWS_KEPT, 0):
        for across in range(1, _FURTHEST_AHEAD + 1):
            keep_samples(model, x + across, down, colour)


@inline
def _move_rows_up(model: Model) -> None:
    length = model.pitch * CHANNELS
    for rows in (model.samples, model.errors):
        for at in range((ROWS_KEPT - 1) * length):
            rows.flat[unsigned(at)] = rows.flat[unsigned(at + length)]
    for at in range(length):
        model.errors[ROWS_KEPT - 1, at] = 0


@inline
def _recall_row(model: Model, start: int) -> None:
    """The predictor needs the rows above, though they may have been passed over as unchanged."""
    _move_rows_up(model)
    for x in range(-MARGIN, model.width + MARGIN):
        keep_samples(model, x, 0, model.colours[unsigned(start + x)])


@inline
def _start_row(model: Model, start: int) -> None:
    """The left margin takes the colour above the row's first pixel."""
    _move_rows_up(model)
    for x in range(-MARGIN, 0):
        _put(model, start + x, x, model.colours[unsigned(start - model.pitch)])


@kernel
def code_rows(coder: Coder, model: Model, source: Array, first: int, stop: int) -> None:
    """A writer takes the colours from `source`. A reader is given an empty one."""
    recent = model.recent[0]
    for y in range(first + 1 - ROWS_KEPT if model.frame else first, first):
        _recall_row(model, model.frame + (MARGIN + y) * model.pitch + MARGIN)
    for y in range(first, stop):
        start = model.frame + (MARGIN + y) * model.pitch + MARGIN
        _start_row(model, start)
        for x in range(model.width):
            colour, place = signed(source[y, x]) if len(source) else 0, start + x
            if model.regions[unsigned(y // REGION), unsigned(x // REGION)]:
                outcome, colour = _code_proposed(coder, model, place, x, colour)
            elif model.frame:
                outcome, colour = FLAT, colour_before(model, place)
            else:
                outcome, colour = MISS, _code_predicted(coder, model, place, x, colour)
            column = model.columns[unsigned(MARGIN + x)]
            column.earlier_outcome, column.outcome = column.outcome, outcome
            column.flat_rows = min(column.flat_rows + 1, _LONGEST_RUN) if outcome == FLAT else 0
            recent.flat_run = min(recent.flat_run + 1, _LONGEST_RUN) if outcome == FLAT else 0
            _put(model, place, x, colour)
            if y == 0:
                _fill_above(model, x, colour)
        for x in range(model.width, model.width + MARGIN):
            _put(model, start + x, x, model.colours[unsigned(start + model.width - 1)])
