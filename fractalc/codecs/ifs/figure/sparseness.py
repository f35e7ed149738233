"""Ink that is only a sample of its attractor, as from a short chaos game."""

import numpy as np

from fractalc.codecs.ifs.figure.windows import counts_within
from fractalc.runtime.arrays import Array

_FULL, _FULL_BETWEEN_MARKERS, _LEVEL = 0.72, 0.55, 0.8
_MARKER_SIDES, _MOST_RAGGED = (2, 4), 0.04
_ALONE, _FARTHEST = 0.1, 8


def reach_of(ink: Array) -> int:
    """0 for a complete drawing. Otherwise, how far from a dot the attractor may lie and still not be missing.

    Between two inked pixels, a complete drawing nearly always has a third. A fractal has ever more holes as they lie
    further apart, whereas between a scatter plot's markers the chance is the same at any distance.
    """
    if _share_filled(ink, 1) < _FULL:
        return _reach_of_dots(ink)
    for side in _MARKER_SIDES if _share_ragged(ink) < _MOST_RAGGED and _euler_number(ink) > 0 else ():
        near, far = _share_filled(ink, 3 * side // 2), _share_filled(ink, 3 * side)
        if near < _FULL_BETWEEN_MARKERS and far > _LEVEL * near:
            return side * _reach_of_dots(ink[::side, ::side])
    return 0


def _share_filled(ink: Array, distance: int) -> float:
    pairs = [(each[distance:-distance], each[: -2 * distance] & each[2 * distance :]) for each in (ink, ink.T)]
    between = sum(int(is_between.sum()) for _, is_between in pairs)
    return sum(int((middle & is_between).sum()) for middle, is_between in pairs) / max(between, 1)


def _share_ragged(ink: Array) -> float:
    """Of the ink, how much lies in no solid square of 2x2. Markers have next to none, and a fractal's dust has much."""
    solid = np.pad(ink[:-1, :-1] & ink[:-1, 1:] & ink[1:, :-1] & ink[1:, 1:], 1)
    return float(1 - (solid[:-1, :-1] | solid[:-1, 1:] | solid[1:, :-1] | solid[1:, 1:])[ink].mean())


def _euler_number(ink: Array) -> int:
    """How many more pieces it has than holes."""
    across, down = ink[:, :-1] & ink[:, 1:], ink[:-1] & ink[1:]
    return int(ink.sum() - across.sum() - down.sum() + (across[:-1] & across[1:]).sum())


def _reach_of_dots(ink: Array) -> int:
    for reach in range(1, _FARTHEST):
        if (counts_within(ink, reach, reach)[ink] == 1).sum() <= _ALONE * ink.sum():
            return reach
    return _FARTHEST
