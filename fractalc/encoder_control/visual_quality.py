"""The log of the lambda at which a picture gets about a wanted SSIMULACRA 2 score, found from quick drafts."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.encoder_control.drafts import Drafts
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.rate import COARSEST, FINEST
from fractalc.perception.ssimulacra2 import LEAST_SIDE_FOR_ALL_SCALES

_SLOPE = 0.37  # of the log of a score's shortfall from 100, by log_lambda
_HIGHEST_AIMED_AT = 90  # above it, rounding to bytes decides the score more than coding does
_LOG_LAMBDAS_TO_THE_TOP = 3.0
# The most, in log lambda, above a typical photograph's. A page that is mostly blank scores well however it reads.
_LEGIBLE_WITHIN = 1.0
_MOST_DRAFTS, _LONGEST_LEAP = 3, 3.0
_HARMLESS_LEAP = 0.2
# Of the way to a coarser lambda. A smooth picture scores well while its skies still band, and its bytes are few.
_SHARE_HELD_BACK, _MOST_HELD_BACK = 0.3, 0.35
_USUAL_ELASTICITY, _ELASTICITY_SLOPE = 0.43, 0.12  # it falls as files grow
_NEGLIGIBLE_BITS, _TELLING_BITS = 0.03, 0.1  # a pixel, at a score of 70
_TELLING_LOSS = 0.2  # of its texture, in a draft: a picture that loses this much is surely fresh
# A shortfall grows as this power of the share of the picture that has errors.
_DILUTION, _LEAST_VISIBLE_SHARE = 0.28, 0.05


class Drafting(NamedTuple):
    """How much time finding the lambda may take."""

    share: float  # of a large picture that is drafted
    fewest_patches: int
    safe_leap: float  # in log lambda: a correction up to this is trusted without another draft
    is_thorough: bool  # whether the elasticity and the emphasis are found too


class Calibration(NamedTuple):
    """Of one method at one effort."""

    log_lambda_of_70: float  # for a draft of a typical photograph
    shortfall_ratio: float  # how far the file's score is from 100, against a draft's at that lambda
    elasticities: tuple[float, float]  # the most for a picture that has been coded before, and the least for others
    drafting: Drafting


def drafting_for(effort: int) -> Drafting:
    if effort == 1:
        return Drafting(1 / 24, fewest_patches=8, safe_leap=1.6, is_thorough=False)
    if effort == 2:
        return Drafting(1 / 16, fewest_patches=12, safe_leap=1.0, is_thorough=True)
    return Drafting(1 / 14, fewest_patches=14, safe_leap=0.7, is_thorough=True)


def _freshness_at(log_lambda: float, drafts: Drafts, calibration: Calibration, visible_share: float) -> float:
    """1 for a photograph that has more detail to give for more bytes, and 0 where finer coding costs next to nothing.

    That is so for a gradient, whose few bytes do not matter, and for a picture that has been coded before, whose size
    hardly grows since what a finer code would add is gone. A draft of that has little texture to lose, too.
    """
    bits = drafts.bits_a_pixel_at(log_lambda) / visible_share
    coarseness = log_lambda - calibration.log_lambda_of_70
    bits_at_70 = bits * math.exp(_USUAL_ELASTICITY * coarseness)
    freshness = np.interp(bits_at_70, (_NEGLIGIBLE_BITS, _TELLING_BITS), (0, 1))
    if freshness and calibration.drafting.is_thorough:
        elasticity_at_70 = drafts.elasticity_at(log_lambda) * math.exp(_ELASTICITY_SLOPE * max(-coarseness, 0))
        texture_left = min(drafts.emphasis_near(log_lambda, calibration.log_lambda_of_70).rough_loss, _TELLING_LOSS)
        freshness *= np.interp(elasticity_at_70 + texture_left / 2, calibration.elasticities, (0, 1))
    return float(freshness)


def log_lambda_for_score(quality: float, drafts: Drafts, calibration: Calibration, encoder: Encoder) -> float:
    """A picture is coded more coarsely than a typical photograph only so far as it is fresh."""
    visible_share = 1.0 if encoder.alpha is None else max(float(encoder.alpha.mean()) / 255, _LEAST_VISIBLE_SHARE)
    wanted = math.log((100 - min(quality, _HIGHEST_AIMED_AT)) / calibration.shortfall_ratio)
    log_lambda = typical = calibration.log_lambda_of_70 + (wanted - math.log(100 - 70)) / _SLOPE
    wanted += _DILUTION * math.log(visible_share)  # so that a cut-out looks as it would on its background
    is_tiny = min(encoder.pixels.shape[:2]) < LEAST_SIDE_FOR_ALL_SCALES  # the metric's weights then miss their scales
    freshness = 1.0
    for turn in range(_MOST_DRAFTS):
        leap = (wanted - math.log(max(100 - drafts.score_at(log_lambda), 0.1))) / _SLOPE
        if turn == 0 and leap > _HARMLESS_LEAP:
            freshness = _freshness_at(typical, drafts, calibration, visible_share)
        log_lambda = min(max(log_lambda + min(max(leap, -_LONGEST_LEAP), _LONGEST_LEAP), FINEST), COARSEST)
        if abs(leap) <= calibration.drafting.safe_leap or freshness == 0:
            break
    excess = max(log_lambda - typical, 0)
    held_back = min(_SHARE_HELD_BACK * excess, _MOST_HELD_BACK) if calibration.drafting.is_thorough else 0
    allowed = 0 if is_tiny else min(excess - held_back, freshness * min(excess, _LONGEST_LEAP))
    if allowed > _LEGIBLE_WITHIN and encoder.regions().are_mostly_crisp:
        allowed = _LEGIBLE_WITHIN
    beyond = max(quality - _HIGHEST_AIMED_AT, 0) / (100 - _HIGHEST_AIMED_AT)
    return max(log_lambda - excess + allowed - _LOG_LAMBDAS_TO_THE_TOP * beyond, FINEST)
