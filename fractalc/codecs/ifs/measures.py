"""How alike two bitmaps are."""

import math

import numpy as np

from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import inline, kernel


def overlap(first: Array, second: Array) -> float:
    """Intersection over union."""
    return int(np.count_nonzero(first & second)) / max(1, int(np.count_nonzero(first | second)))


def agreement(drawn: Array, ink: Array, allowed: Array) -> float:
    """As `overlap`, but what is drawn on `allowed` and beside the ink counts neither for nor against."""
    return int(np.count_nonzero(drawn & ink)) / max(1, int(np.count_nonzero(ink | (drawn & ~allowed))))


def hausdorff(first: Array, second: Array) -> float:
    """The farthest that a pixel of either is from the other."""
    if not (first.any() and second.any()):
        return math.inf
    gaps = [nearest_ink(other)[own] - np.argwhere(own)[:, ::-1] for own, other in ((first, second), (second, first))]
    return max(float(np.hypot(*gap.T).max()) for gap in gaps)


def nearest_ink(ink: Array) -> Array:
    """For each pixel, the x and y of the nearest that is set. At least one must be."""
    rows = np.arange(len(ink), dtype=np.int32)[:, None]
    far = np.int32(2 * sum(ink.shape))
    above = np.maximum.accumulate(np.where(ink, rows, -far), axis=0)
    below = np.minimum.accumulate(np.where(ink, rows, 2 * far)[::-1], axis=0)[::-1]
    nearest, width = np.empty((*ink.shape, 2), np.int32), ink.shape[1]
    _across(np.where(rows - above <= below - rows, above, below), nearest, np.empty(width, int), np.empty(width))
    return nearest


@inline
def _crossing(in_column: Array, y: int, left: int, right: int) -> float:
    """Where along row y the right column's nearest pixel becomes nearer than the left one's."""
    left_rise, right_rise = float(in_column[y, left] - y), float(in_column[y, right] - y)
    return (right * right + right_rise * right_rise - left * left - left_rise * left_rise) / (2 * (right - left))


@kernel
def _across(in_column: Array, nearest: Array, columns: Array, starts: Array) -> None:
    """Felzenszwalb and Huttenlocher's lower envelope of parabolas, row by row."""
    height, width = in_column.shape
    for y in range(height):
        last, columns[0], starts[0] = 0, 0, -math.inf
        for x in range(1, width):
            while _crossing(in_column, y, columns[last], x) <= starts[last]:
                last -= 1
            last += 1
            columns[last], starts[last] = x, _crossing(in_column, y, columns[last - 1], x)
        for x in range(width - 1, -1, -1):
            while starts[last] > x:
                last -= 1
            nearest[y, x, X], nearest[y, x, Y] = columns[last], in_column[y, columns[last]]
