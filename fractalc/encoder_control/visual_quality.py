"""The log of the lambda at which a picture gets about a wanted SSIMULACRA 2 score, found from quick drafts."""

import math
from collections.abc import Callable
from typing import NamedTuple

from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.rate import COARSEST, FINEST
from fractalc.perception.ssimulacra2 import LEAST_SIDE_FOR_ALL_SCALES

_SLOPE = 0.37  # of the log of a score's shortfall from 100, by log_lambda
_HIGHEST_AIMED_AT = 90  # above it, rounding to bytes decides the score more than coding does
_LOG_LAMBDAS_TO_THE_TOP = 3.0
# The most, in log lambda, above a typical photograph's. A page that is mostly blank scores well however it reads.
_LEGIBLE_WITHIN = 1.0
_MOST_DRAFTS, _LONGEST_LEAP = 3, 3.0


class Drafting(NamedTuple):
    """How much time finding the lambda may take."""

    share: float  # of a large picture that is drafted
    fewest_patches: int
    safe_leap: float  # in log lambda: a correction up to this is trusted without another draft


def drafting_for(effort: int) -> Drafting:
    if effort <= 2:
        return Drafting(1 / 24, 8, 1.6) if effort == 1 else Drafting(1 / 16, 12, 1.0)
    return Drafting(1 / 14, 14, 0.7)


def log_lambda_for_score(
    quality: float,
    score_at: Callable[[float], float],
    log_lambda_of_70: float,
    shortfall_ratio: float,
    safe_leap: float,
    encoder: Encoder,
) -> float:
    """`score_at` drafts the picture. The final file's shortfall is taken to be `shortfall_ratio` times a draft's."""
    wanted = math.log((100 - min(quality, _HIGHEST_AIMED_AT)) / shortfall_ratio)
    log_lambda = typical = log_lambda_of_70 + (wanted - math.log(100 - 70)) / _SLOPE
    for _ in range(_MOST_DRAFTS):
        leap = (wanted - math.log(max(100 - score_at(log_lambda), 0.1))) / _SLOPE
        log_lambda = min(max(log_lambda + min(max(leap, -_LONGEST_LEAP), _LONGEST_LEAP), FINEST), COARSEST)
        if abs(leap) <= safe_leap:
            break
    if min(encoder.pixels.shape[:2]) < LEAST_SIDE_FOR_ALL_SCALES:  # the metric's weights then fall on the wrong scales
        log_lambda = min(log_lambda, typical)
    elif log_lambda > typical + _LEGIBLE_WITHIN and encoder.regions().are_mostly_crisp:
        log_lambda = typical + _LEGIBLE_WITHIN
    beyond = max(quality - _HIGHEST_AIMED_AT, 0) / (100 - _HIGHEST_AIMED_AT)
    return max(log_lambda - _LOG_LAMBDAS_TO_THE_TOP * beyond, FINEST)
