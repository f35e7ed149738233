"""All that is known while a band is coded. A writer and a reader build it up in just the same way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fractalc.codecs.lossless.bands.contexts import LIKENESSES, MOST_SHARED_BITS
from fractalc.codecs.lossless.header import OWN_TAPS, SIBLING_TAPS
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array

MARGIN = 4
CLASSES = 16  # of spread. Each has weights of its own for each likeness
WEIGHT_BITS, STORED_WEIGHT_BITS = 24, 9


def _nearest_first(places: list[tuple[int, int]]) -> Array:
    return np.array(sorted(places, key=lambda place: (place[0] ** 2 + place[1] ** 2, -place[1], place[0])))


# As (across, down): the neighbours that come earlier, and those in a band that is known already.
OWN = _nearest_first([(i, j) for j in range(-3, 1) for i in range(-3, 4) if j < 0 or i < 0])[:OWN_TAPS]
SIBLING = _nearest_first([(i, j) for j in range(-2, 3) for i in range(-2, 3)])[:SIBLING_TAPS]


class Band(NamedTuple):
    """A band that has been coded."""

    ranks: Array
    errors: Array  # the sizes of the predictor's, in sixteenths, with margins


class Model(NamedTuple):
    ranks: Array  # the band and then its siblings, each with margins, flattened; a `place` is an index of this
    errors: Array  # by place, of the band
    sibling_errors: Array  # of its first sibling
    shared: Array  # by column: how many low bits its latest sample shared with a neighbour. Empty if not coded
    pitch: int
    largest: int
    moved: int  # from a place to the same in the moved frame before, or 0
    own_taps: Array  # as offsets of a place
    sibling_taps: Array
    inputs: Array
    weights: Array  # by class and input


def weights_from(stored: Sequence[int]) -> Array:
    return np.tile(np.array(stored, np.int32) << (WEIGHT_BITS - STORED_WEIGHT_BITS), (LIKENESSES * CLASSES, 1))


def empty_model(
    shape: tuple[int, int], siblings: Sequence[Band], largest: int, weights: Array, has_lattice: bool, moved: int
) -> Model:
    """`moved` counts the siblings up to the one that is the moved frame before, if one is."""
    height, pitch = (side + 2 * MARGIN for side in shape)
    ranks, errors = np.zeros((1 + len(siblings), height, pitch), np.int32), np.zeros(height * pitch, np.int32)
    for plane, sibling in zip(ranks[1:], siblings, strict=True):
        plane[...] = surrounded(sibling.ranks, MARGIN)
    return Model(
        ranks.ravel(),
        errors,
        siblings[0].errors if siblings else np.zeros_like(errors),
        np.full(pitch * has_lattice, MOST_SHARED_BITS, np.int8),
        pitch,
        largest,
        moved * len(errors),
        OWN @ [1, pitch],
        SIBLING @ [1, pitch],
        np.zeros(weights.shape[1], np.int32),
        weights,
    )


def band_of(model: Model) -> Band:
    return Band(
        model.ranks[: len(model.errors)].reshape(-1, model.pitch)[MARGIN:-MARGIN, MARGIN:-MARGIN].copy(), model.errors
    )
