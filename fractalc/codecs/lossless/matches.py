"""Earlier places whose surroundings look like this pixel's. An offset that served a neighbour is tried again."""

from fractalc.codecs.lossless.contexts import DISTANCES
from fractalc.codecs.lossless.model import MARGIN, MOST_MATCHES, Model
from fractalc.runtime.integer_lanes import load_ints, unequal_lanes
from fractalc.runtime.integers import bit_count, log2, signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

TEMPLATE_ROWS = 6
# A template has a byte for each row: the 8 pixels to the left, and then rows from 4 to the left to 3 to the right.
_ADJACENT = 0x80 | (0x38 << 8)
_CLOSE = 0xE0 | (0x7C << 8) | (0x38 << 16)
_MIDDLING = 0xFF | (0xFF << 8) | (0xFF << 16) | (0x7C << 24)


@inline
def _distance(model: Model, place: int, offset: int) -> int:
    """How many pixels around differ, the near ones counting for more."""
    colours = model.colours
    differing = unequal_lanes(load_ints(colours, place - LANES), load_ints(colours, place - offset - LANES))
    for row in range(1, TEMPLATE_ROWS + 1):
        at = place - row * model.pitch - LANES // 2
        differing |= unequal_lanes(load_ints(colours, at), load_ints(colours, at - offset)) << (LANES * row)
    near = 8 * bit_count(differing & _ADJACENT) + 4 * bit_count(differing & _CLOSE)
    return near + bit_count(differing & _MIDDLING) + bit_count(differing)


@inline
def distance_class(distance: int) -> int:
    """The last class stands for no match."""
    return min(log2(distance * distance + distance + 1) * 2 // 3 + (distance > 0), DISTANCES - 2)


@inline
def is_in_reach(model: Model, place: int, offset: int) -> bool:
    return offset > 0 and place - offset >= MARGIN * model.pitch


@inline
def offer_match(model: Model, place: int, offset: int) -> None:
    """Insert it among this pixel's matches, after any that are as near."""
    matches, count = model.matches, model.recent[0].matches
    if count == MOST_MATCHES or not is_in_reach(model, place, offset):
        return
    for index in range(count):
        if matches[index].offset == offset:
            return
    distance, rank = _distance(model, place, offset), count
    while rank and distance < matches[unsigned(rank - 1)].distance:
        matches[unsigned(rank)] = matches[unsigned(rank - 1)]
        rank -= 1
    match = matches[unsigned(rank)]
    match.offset, match.distance, match.colour = offset, distance, model.colours[unsigned(place - offset)]
    model.recent[0].matches = count + 1


@inline
def offset_to_follow(model: Model, colour: int) -> int:
    """The nearest match that was right, or else the nearest."""
    count = model.recent[0].matches
    for index in range(count):
        if model.matches[index].colour == colour:
            return signed(model.matches[index].offset)
    return signed(model.matches[0].offset) if count else 0
