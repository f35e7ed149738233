"""The filters that suit a rebuilt plane."""

import numpy as np

from fractalc.codecs.hybrid.deblocking import deblocked
from fractalc.codecs.hybrid.enhancing import USUAL_STRENGTH_BITS, corrected, corrections
from fractalc.codecs.hybrid.filters import filter_noise, filtered, spared, visible
from fractalc.codecs.hybrid.header import SPARE_BARE, STRENGTH_BITS, Filters
from fractalc.codecs.hybrid.rebuilding import Rebuilt
from fractalc.encoder_control.weighting import WeightedPlane
from fractalc.format_tools.sums import squared_distance
from fractalc.format_tools.tiles import Tile
from fractalc.perception.sensitivity import CELL
from fractalc.runtime.arrays import Array
from fractalc.search_kernels.restoration_fit import fit_restoration

_DEBLOCKING_FAVOUR = 1.02  # it looks better than it measures


def filters_for(plane: Rebuilt, source: WeightedPlane, tile: Tile, log_lambda: float, is_luma: bool) -> Filters:
    filters = _for_all_blocks(plane, source, tile, log_lambda, is_luma)
    if not plane.code.screen:
        return filters
    samples, weights = filtered(plane, filters, tile), _sample_weights(source)

    def error_of(sparing: int) -> float:
        return float(
            (weights * (spared(plane, samples, sparing, tile) - source.samples.astype("f4")) ** 2).sum(dtype=float)
        )

    return filters._replace(sparing=min(range(SPARE_BARE + 1), key=error_of))


def _sample_weights(source: WeightedPlane) -> Array:
    height, width = source.samples.shape
    return np.asarray(source.weights.sum(axis=0).repeat(CELL, 0).repeat(CELL, 1)[:height, :width])


def _for_all_blocks(plane: Rebuilt, source: WeightedPlane, tile: Tile, log_lambda: float, is_luma: bool) -> Filters:
    """Each filter in turn, if it helps."""
    hard, soft = plane.samples, deblocked(plane.code, plane.samples)
    errors = [squared_distance(visible(plane, samples, tile), source.samples) for samples in (hard, soft)]
    deblock, strength = errors[1] < _DEBLOCKING_FAVOUR * errors[0], 0
    samples = visible(plane, soft if deblock else hard, tile)
    if is_luma:
        changes = corrections(plane, soft if deblock else hard)
        strength = _best_strength(changes[: tile.height, : tile.width], source.samples - samples, source)
        samples = corrected(samples, changes, strength)
    return Filters(deblock, strength, fit_restoration(samples, source, filter_noise(plane), log_lambda))


def _best_strength(changes: Array, errors: Array, source: WeightedPlane) -> int:
    """By least squares, each cell counting as its errors do."""
    weights = _sample_weights(source) * changes
    ratio = float((weights * errors).sum(dtype=float) / ((weights * changes).sum(dtype=float) + 1e-9))
    return min(max(round(ratio * (1 << (2 * USUAL_STRENGTH_BITS))), 0), (1 << STRENGTH_BITS) - 1)
