"""The level at which a picture gets about a wanted SSIMULACRA 2 score, found from quick drafts."""

import math
from collections.abc import Callable

import numpy as np

from fractalc.coding.rate import COARSEST, FINEST
from fractalc.coding.screen_content import regions_of
from fractalc.perception.ssimulacra2 import LEAST_SIDE_FOR_ALL_SCALES
from fractalc.runtime.arrays import Array

_SLOPE = 0.37  # of the log of a score's shortfall from 100, by level
_HIGHEST_AIMED_AT = 90  # above it, rounding to bytes decides the score more than coding does
_LEVELS_TO_THE_TOP = 3.0
_LEGIBLE_WITHIN = 1.0  # levels above a typical photograph's; a page that is mostly blank scores well however it reads
_MOST_DRAFTS, _LONGEST_LEAP, _SAFE_LEAP = 3, 3.0, 0.7
_MOST_PIXELS_DRAFTED, _TILE, _MOST_TILES = 1 << 20, 256, 6


def level_for_score(
    quality: float, score_at: Callable[[float], float], level_of_70: float, shortfall_ratio: float, pixels: Array
) -> float:
    """`score_at` drafts the picture. The final file's shortfall is taken to be `shortfall_ratio` times a draft's."""
    wanted = math.log((100 - min(quality, _HIGHEST_AIMED_AT)) / shortfall_ratio)
    level = typical = level_of_70 + (wanted - math.log(100 - 70)) / _SLOPE
    for _ in range(_MOST_DRAFTS):
        leap = (wanted - math.log(max(100 - score_at(level), 0.1))) / _SLOPE
        level = min(max(level + min(max(leap, -_LONGEST_LEAP), _LONGEST_LEAP), FINEST), COARSEST)
        if abs(leap) <= _SAFE_LEAP:
            break
    if min(pixels.shape[:2]) < LEAST_SIDE_FOR_ALL_SCALES:  # the metric's weights then fall on the wrong scales
        level = min(level, typical)
    elif level > typical + _LEGIBLE_WITHIN and regions_of(pixels).are_mostly_crisp:
        level = typical + _LEGIBLE_WITHIN
    beyond = max(quality - _HIGHEST_AIMED_AT, 0) / (100 - _HIGHEST_AIMED_AT)
    return max(level - _LEVELS_TO_THE_TOP * beyond, FINEST)


def sample_to_draft(pixels: Array) -> Array:
    """The picture itself if it is small, and otherwise evenly spread tiles of it, side by side."""
    if pixels.shape[0] * pixels.shape[1] <= _MOST_PIXELS_DRAFTED:
        return pixels
    rows, columns = (_sampled(length) for length in pixels.shape[:2])
    return np.ascontiguousarray(pixels[rows][:, columns])


def _sampled(length: int) -> Array:
    count = min(round(length / (2 * _TILE)), _MOST_TILES)
    if count < 2:
        return np.arange(length)
    starts = (2 * np.arange(count) + 1) * length // (2 * count) - _TILE // 2
    return np.asarray((starts[:, None] + np.arange(_TILE)).ravel())
