"""Weights that are raised where a draft's errors stand out.

A picture is judged more by its worst places than a sum of squared errors is. SSIMULACRA 2 has its 4-norms for that,
and this is one step of reweighted least squares toward them. Further steps gain nothing.
"""

import numpy as np

from fractalc.encoder_control.weighting import WeightedPlane, WeightedTile
from fractalc.perception.sensitivity import by_cell
from fractalc.perception.xyb import halved
from fractalc.runtime.arrays import Array

_GAIN = 0.25  # of a cell's weight, for each time that its error holds the mean error


def reweighted(weighted: WeightedTile, draft: list[Array]) -> WeightedTile:
    planes = [_reweighted(plane, decoded) for plane, decoded in zip(weighted.planes, draft, strict=True)]
    return WeightedTile(weighted.mixing, planes)


def _reweighted(plane: WeightedPlane, decoded: Array) -> WeightedPlane:
    if plane.is_uniform:
        return plane
    errors, weights = (decoded - plane.samples)[None].astype(np.float32), []
    for scale, own in enumerate(plane.weights):
        seen = own * by_cell(errors[0] * errors[0], scale, own.shape)
        factors = 1 + _GAIN * seen / (seen.mean() + np.float32(1e-12))
        weights.append(own * factors / np.exp(np.log(factors).mean()))
        errors = halved(errors)
    return plane._replace(weights=np.array(weights, np.float32))
