"""How much an error in each plane matters, by place and by scale.

SSIMULACRA 2 divides an error at each of its scales by the variance around it, so detail hides errors of its own size.
The weights start from the metric's. They were then tuned, with Butteraugli as a check, because the metric alone would
let the finest detail and all fine colour go.
"""

from typing import NamedTuple

import numpy as np

from fractalc.perception.ssimulacra2 import VARIANCE_FLOOR
from fractalc.perception.xyb import B, X, Y, halved, light_of, response_to_grey, slopes_along, to_xyb
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import kernel

CELL_LOG = 3
CELL = 1 << CELL_LOG
SCALES = 5

# By channel (X, Y, B) and scale: the weight of a squared grey level of error, in smooth places and in busy ones.
_MASKED = np.array([[0, 0.75, 0.8, 0.8, 0.2], [1.2, 4, 20, 18, 8], [0, 0.9, 1.08, 10.8, 3.6]], np.float32)
_UNMASKED = np.array(
    [[0.2, 0.2, 0.6, 0.6, 0.2], [0.11, 0.038, 0.72, 0.72, 0.72], [0.27, 0.27, 0.72, 5.4, 10.8]], np.float32
)
_FINE_SCALES = 2
_LIGHT_OF_QUARTERS = light_of(np.arange(1024) / 4)  # by quarters of a grey level
_Y_OF_QUARTERS = response_to_grey(_LIGHT_OF_QUARTERS)
_WINDOW, _UNSEEN_BELOW_WINDOW = 1.5, 0.7  # the metric's sigma, and how much of an error far broader than that it misses
OPPONENT_WEIGHTS = (_MASKED / 2 + _UNMASKED)[[X, B], :3].sum(axis=1)


class Masking(NamedTuple):
    """What a tile hides, on a grid of cells."""

    visibility: Array  # by XYB channel, scale and cell: from 1 where all is smooth, toward 0
    light: Array  # the mean of each cell, channels first


def masking_of(pixels: Array) -> Masking:
    """`pixels` are grey or RGB."""
    height, width, _ = pixels.shape
    visibility = np.zeros((3, SCALES, -(-height // CELL), -(-width // CELL)), np.float32)
    halves = np.empty((5, -(-height // 2), -(-width // 2)), np.float32)
    _halve_pixels(plain_array(pixels), halves)
    visibility[Y, 0] = _visibility(halves[3:], 0, visibility.shape[2:])
    lights = {1: halves[:3]}
    for scale in range(1, SCALES):
        for channel, samples in enumerate(to_xyb(lights[scale])):
            moments = halved(np.stack([samples, samples * samples]))
            visibility[channel, scale] = _visibility(moments, scale, visibility.shape[2:])
        lights[scale + 1] = halved(lights[scale])
    return Masking(visibility, lights[CELL_LOG])


@kernel
def _halve_pixels(pixels: Array, halves: Array) -> None:
    """For each square of 2x2: its light in three channels, and the mean and mean square of its Y.

    The finest scale has three quarters of the samples, so its Y is only that of the grey of equal luma.
    """
    height, width, channels = pixels.shape
    green, blue = unsigned(channels // 3), unsigned(2 * (channels // 3))
    for y in range(halves.shape[1]):
        for x in range(halves.shape[2]):
            reds = greens = blues = 0
            total = squares = np.float32(0)
            for corner in range(4):
                row, column = min(2 * y + (corner >> 1), height - 1), min(2 * x + (corner & 1), width - 1)
                pixel = pixels[unsigned(row), unsigned(column)]
                r, g, b = signed(pixel[0]), signed(pixel[green]), signed(pixel[blue])
                reds, greens, blues = reds + r, greens + g, blues + b
                grey = _Y_OF_QUARTERS[unsigned((69 * r + 166 * g + 21 * b) >> 6)]
                total, squares = total + grey, squares + grey * grey
            halves[0, y, x] = _LIGHT_OF_QUARTERS[unsigned(reds)]
            halves[1, y, x] = _LIGHT_OF_QUARTERS[unsigned(greens)]
            halves[2, y, x] = _LIGHT_OF_QUARTERS[unsigned(blues)]
            halves[3, y, x], halves[4, y, x] = total * np.float32(0.25), squares * np.float32(0.25)


def _visibility(moments: Array, scale: int, grid: tuple[int, ...]) -> Array:
    """From the means and mean squares of one channel's 2x2 squares."""
    seen = np.empty(moments.shape[1:], np.float32)
    _shares_seen(moments, scale < _FINE_SCALES, np.empty((2, moments.shape[2] + 2), np.float32), seen)
    return by_cell(seen, scale + 1, grid)


def by_cell(values: Array, scale: int, grid: tuple[int, ...]) -> Array:
    """From one value for each square of 2 ** scale pixels a side."""
    for _ in range(scale, CELL_LOG):
        values = halved(values[None])[0]
    repeats = 1 << max(scale - CELL_LOG, 0)
    return np.asarray(values.repeat(repeats, axis=0).repeat(repeats, axis=1)[: grid[0], : grid[1]])


@kernel
def _shares_seen(moments: Array, is_fine: bool, lines: Array, seen: Array) -> None:
    """Weights of 1, 2 and 1 on squares of 2x2 make a window as wide as the metric's."""
    (height, width), floor, sixteenth = seen.shape, np.float32(VARIANCE_FLOOR / 2), np.float32(1 / 16)
    for y in range(height):
        above, below = unsigned(max(y - 1, 0)), unsigned(min(y + 1, height - 1))
        for kind in range(2):
            plane, line = moments[kind], lines[kind]
            for x in range(width):
                line[x + 1] = plane[above, x] + plane[y, x] + plane[y, x] + plane[below, x]
            line[0], line[width + 1] = line[1], line[width]
        for x in range(width):
            mean = (lines[0, x] + lines[0, x + 1] + lines[0, x + 1] + lines[0, x + 2]) * sixteenth
            square = (lines[1, x] + lines[1, x + 1] + lines[1, x + 1] + lines[1, x + 2]) * sixteenth
            seen[y, x] = floor / (max(square - mean * mean, np.float32(0)) + floor)
        for x in range(width if is_fine else 0):  # to the power of 21/32; the metric's own 1 lets fine texture smear
            root = np.sqrt(seen[y, x])
            seen[y, x] = np.sqrt(seen[y, x] * np.sqrt(root * np.sqrt(np.sqrt(root))))


def plane_weights(masking: Masking, directions: Array) -> Array:
    """By plane, scale and cell. Each column of `directions` is the RGB of one plane's unit."""
    by_channel = _MASKED[..., None, None] * masking.visibility + _UNMASKED[..., None, None]
    return np.stack(
        [(slopes[:, None] ** 2 * by_channel).sum(axis=0) for slopes in slopes_along(masking.light, directions)]
    )


def scale_gains(frequencies: Array) -> Array:
    """By scale: the share of an error at each frequency, in cycles a pixel, that the scale sees."""
    sides = 2.0 ** np.arange(SCALES)[:, None]
    kept = (np.sinc(sides * frequencies) / np.sinc(frequencies)) ** 2
    lobes = 1 / (1 + 2 * (np.pi * sides * frequencies) ** 2) * (sides > 1)  # a smooth stand-in for the side lobes
    below_window = np.exp(-((2 * np.pi * _WINDOW * sides * frequencies) ** 2))
    passed = np.where(sides * frequencies < 1, np.maximum(kept, lobes), lobes)
    return np.asarray(passed * (1 - _UNSEEN_BELOW_WINDOW * below_window))
