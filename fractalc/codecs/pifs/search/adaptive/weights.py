"""What errors count for in one plane, and the steps that suit that.

The search sees an error at four scales: as it is, and in the means of squares of 2, 4 and 8 pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.header import AREAS, MAX_COARSENESS, MeanGrid
from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK, pixel_step
from fractalc.encoder_control.weighting import MATRIX_STRIDE, WeightedPlane, aq_offsets_for, running_weights
from fractalc.format_tools.quantisation import no_aq_offsets
from fractalc.runtime.arrays import Array

SCALES = 4
# Errors of blocks are steps and lost edges, which show at the finest scale far more than a transform's do.
_SCALE_FACTORS, _CHROMA_FACTOR = np.array([3.1, 1, 1, 0.7], np.float32), 0.45
_STEP_PER_SQRT_LAMBDA = 3.6
_TYPICAL_AREA = 4  # as a log
_COARSENESS_AN_OCTAVE = 8
# By scale and log of a block's area: the share of an error in its mean that the scale sees.
_SEEN_BY_AREA = np.minimum(2.0 ** (np.arange(AREAS) - 2 * np.arange(SCALES)[:, None]), 1).astype(np.float32)


class Weighting(NamedTuple):
    lambda_: float  # the weighted squared error that a bit is worth
    weight_sums: Array  # running sums over cells, by scale. Empty if every error counts as 1
    grid: MeanGrid
    aq_offsets: Array


def weighting_of(plane: WeightedPlane, log_lambda: float) -> Weighting:
    """Weights are scaled so that an error in the mean of a typical block counts as 1."""
    height, width = plane.samples.shape
    if plane.is_uniform:
        lambda_ = math.exp(log_lambda) / float(np.median(plane.weights))
        return Weighting(
            lambda_, np.zeros((0, 0, SCALES)), MeanGrid(_coarseness_for(lambda_)), no_aq_offsets(width, height)
        )
    merging = np.eye(SCALES, dtype=np.float32)[np.arange(len(plane.weights)).clip(0, SCALES - 1)]
    weights = plane.weighted_by(merging * _SCALE_FACTORS * np.float32(_CHROMA_FACTOR if plane.chroma else 1))
    typical, aq_offsets = aq_offsets_for(weights @ _SEEN_BY_AREA[:, _TYPICAL_AREA])
    some = weights[::MATRIX_STRIDE, ::MATRIX_STRIDE].reshape(-1, SCALES)
    logs = np.log2(some @ _SEEN_BY_AREA).mean(axis=0)
    matrix = np.rint(_COARSENESS_AN_OCTAVE / 2 * (logs[_TYPICAL_AREA] - logs)).astype(int)
    lambda_ = math.exp(log_lambda) / typical
    grid = MeanGrid(_coarseness_for(lambda_), tuple(matrix.tolist()), bool(aq_offsets.any()))
    return Weighting(lambda_, running_weights(weights / typical, SUPERBLOCK), grid, aq_offsets)


def _coarseness_for(lambda_: float) -> int:
    return int(abs(pixel_step(np.arange(MAX_COARSENESS + 1)) - _STEP_PER_SQRT_LAMBDA * math.sqrt(lambda_)).argmin())
