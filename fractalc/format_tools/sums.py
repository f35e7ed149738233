"""Sums over a plane."""

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel


def running_sums(plane: Array) -> Array:
    """Entry (y, x) sums all samples above and left of it. Entries may wrap; their differences are still right."""
    sums = np.empty((plane.shape[0] + 1, plane.shape[1] + 1), np.int32)
    _accumulate(plane, sums)
    return sums


@kernel
def _accumulate(plane: Array, sums: Array) -> None:
    for x in range(sums.shape[1]):
        sums[0, x] = 0
    for y in range(plane.shape[0]):
        sums[y + 1, 0] = in_row = 0
        for x in range(plane.shape[1]):
            in_row += plane[y, x]
            sums[y + 1, x + 1] = sums[y, x + 1] + in_row


@inline
def rectangle_sum(sums: Array, left: int, top: int, right: int, bottom: int) -> int:
    left, top, right, bottom = unsigned(left), unsigned(top), unsigned(right), unsigned(bottom)
    return wrapped(sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left])


@kernel
def squared_distance(first: Array, second: Array) -> int:
    total = 0
    for y in range(first.shape[0]):
        for x in range(first.shape[1]):
            total += (first[y, x] - second[y, x]) * (first[y, x] - second[y, x])
    return total
