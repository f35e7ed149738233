"""How much an error in each plane matters, by place and by scale.

SSIMULACRA 2 divides an error at each of its scales by the variance around it, so detail hides errors of its own size.
The weights start from the metric's. They were then tuned, with Butteraugli as a check, because the metric alone would
let the finest detail and all fine colour go.
"""

from typing import NamedTuple

import numpy as np

from fractalc.perception.blur import blurred
from fractalc.perception.ssimulacra2 import VARIANCE_FLOOR
from fractalc.perception.xyb import B, X, halved, light_of, linear, to_xyb
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

CELL_LOG = 3
CELL = 1 << CELL_LOG
SCALES = 5

# By channel (X, Y, B) and scale: the weight of a squared grey level of error, in smooth places and in busy ones.
_MASKED = np.array([[0, 0.75, 0.8, 0.8, 0.2], [0.76, 4, 20, 18, 8], [0, 0.9, 1.08, 10.8, 3.6]], np.float32)
_UNMASKED = np.array(
    [[0.2, 0.2, 0.6, 0.6, 0.2], [0.057, 0.038, 0.72, 0.72, 0.72], [0.27, 0.27, 0.72, 5.4, 10.8]], np.float32
)
_MASKING_POWERS = np.array([0.66, 0.66, 1, 1, 1], np.float32)  # by scale; the metric's own 1 lets fine texture smear
_WINDOW, _UNSEEN_BELOW_WINDOW = 1.5, 0.7  # the metric's sigma, and how much of an error far broader than that it misses
OPPONENT_WEIGHTS = (_MASKED / 2 + _UNMASKED)[[X, B], :3].sum(axis=1)


class Masking(NamedTuple):
    """What a tile hides, on a grid of cells."""

    visibility: Array  # by XYB channel, scale and cell: from 1 where all is smooth, toward 0
    colours: Array  # the mean sRGB of each cell, channels first


def masking_of(pixels: Array) -> Masking:
    """`pixels` are grey or RGB."""
    grid = -(-pixels.shape[0] // CELL), -(-pixels.shape[1] // CELL)
    lights = [linear(pixels)]
    while len(lights) < SCALES:
        lights.append(halved(lights[-1]))
    visibility = np.zeros((3, SCALES, *grid), np.float32)

    def measure(scale: int) -> None:
        for channel, samples in enumerate(to_xyb(lights[scale])):
            if _MASKED[channel, scale]:
                local = np.maximum(blurred(samples * samples) - blurred(samples) ** 2, 0)
                floor = np.float32(VARIANCE_FLOOR / 2)
                seen = (floor / (local + floor)) ** _MASKING_POWERS[scale]
                visibility[channel, scale] = _on_grid(seen[None], scale, grid)[0]

    parallel_map(measure, range(SCALES))
    return Masking(visibility, _srgb_of(lights[CELL_LOG]))


def _on_grid(channels: Array, scale: int, grid: tuple[int, int]) -> Array:
    for _ in range(scale, CELL_LOG):
        channels = halved(channels)
    repeats = 1 << max(scale - CELL_LOG, 0)
    return channels.repeat(repeats, axis=1).repeat(repeats, axis=2)[:, : grid[0], : grid[1]]


def _srgb_of(light: Array) -> Array:
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def plane_weights(masking: Masking, directions: Array) -> Array:
    """By plane, scale and cell. Each column of `directions` is the RGB of one plane's unit."""
    by_channel = _MASKED[..., None, None] * masking.visibility + _UNMASKED[..., None, None]
    return np.stack(
        [np.einsum("cyx,csyx->syx", _slopes_along(masking, each) ** 2, by_channel) for each in directions.T]
    )


def _slopes_along(masking: Masking, direction: Array) -> Array:
    """How each XYB channel of each cell moves as its colour goes this way, against 1 / 255 for a grey level."""
    nudge = 4 * direction[:, None, None]
    ahead, behind = (to_xyb(light_of(masking.colours.clip(4, None) + sign * nudge)) for sign in (1, -1))
    return np.asarray((ahead - behind) * np.float32(255 / 8))


def scale_gains(frequencies: Array) -> Array:
    """By scale: the share of an error at each frequency, in cycles a pixel, that the scale sees."""
    sides = 2.0 ** np.arange(SCALES)[:, None]
    kept = (np.sinc(sides * frequencies) / np.sinc(frequencies)) ** 2
    lobes = 1 / (1 + 2 * (np.pi * sides * frequencies) ** 2) * (sides > 1)  # a smooth stand-in for the side lobes
    below_window = np.exp(-((2 * np.pi * _WINDOW * sides * frequencies) ** 2))
    passed = np.where(sides * frequencies < 1, np.maximum(kept, lobes), lobes)
    return np.asarray(passed * (1 - _UNSEEN_BELOW_WINDOW * below_window))
