"""Ink that is no part of the figure: specks, a plot's frame and grid with what lies outside them, and captions."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.ifs.figure.windows import counts_within
from fractalc.runtime.arrays import Array

_CELL, _FEWEST_CELLS, _SPECK_REACH = 32, 5, 3
_MOST_SPECKS = 0.05, 0.6  # of the paper, and of the ink. More than that is a figure of dust
_CHANCE_OF_A_CLUMP = 0.003

_MOST_TILT = 0.1  # as a slope
_SHORTEST_RULE, _CLEAR_BESIDE = 40, 4
# As shares of the ink's extent: how much of a rule stands clear of other ink, how far apart such places lie, and how
# much of it is inked. A straight edge of a fractal has detail all along it, and a stem is short.
_LEAST_CLEAR, _LEAST_SPAN, _LEAST_INKED = 0.22, 0.65, 0.5
_FRAME_CLEAR, _MOST_OUTSIDE, _TICK_LENGTH = 0.6, 0.35, 0.015

_CAPTION_GAP, _LOWEST_CAPTION = 3, 5
_TALLEST_CAPTION, _MOST_IN_CAPTION, _LEAST_IN_FIGURE = 0.09, 0.15, 0.35


class _Rules(NamedTuple):
    """The straight lines that run across a picture."""

    bands: Array  # where they lie
    bare: Array  # their own ink, where the figure does not cross them
    outside: Array


def specks_in(ink: Array) -> Array:
    """Pixels that have no more neighbours than the dirt on the emptiest paper could give them by chance."""
    rows, columns = (side // _CELL for side in ink.shape)
    if min(rows, columns) < _FEWEST_CELLS:
        return np.zeros_like(ink)
    by_cell = ink[: rows * _CELL, : columns * _CELL].reshape(rows, _CELL, columns, _CELL).sum(axis=(1, 3))
    low = float(np.quantile(by_cell, 0.15))
    rate = by_cell[by_cell <= low + 4 * math.sqrt(low)].mean() / _CELL**2
    if not 0 < rate < _MOST_SPECKS[0]:
        return np.zeros_like(ink)
    expected, chance, clump = rate * (2 * _SPECK_REACH + 1) ** 2, 1.0, 0
    while chance > _CHANCE_OF_A_CLUMP:  # Poisson's, of at least `clump` neighbours
        chance -= math.exp(-expected) * expected**clump / math.factorial(clump)
        clump += 1
    specks = ink & (counts_within(ink, _SPECK_REACH, _SPECK_REACH) <= clump)
    return np.asarray(specks & (specks.sum() < _MOST_SPECKS[1] * ink.sum()))


def rules_in(ink: Array) -> tuple[Array, Array]:
    """The lines of a frame or a grid, and what lies outside a frame."""
    level, upright = _rules_across(ink), _Rules(*(each.T for each in _rules_across(ink.T)))
    lines = level.bare | upright.bare | (ink & level.bands & upright.bands)
    return lines, ink & (level.outside | upright.outside) & ~lines


def _rules_across(ink: Array) -> _Rules:
    nothing, inked = np.zeros_like(ink), np.flatnonzero(ink.any(axis=0))
    thickest, extent = 2 + max(ink.shape) // 400, inked[-1] - inked[0] + 1
    near = counts_within(ink, thickest, 0)
    is_clear = ink & (near <= thickest) & (counts_within(ink, thickest + _CLEAR_BESIDE, 0) == near)
    if extent < _SHORTEST_RULE or not is_clear.any():
        return _Rules(nothing, nothing, nothing)
    heights = _levelled_heights(is_clear)
    clear_y, clear_x = np.nonzero(is_clear)
    clear_heights, rules = heights[clear_y, clear_x], _Rules(nothing.copy(), nothing, nothing.copy())
    votes = np.convolve(np.bincount(clear_heights), np.ones(3), "same")
    clear_shares: dict[int, float] = {}  # of each rule, by its height
    while votes.max() >= _LEAST_CLEAR * extent:
        height = int(votes.argmax())
        votes[max(height - 2 * thickest, 0) : height + 2 * thickest + 1] = 0
        columns = np.unique(clear_x[abs(clear_heights - height) <= 1])
        span = np.ptp(np.quantile(columns, [0.02, 0.98]))
        is_inked = (ink & (abs(heights - height) <= 1)).any(axis=0).sum() >= _LEAST_INKED * extent
        if len(columns) >= _LEAST_CLEAR * extent and span >= _LEAST_SPAN * extent and is_inked:
            rules.bands[abs(heights - height) <= thickest] = True
            clear_shares[height] = len(columns) / extent
    for side, height in ((-1, min(clear_shares)), (1, max(clear_shares))) if clear_shares else ():
        beyond = side * (heights - height) >= -thickest - _TICK_LENGTH * extent
        if clear_shares[height] >= _FRAME_CLEAR and (ink & beyond & ~rules.bands).sum() < _MOST_OUTSIDE * ink.sum():
            rules.outside[beyond] = True
    return rules._replace(bare=ink & rules.bands & (near <= thickest))


def _levelled_heights(is_clear: Array) -> Array:
    """Each pixel's row, once the tilt is undone that lines up the most ink."""
    (y, x), (height, width) = np.nonzero(is_clear), is_clear.shape
    most = round(_MOST_TILT * width)

    def rises(rise: int) -> Array:
        return np.asarray(most + np.rint(np.arange(width) * rise / width), np.int32)

    best = max(sorted(range(-most, most + 1), key=abs), key=lambda rise: (np.bincount(y + rises(rise)[x]) ** 2).sum())
    return np.asarray(np.arange(height, dtype=np.int32)[:, None] + rises(best))


def captions_in(ink: Array) -> Array:
    """Low, wide runs of ink that stand apart above or below the figure, or upright ones beside it."""
    above_or_below = _captions_across(ink)
    return np.asarray(above_or_below | _captions_across((ink & ~above_or_below).T).T)


def _captions_across(ink: Array) -> Array:
    captions, rows = np.zeros_like(ink), np.flatnonzero(ink.any(axis=1))
    runs = [slice(run[0], run[-1] + 1) for run in np.split(rows, np.flatnonzero(np.diff(rows) > _CAPTION_GAP) + 1)]
    if max(ink[run].sum() for run in runs) < _LEAST_IN_FIGURE * ink.sum():  # so that Cantor's dust stays whole
        return captions
    for inward in (runs, runs[::-1]):
        for run in inward:
            height, strokes = run.stop - run.start, np.diff(ink[run].any(axis=0), prepend=False).sum() // 2
            is_low = _LOWEST_CAPTION <= height <= _TALLEST_CAPTION * max(ink.shape)
            is_text = is_low and strokes >= 3 and ink[run].any(axis=0).sum() >= 2.5 * height
            if not is_text or ink[run].sum() > _MOST_IN_CAPTION * ink.sum():
                break
            captions[run] = ink[run]
    return captions
