"""Pre-emphasis: fine detail is made a little stronger before coding, by about as much as coding will weaken it.

Quantising rounds faint detail toward zero, and a map that is fitted by least squares is flatter than its block. That is
what turns skin and stone waxy. A draft tells how much is lost, on clean edges and in rough texture.
"""

import math
from typing import NamedTuple

import numpy as np

from fractalc.encoder_control.weighting import WeightedTile
from fractalc.image.planes import SAMPLE_ONE, clipped, surrounded
from fractalc.perception.sensitivity import CELL
from fractalc.runtime.arrays import Array

# A cell is rough by how much of its detail changes from pixel to pixel both across and down, as no edge does.
_CLEAN, _ROUGH = 0.075, 0.225
_FAINTEST_DETAIL, _VISIBLE_DETAIL = SAMPLE_ONE // 4, 3 * SAMPLE_ONE // 4
_GAIN_A_LOSS, _GAIN_BITS = 2.3, 6
_SLIGHT_LOSS = 0.04  # may be the draft's alone, and making up for that would pile up from save to save
_LOSS_SLOPE = 0.5  # of its log, by log_lambda
_REACH, _MOST_REACH = 9.0, 12.0  # in grey levels, at a score of 70: stronger detail gains no more than this would


class Emphasis(NamedTuple):
    """The shares of their fine detail that cells lose at a score of 70."""

    clean_loss: float = 0.0
    rough_loss: float = 0.0


class _Detail(NamedTuple):
    samples: Array  # what a small blur removes
    sizes: Array  # their mean, by cell
    roughness: Array  # by cell, from 0 to 1


def emphasis_for(luma: Array, draft: Array, coarseness: float) -> Emphasis:
    """`coarseness` is the draft's log lambda, less that of a score of 70."""
    (_, sizes, roughness), kept = _analysed(luma), _analysed(draft).sizes
    losses, is_visible = 1 - kept / (sizes + 1), sizes > _VISIBLE_DETAIL
    by_kind = (
        float((losses * kind)[is_visible].sum() / (kind[is_visible].sum() + 1)) for kind in (1 - roughness, roughness)
    )
    return Emphasis(*(max(loss, 0) * math.exp(-_LOSS_SLOPE * coarseness) for loss in by_kind))


def emphasised(weighted: WeightedTile, emphasis: Emphasis, coarseness: float, most_gain: float) -> WeightedTile:
    """Only luma changes, and not where its detail is a sensor's faint noise."""
    luma = weighted.planes[0]
    if not any(emphasis):
        return weighted
    (detail, sizes, roughness), (height, width) = _analysed(luma.samples), luma.samples.shape
    growth = math.exp(_LOSS_SLOPE * coarseness)
    clean, rough = (min(_GAIN_A_LOSS * growth * loss * loss / (loss + _SLIGHT_LOSS), most_gain) for loss in emphasis)
    gains = (clean + (rough - clean) * roughness) * np.interp(
        sizes, (_VISIBLE_DETAIL / 2, 3 * _VISIBLE_DETAIL / 2), (0, 1)
    )
    gains = np.rint(gains * (1 << _GAIN_BITS)).astype(np.int16)
    reach = round(min(_REACH * growth, _MOST_REACH) * SAMPLE_ONE)
    changes = detail.clip(-reach, reach) * gains.repeat(CELL, 1).repeat(CELL, 0)[:height, :width]
    samples = clipped(luma.samples + ((changes + (1 << (_GAIN_BITS - 1))) >> _GAIN_BITS), chroma=False)
    return WeightedTile(weighted.mixing, [luma._replace(samples=samples), *weighted.planes[1:]])


def _analysed(luma: Array) -> _Detail:
    padded = surrounded(luma, 1)
    blurred_across = _blurred_down(padded.T).T
    detail, detail_across = luma - _blurred_down(blurred_across), padded[:, 1:-1] - blurred_across
    finest = detail_across[1:-1] - _blurred_down(detail_across)
    sizes = _mean_sizes(detail)
    return _Detail(detail, sizes, np.interp(_mean_sizes(finest) / (sizes + _FAINTEST_DETAIL), (_CLEAN, _ROUGH), (0, 1)))


def _blurred_down(samples: Array) -> Array:
    return np.asarray((samples[:-2] + samples[2:] + 2 * samples[1:-1] + 2) >> 2)


def _mean_sizes(samples: Array) -> Array:
    """By cell."""
    sizes = np.pad(abs(samples), [(0, -side % CELL) for side in samples.shape])
    by_column = sizes.reshape(-1, CELL, sizes.shape[1]).sum(axis=1, dtype=np.int32)
    return np.asarray(np.einsum("ijk->ij", by_column.reshape(len(by_column), -1, CELL)) / CELL**2)
