"""The Gaussian window through which SSIMULACRA 2 takes local means."""

import functools

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store

# The reference program's recursive filter for a sigma of 1.5 (Charalampidis, 2016) has exactly this response.
_CENTRE_OUTWARD = 0.26462111, 0.21292859, 0.10933537, 0.03601111, 0.00941437
RADIUS = len(_CENTRE_OUTWARD) - 1
_TAPS = np.array(_CENTRE_OUTWARD[:0:-1] + _CENTRE_OUTWARD, np.float32)


def blurred(plane: Array, dark_borders: bool = False) -> Array:
    """The plane is mirrored at its edges. With `dark_borders`, zeros lie beyond them instead."""
    height, width = plane.shape
    # After the plane comes a row of zeros. The kernel works in whole lanes, so it needs room after that too.
    source, result = np.empty((2, (height + 1) * width + LANES), np.float32)
    source[: plane.size], source[plane.size :] = plane.ravel(), 0
    line = np.zeros(width + 2 * RADIUS + LANES, np.float32)
    _blur(source, _extended(height, dark_borders) * width, _extended(width, dark_borders), line, result)
    return np.asarray(result[: plane.size].reshape(height, width))


@functools.lru_cache(64)
def _extended(length: int, dark_borders: bool) -> Array:
    """The index to read for each place, margins included. `length` itself stands for a zero."""
    indices = np.arange(length)
    return np.pad(indices, RADIUS, constant_values=length) if dark_borders else np.pad(indices, RADIUS, "symmetric")


@kernel
def _blur(source: Array, row_starts: Array, columns: Array, line: Array, result: Array) -> None:
    width = len(columns) - 2 * RADIUS
    for y in range(len(row_starts) - 2 * RADIUS):
        for x in range(0, width, LANES):
            total = splat(0)
            for tap in range(2 * RADIUS + 1):
                total = multiply_add(splat(_TAPS[tap]), load(source, row_starts[unsigned(y + tap)] + x), total)
            store(line, RADIUS + x, total)
        for margin in range(RADIUS):
            for place in (margin, RADIUS + width + margin):
                line[place] = 0 if columns[place] == width else line[RADIUS + columns[place]]
        for x in range(0, width, LANES):
            total = splat(0)
            for tap in range(2 * RADIUS + 1):
                total = multiply_add(splat(_TAPS[tap]), load(line, x + tap), total)
            store(result, y * width + x, total)
