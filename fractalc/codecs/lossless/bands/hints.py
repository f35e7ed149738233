"""Ranks that a sample often has exactly, though the predictor's mean lies elsewhere. Where they lie is a context."""

from fractalc.codecs.lossless.bands import contexts
from fractalc.codecs.lossless.bands.contexts import HINTS, LIKENESSES
from fractalc.codecs.lossless.bands.model import Model
from fractalc.codecs.lossless.bands.prediction import CLOSE_TAPS
from fractalc.codecs.lossless.samples import quarter_octaves
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline


@inline
def _rank_at(model: Model, place: int) -> int:
    return signed(model.ranks[unsigned(place)])


@inline
def _change_at(model: Model, place: int) -> int:
    return _rank_at(model, place) - _rank_at(model, place + model.moved)


@inline
def likeness_at(model: Model, place: int, activity: int) -> int:
    """How much smoother the change since the moved frame before is than the band itself."""
    base, roughness = _change_at(model, place - 1) + _change_at(model, place - model.pitch), 0
    for tap in range(CLOSE_TAPS):
        roughness += abs(2 * _change_at(model, place + model.own_taps[tap]) - base)
    return clamp(1 + ((quarter_octaves(activity + 4) - quarter_octaves(roughness + 4)) >> 2), 0, LIKENESSES - 1)


@inline
def _hint(rank: int, mean: int, spread: int) -> int:
    distance = abs(16 * rank - mean)
    size = (3 * distance > spread) + (distance > spread) + (3 * distance > 5 * spread) + (3 * distance > 7 * spread)
    return HINTS // 2 + (size if 16 * rank > mean else -size)


@inline
def _pair(first: int, second: int, mean: int, spread: int) -> int:
    return HINTS * _hint(first, mean, spread) + _hint(second, mean, spread)


@inline
def hint_rows(model: Model, place: int, likeness: int, mean: int, spread: int) -> tuple[int, int, int]:
    """By the two neighbours; by those plus a sibling's slopes; by the frame before, without and with its change."""
    left, above, sibling = _rank_at(model, place - 1), _rank_at(model, place - model.pitch), len(model.errors)
    by_slopes = by_frame = 0
    if len(model.ranks) > sibling:
        across = _rank_at(model, place + sibling) - _rank_at(model, place + sibling - 1)
        down = _rank_at(model, place + sibling) - _rank_at(model, place + sibling - model.pitch)
        by_slopes = _pair(left + across, above + down, mean, spread)
    if model.moved:
        old = _rank_at(model, place + model.moved)
        change = _change_at(model, place + sibling) if model.moved > sibling else 0
        by_frame = HINTS * HINTS * likeness + _pair(old, old + change, mean, spread)
    by_sides = _pair(left, above, mean, spread)
    return contexts.SIDES + by_sides, contexts.SIBLING_SLOPES + by_slopes, contexts.BEFORE + by_frame
