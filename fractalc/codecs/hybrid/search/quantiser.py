"""The steps that suit a plane."""

import math

import numpy as np

from fractalc.codecs.hybrid.deblocking import TYPICAL_CLASS
from fractalc.codecs.hybrid.header import LARGEST_MATRIX_ENTRY, Quantiser
from fractalc.codecs.hybrid.transforms import CLASS_STARTS
from fractalc.encoder_control.weighting import MATRIX_STRIDE, WeightedPlane, aq_offsets_for
from fractalc.format_tools.quantisation import OCTAVE, STEP_INDICES
from fractalc.runtime.arrays import Array

_STEP_PER_SQRT_LAMBDA = 2.1
# With coarser steps and cheaper bits, fewer levels are dropped, so more texture stays.
_VISUAL_STEP_PER_SQRT_LAMBDA = 2.73
_MIDDLE_CLASSES = slice(TYPICAL_CLASS - 2, TYPICAL_CLASS + 3)
CLASS_FREQUENCIES = (np.append(0.4, CLASS_STARTS) + np.append(CLASS_STARTS, 90)) / 2 / 128


def quantiser_for(bits_by_scale: Array, plane: WeightedPlane) -> tuple[Quantiser, Array]:
    """Steps in inverse proportion to the square root of what errors are worth."""
    _, aq_offsets = aq_offsets_for(plane.weighted_by(bits_by_scale[:, _MIDDLE_CLASSES].mean(axis=1)))
    some = plane._replace(weights=plane.weights[:, ::MATRIX_STRIDE, ::MATRIX_STRIDE])
    by_class = np.log2(some.weighted_by(bits_by_scale)).mean(axis=(0, 1), dtype=float)
    typical = float(np.exp2(by_class[_MIDDLE_CLASSES].mean()))
    matrix = (
        np.rint(OCTAVE * (math.log2(typical) - by_class) / 2)
        .clip(-LARGEST_MATRIX_ENTRY, LARGEST_MATRIX_ENTRY)
        .astype(int)
    )
    ratio = _STEP_PER_SQRT_LAMBDA if plane.is_uniform else _VISUAL_STEP_PER_SQRT_LAMBDA
    step = min(max(round(OCTAVE * math.log2(ratio / math.sqrt(typical))), 0), STEP_INDICES - 1)
    return Quantiser(step, tuple(matrix.tolist()), bool(aq_offsets.any())), aq_offsets
