"""The filters that suit a rebuilt plane."""

import math

import numpy as np

from fractalc.codecs.hybrid.deblocking import deblocked
from fractalc.codecs.hybrid.enhancing import USUAL_STRENGTH_BITS, corrected, corrections
from fractalc.codecs.hybrid.filters import filter_noise, filtered, spared, visible
from fractalc.codecs.hybrid.header import SPARE_BARE, STRENGTH_BITS, Filters
from fractalc.codecs.hybrid.rebuilding import Rebuilt
from fractalc.codecs.hybrid.search.effort import Filtering
from fractalc.container.grid import Tile
from fractalc.encoder_control.weighting import WeightedPlane
from fractalc.format_tools.sums import squared_distance
from fractalc.perception.sensitivity import CELL
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import load_ints, to_floats
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, lane_sum, multiply_add, splat
from fractalc.search_kernels.restoration_fit import fit_restoration

_DEBLOCKING_FAVOUR = 1.02  # it looks better than it measures
_TRIAL_ROWS = 24  # of squares


def filters_for(plane: Rebuilt, source: WeightedPlane, tile: Tile, log_lambda: float, filtering: Filtering) -> Filters:
    if not (plane.code.screen or filtering.network_share or filtering.restoration_stride):
        return Filters(deblocked=True)  # which helps nearly every photograph
    filters = _for_all_blocks(plane, source, tile, log_lambda, filtering)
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


def _for_all_blocks(
    plane: Rebuilt, source: WeightedPlane, tile: Tile, log_lambda: float, filtering: Filtering
) -> Filters:
    """Each filter in turn, if it helps."""
    wholes = plane.samples, deblocked(plane.code, plane.samples)
    hard, soft = (visible(plane, whole, tile) for whole in wholes)
    deblock = squared_distance(soft, source.samples) < _DEBLOCKING_FAVOUR * squared_distance(hard, source.samples)
    samples, strength, restoration = soft if deblock else hard, 0, None
    if filtering.network_share:
        spans = _trial_spans(plane.code.height // 2, filtering.network_share)
        changes = corrections(plane, wholes[deblock], spans)
        strength, gain = _best_strength(changes, samples, source)
        tried = tile.width * (2 * _TRIAL_ROWS * len(spans) if spans else tile.height)
        strength *= gain * math.exp(-log_lambda) >= filtering.least_network_gain * tried
        samples = corrected(samples, changes, strength) if filtering.restoration_stride else samples
    if filtering.restoration_stride:
        restoration = fit_restoration(samples, source, filter_noise(plane), log_lambda, filtering.restoration_stride)
    return Filters(deblock, strength, restoration)


def _trial_spans(rows: int, share: float) -> list[tuple[int, int]] | None:
    """None for all rows."""
    count = math.ceil(share * rows / _TRIAL_ROWS)
    if 2 * count * _TRIAL_ROWS > rows:
        return None
    middles = ((2 * index + 1) * rows // (2 * count) for index in range(count))
    return [(middle - _TRIAL_ROWS // 2, middle + _TRIAL_ROWS // 2) for middle in middles]


def _best_strength(changes: Array, samples: Array, source: WeightedPlane) -> tuple[int, float]:
    """By least squares, each cell counting as its errors do. Also gives the weighted error that it removes."""
    agreement, energy = _weighted_products(changes, samples, source.samples, source.weights.sum(axis=0))
    one = 1 << (2 * USUAL_STRENGTH_BITS)
    strength = min(max(round(one * agreement / (energy + 1e-9)), 0), (1 << STRENGTH_BITS) - 1)
    return strength, strength / one * (2 * agreement - strength / one * energy)


@kernel
def _weighted_products(changes: Array, samples: Array, original: Array, weights: Array) -> tuple[float, float]:
    """The sums of the changes times the errors, and times themselves."""
    agreement = energy = splat(0)
    height, width = samples.shape
    for y in range(height):
        for x in range(0, width - LANES + 1, LANES):
            change = to_floats(load_ints(changes, y * changes.shape[1] + x))
            weighted = change * splat(weights[unsigned(y // CELL), unsigned(x // CELL)])
            error = to_floats(load_ints(original, y * width + x) - load_ints(samples, y * width + x))
            agreement, energy = multiply_add(weighted, error, agreement), multiply_add(weighted, change, energy)
    return float(lane_sum(agreement)), float(lane_sum(energy))
