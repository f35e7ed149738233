"""What errors count for in one plane, and the steps that suit that.

The search sees an error at four scales: as it is, and in the means of squares of 2, 4 and 8 pixels.
"""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.header import AREAS, MAX_COARSENESS, MeanGrid
from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK, pixel_step
from fractalc.encoder_control.weighting import WeightedPlane, aq_offsets_for
from fractalc.format_tools.quantisation import no_aq_offsets
from fractalc.perception.sensitivity import CELL
from fractalc.runtime.arrays import Array

SCALES = 4
# Errors of blocks are steps and lost edges, which show at the finest scale far more than a transform's do.
_SCALE_FACTORS, _CHROMA_FACTOR = np.array([5.1, 1, 1, 0.35], np.float32), 0.45
_STEP_PER_SQRT_LAMBDA = 3.6
_TYPICAL_AREA = 4  # as a log
_COARSENESS_AN_OCTAVE = 8


class Weighting(NamedTuple):
    lambda_: float  # the weighted squared error that a bit is worth
    weight_sums: Array  # running sums over cells, by scale. Empty if every error counts as 1
    grid: MeanGrid
    aq_offsets: Array


def weighting_of(plane: WeightedPlane, log_lambda: float) -> Weighting:
    """Weights are scaled so that an error in the mean of a typical block counts as 1."""
    height, width = plane.samples.shape
    if plane.is_uniform:
        lambda_ = math.exp(log_lambda) / float(plane.weights[0, 0, 0])
        return Weighting(
            lambda_, np.zeros((0, 0, SCALES)), MeanGrid(_coarseness_for(lambda_)), no_aq_offsets(width, height)
        )
    weights = np.stack([*plane.weights[: SCALES - 1], plane.weights[SCALES - 1 :].sum(axis=0)], axis=2)
    weights = weights * _SCALE_FACTORS * np.float32(_CHROMA_FACTOR if plane.chroma else 1)
    by_area = weights @ np.minimum(2.0 ** (np.arange(AREAS) - 2 * np.arange(SCALES)[:, None]), 1).astype(np.float32)
    typical, aq_offsets = aq_offsets_for(by_area[..., _TYPICAL_AREA])
    matrix = np.rint(_COARSENESS_AN_OCTAVE / 2 * np.log2(typical / by_area).mean(axis=(0, 1))).astype(int)
    lambda_, growth = math.exp(log_lambda) / typical, [(0, -side % (SUPERBLOCK // CELL)) for side in weights.shape[:2]]
    sums = np.pad(np.pad(weights / typical, [*growth, (0, 0)], "edge"), [(1, 0), (1, 0), (0, 0)])
    grid = MeanGrid(_coarseness_for(lambda_), tuple(matrix.tolist()), bool(aq_offsets.any()))
    return Weighting(lambda_, sums.cumsum(0, float).cumsum(1), grid, aq_offsets)


def _coarseness_for(lambda_: float) -> int:
    return int(abs(pixel_step(np.arange(MAX_COARSENESS + 1)) - _STEP_PER_SQRT_LAMBDA * math.sqrt(lambda_)).argmin())
