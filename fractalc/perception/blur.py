"""The Gaussian window through which SSIMULACRA 2 takes local means."""

import functools

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store

RADIUS, _SIGMA = 5, 1.5
_BELL = np.exp(-0.5 * (np.arange(-RADIUS, RADIUS + 1) / _SIGMA) ** 2)
_TAPS = (_BELL / _BELL.sum()).astype(np.float32)


def blurred(plane: Array, dark_sides: bool = False) -> Array:
    """The plane is mirrored at its edges. With `dark_sides`, zeros lie beyond the left and right ones instead."""
    height, width = plane.shape
    # The kernel works in whole lanes, so both arrays need room after their last sample.
    source, result = np.empty((2, height * width + LANES), np.float32)
    source[: plane.size], source[plane.size :] = plane.ravel(), 0
    line = np.zeros(width + 2 * RADIUS + LANES, np.float32)
    _blur(source, _mirrored(height) * width, _mirrored(width), dark_sides, line, result)
    return np.asarray(result[: plane.size].reshape(height, width))


@functools.lru_cache(64)
def _mirrored(length: int) -> Array:
    return np.pad(np.arange(length), RADIUS, "symmetric")


@kernel
def _blur(source: Array, row_starts: Array, columns: Array, dark_sides: bool, line: Array, result: Array) -> None:
    width = len(columns) - 2 * RADIUS
    for y in range(len(row_starts) - 2 * RADIUS):
        for x in range(0, width, LANES):
            total = splat(0)
            for tap in range(2 * RADIUS + 1):
                total = multiply_add(splat(_TAPS[tap]), load(source, row_starts[unsigned(y + tap)] + x), total)
            store(line, RADIUS + x, total)
        for margin in range(RADIUS):
            for place in (margin, RADIUS + width + margin):
                line[place] = 0 if dark_sides else line[RADIUS + columns[place]]
        for x in range(0, width, LANES):
            total = splat(0)
            for tap in range(2 * RADIUS + 1):
                total = multiply_add(splat(_TAPS[tap]), load(line, x + tap), total)
            store(result, y * width + x, total)
