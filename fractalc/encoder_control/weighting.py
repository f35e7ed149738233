"""One tile of a picture as an encoder takes it: its planes, and what an error in each is worth."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fractalc.encoder_control.colour_axes import axes_for_psnr, axes_for_the_eye, matrix_of, planes_on
from fractalc.format_tools.mixing import FIXED_MIXING, Mixing
from fractalc.format_tools.quantisation import AQ_CELL, AQ_UNIT, LARGEST_OFFSET, OCTAVE, predicted_offset
from fractalc.image.planes import SAMPLE_ONE
from fractalc.perception.sensitivity import CELL, OPPONENT_WEIGHTS, masking_of, plane_weights, scale_gains
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import both

MATRIX_STRIDE = 3  # between the cells that a quantisation matrix is averaged over
_ALPHA_WEIGHT = 3
_LEAST_SHOWN = 1 / 64
_AQ_STRENGTH = 0.81  # steps follow the weights only so far; lambda follows them in full
_AQ_SLACK = 0.9  # in units: a cell keeps to its neighbours' step unless it wants one further off than this


class WeightedPlane(NamedTuple):
    samples: Array
    weights: Array  # by scale and cell: the worth of a squared sample of error. Under PSNR there is one scale
    chroma: bool

    @property
    def is_uniform(self) -> bool:
        return len(self.weights) == 1

    def bits_by_scale(self, frequencies: Array, log_lambda: float) -> Array:
        """By scale and frequency: how many bits a squared sample of error is worth, for a weight of 1."""
        gains = np.ones((1, len(frequencies))) if self.is_uniform else scale_gains(frequencies)
        return np.asarray(gains * math.exp(-log_lambda), np.float32)

    def weighted_by(self, by_scale: Array) -> Array:
        """By cell, and by any further axis of `by_scale`."""
        return np.moveaxis(self.weights, 0, 2) @ by_scale


@dataclass(frozen=True, eq=False)
class WeightedTile:
    mixing: Mixing
    planes: list[WeightedPlane]


def weighted_tile(
    pixels: Array, aim: str, alpha: Array | None = None, fine: Array | None = None, given: Mixing | None = None
) -> WeightedTile:
    """`aim` is a tuning, or "exact": PSNR on the fixed axes, which lose nothing in rounding."""
    height, width, channels = pixels.shape
    colours, grid = 3 if channels >= 3 else 1, (-(-height // CELL), -(-width // CELL))
    is_visual = aim == "visual"

    def colour_planes() -> tuple[Mixing, list[Array]]:
        mixing = given or FIXED_MIXING
        if colours == 3 and aim != "exact" and not given:
            mixing = axes_for_the_eye(pixels, OPPONENT_WEIGHTS) if is_visual else axes_for_psnr(pixels)
        return mixing, planes_on(pixels if fine is None else fine, mixing)

    masking, coloured = both(lambda: masking_of(pixels[..., :colours]) if is_visual else None, colour_planes)
    mixing, samples = coloured
    directions = matrix_of(mixing)[:, :colours]
    if masking:
        weights = list(plane_weights(masking, directions) * (1 if alpha is None else _shares_shown(alpha)))
    else:
        weights = [np.full((1, *grid), (direction**2).mean(), np.float32) for direction in directions.T]
    weights += [np.full((1, *grid), _ALPHA_WEIGHT if masking else 1, np.float32)] * (channels - colours)
    planes = [
        WeightedPlane(plane, own / SAMPLE_ONE**2, 0 < index < colours)
        for index, (plane, own) in enumerate(zip(samples, weights, strict=True))
    ]
    return WeightedTile(mixing, planes)


def with_importance(weighted: WeightedTile, by_cell: Array) -> WeightedTile:
    return WeightedTile(weighted.mixing, [plane._replace(weights=plane.weights * by_cell) for plane in weighted.planes])


def _shares_shown(alpha: Array) -> Array:
    """By cell: how much of a squared error in colour shows. Steps are set for larger cells, so it reaches that far."""
    for axis in range(2):
        alpha = np.maximum.reduceat(alpha, np.arange(0, alpha.shape[axis], CELL), axis)
    reach = AQ_CELL // CELL // 2
    near = np.lib.stride_tricks.sliding_window_view(np.pad(alpha, reach), (2 * reach + 1,) * 2).max(axis=(2, 3))
    return np.asarray(np.maximum((near / np.float32(255)) ** 2, np.float32(_LEAST_SHOWN)))


def running_weights(weights: Array, side: int) -> Array:
    """From weights by cell and scale, their running sums over the whole squares of this side that cover the plane."""
    rows, columns = (length + -length % (side // CELL) for length in weights.shape[:2])
    sums = np.zeros((rows + 1, columns + 1, weights.shape[2]))
    _add_up(np.ascontiguousarray(weights, np.float32), sums)
    return sums


@kernel
def _add_up(weights: Array, sums: Array) -> None:
    for y in range(sums.shape[0] - 1):
        for scale in range(sums.shape[2]):
            row, total = weights[min(y, len(weights) - 1)], 0.0
            for x in range(sums.shape[1] - 1):
                total += row[unsigned(min(x, len(row) - 1)), scale]
                sums[y + 1, x + 1, scale] = sums[y, x + 1, scale] + total


def aq_offsets_for(weights: Array) -> tuple[float, Array]:
    """A typical weight, and the AQ offsets from its step that suit the weights of these cells."""
    span = AQ_CELL // CELL
    logs = np.log2(np.pad(weights, [(0, -side % span) for side in weights.shape], "edge"))
    logs = logs.reshape(len(logs) // span, span, -1, span).mean(axis=(1, 3), dtype=float)
    wanted = _AQ_STRENGTH * (logs.mean() - logs) / 2 * OCTAVE / AQ_UNIT
    return float(2 ** logs.mean()), rounded_toward_predictions(wanted, _AQ_SLACK)


def rounded_toward_predictions(wanted: Array, slack: float) -> Array:
    """As AQ offsets that take few bits. NaN stands for no wish."""
    offsets = np.empty(wanted.shape, np.int8)
    _round_toward_predictions(wanted.clip(-LARGEST_OFFSET, LARGEST_OFFSET), slack, offsets)
    return offsets


@kernel
def _round_toward_predictions(wanted: Array, slack: float, offsets: Array) -> None:
    for y in range(offsets.shape[0]):
        for x in range(offsets.shape[1]):
            expected, _, _ = predicted_offset(offsets, x, y)
            offsets[y, x] = np.rint(wanted[y, x]) if abs(wanted[y, x] - expected) > slack else expected
