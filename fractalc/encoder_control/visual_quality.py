"""The log of the lambda at which a picture gets about a wanted SSIMULACRA 2 score, found from quick drafts."""

import math
from collections.abc import Callable

import numpy as np

from fractalc.encoder_control.rate import COARSEST, FINEST
from fractalc.encoder_control.screen_content import regions_of
from fractalc.perception.ssimulacra2 import LEAST_SIDE_FOR_ALL_SCALES
from fractalc.runtime.arrays import Array

_SLOPE = 0.37  # of the log of a score's shortfall from 100, by log_lambda
_HIGHEST_AIMED_AT = 90  # above it, rounding to bytes decides the score more than coding does
_LOG_LAMBDAS_TO_THE_TOP = 3.0
# The most, in log lambda, above a typical photograph's. A page that is mostly blank scores well however it reads.
_LEGIBLE_WITHIN = 1.0
_MOST_DRAFTS, _LONGEST_LEAP, _SAFE_LEAP = 3, 3.0, 0.7
_MOST_PIXELS_DRAFTED, _PATCH, _MOST_PATCHES = 1 << 20, 256, 6


def log_lambda_for_score(
    quality: float, score_at: Callable[[float], float], log_lambda_of_70: float, shortfall_ratio: float, pixels: Array
) -> float:
    """`score_at` drafts the picture. The final file's shortfall is taken to be `shortfall_ratio` times a draft's."""
    wanted = math.log((100 - min(quality, _HIGHEST_AIMED_AT)) / shortfall_ratio)
    log_lambda = typical = log_lambda_of_70 + (wanted - math.log(100 - 70)) / _SLOPE
    for _ in range(_MOST_DRAFTS):
        leap = (wanted - math.log(max(100 - score_at(log_lambda), 0.1))) / _SLOPE
        log_lambda = min(max(log_lambda + min(max(leap, -_LONGEST_LEAP), _LONGEST_LEAP), FINEST), COARSEST)
        if abs(leap) <= _SAFE_LEAP:
            break
    if min(pixels.shape[:2]) < LEAST_SIDE_FOR_ALL_SCALES:  # the metric's weights then fall on the wrong scales
        log_lambda = min(log_lambda, typical)
    elif log_lambda > typical + _LEGIBLE_WITHIN and regions_of(pixels).are_mostly_crisp:
        log_lambda = typical + _LEGIBLE_WITHIN
    beyond = max(quality - _HIGHEST_AIMED_AT, 0) / (100 - _HIGHEST_AIMED_AT)
    return max(log_lambda - _LOG_LAMBDAS_TO_THE_TOP * beyond, FINEST)


def sample_to_draft(pixels: Array) -> Array:
    """The picture itself if it is small, and otherwise evenly spread patches of it, side by side."""
    if pixels.shape[0] * pixels.shape[1] <= _MOST_PIXELS_DRAFTED:
        return pixels
    rows, columns = (_sampled(length) for length in pixels.shape[:2])
    return np.ascontiguousarray(pixels[rows][:, columns])


def _sampled(length: int) -> Array:
    count = min(round(length / (2 * _PATCH)), _MOST_PATCHES)
    if count < 2:
        return np.arange(length)
    starts = (2 * np.arange(count) + 1) * length // (2 * count) - _PATCH // 2
    return np.asarray((starts[:, None] + np.arange(_PATCH)).ravel())
