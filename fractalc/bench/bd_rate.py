"""Bjontegaard's rate difference: how many more bytes one codec needs than another at equal quality."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array

Curve = Iterable[tuple[float, float]]  # bytes, quality


class Difference(NamedTuple):
    log_ratio: float
    low: float  # the quality that both curves cover
    high: float


def bd_rate(curve: Curve, anchor: Curve) -> Difference | None:
    """None if the curves do not overlap."""
    ours, theirs = _frontier(curve), _frontier(anchor)
    if min(len(ours), len(theirs)) < 2:
        return None
    low, high = max(ours[0, 0], theirs[0, 0]), min(ours[-1, 0], theirs[-1, 0])
    if high <= low:
        return None
    grid = low + (high - low) * (np.arange(2000) + 0.5) / 2000
    return Difference(float((_pchip(ours, grid) - _pchip(theirs, grid)).mean()), float(low), float(high))


def _frontier(curve: Curve) -> Array:
    """Rows of quality and log size, without the points that a smaller file matches."""
    kept: list[tuple[float, float]] = []
    for size, quality in sorted(curve, key=lambda point: (point[0], -point[1])):
        if not kept or quality > kept[-1][0]:
            kept.append((quality, np.log(size)))
    return np.array(kept)


def _pchip(points: Array, grid: Array) -> Array:
    """Fritsch and Butland's cubic through rising points, which never overshoots them."""
    x, y = points.T
    widths, chords = np.diff(x), np.diff(y) / np.diff(x)
    slopes = np.full(len(x), chords[0])
    if len(x) > 2:
        before, after = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
        slopes[1:-1] = (before + after) / (before / chords[:-1] + after / chords[1:])
        for end, inner in ((0, 1), (-1, -2)):
            slopes[end] = max(
                chords[end] + widths[end] * (chords[end] - chords[inner]) / (widths[end] + widths[inner]), 0
            )
    at = np.searchsorted(x, grid) - 1
    t = (grid - x[at]) / widths[at]
    bend = (1 - t) * (slopes[at] - chords[at]) - t * (slopes[at + 1] - chords[at])
    return np.asarray(y[at] + widths[at] * t * (chords[at] + (1 - t) * bend))
