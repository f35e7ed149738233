"""What layout 0 does differently in a frame that follows another, which lies above it among the colours."""

from fractalc.codecs.lossless import contexts
from fractalc.codecs.lossless.contexts import GAPS
from fractalc.codecs.lossless.matches import is_in_reach
from fractalc.codecs.lossless.model import MARGIN, Model, sample_of
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.runtime.integer_lanes import load_ints, unequal_lanes
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline

# Eight lanes start this far to the left of a pixel. A mask has a bit for each lane that is one of its neighbours.
LANES_BEHIND = 4
THREE_TO_THE_LEFT, FIVE_AROUND = 0b00001110, 0b01111100


@inline
def colour_before(model: Model, place: int) -> int:
    return signed(model.colours[unsigned(place - model.frame)])


@inline
def _changes_in_row(model: Model, place: int) -> int:
    at = place - LANES_BEHIND
    return signed(unequal_lanes(load_ints(model.colours, at), load_ints(model.colours, at - model.frame)))


@inline
def is_undisturbed(model: Model, place: int, x: int) -> bool:
    """Whether no neighbour has changed, and the matches that are being followed expect no change here."""
    above = _changes_in_row(model, place - model.pitch) | _changes_in_row(model, place - 2 * model.pitch)
    differing = (_changes_in_row(model, place) & THREE_TO_THE_LEFT) | (above & FIVE_AROUND)
    for offset in (signed(model.recent[0].offset), signed(model.columns[unsigned(MARGIN + x)].offset)):
        differing |= is_in_reach(model, place, offset) and model.colours[unsigned(place - offset)] != colour_before(
            model, place
        )
    return not differing


@inline
def _edges_before(model: Model, place: int) -> int:
    old, pitch = colour_before(model, place), model.pitch
    across = 2 * (colour_before(model, place - 1) == old) + (colour_before(model, place + 1) == old)
    return 4 * across + 2 * (colour_before(model, place - pitch) == old) + (colour_before(model, place + pitch) == old)


@inline
def code_unchanged(coder: Coder, model: Model, place: int, x: int, is_unchanged: int) -> int:
    rows = (
        contexts.UNCHANGED_ROW + log2(model.recent[0].flat_run + 1),
        contexts.UNCHANGED_COLUMN + log2(model.columns[unsigned(MARGIN + x)].flat_rows + 1),
        contexts.UNCHANGED_EDGES + _edges_before(model, place),
    )
    return code_bit(coder, is_unchanged, rows + rows, 0)


@inline
def change_rows(model: Model, place: int, colour: int) -> tuple[int, int]:
    """For a proposal: whether it and the neighbours are as they were, and how its change compares with theirs."""
    colours, pitch, pattern = model.colours, model.pitch, signed(colour == colour_before(model, place))
    for offset in (signed(1), pitch, pitch - 1, pitch + 1, signed(2), 2 * pitch):
        pattern = 2 * pattern + (colours[unsigned(place - offset)] == colour_before(model, place - offset))
    around = 0
    for offset in (signed(1), pitch):
        around += sample_of(colours[unsigned(place - offset)], 0) - sample_of(colour_before(model, place - offset), 0)
    own = sample_of(colour, 0) - sample_of(colour_before(model, place), 0)
    return contexts.ASK_CHANGES + pattern, contexts.ASK_CHANGE_SIZE + GAPS * log2(abs(around)) + log2(
        abs(own - (around >> 1))
    )
