"""Running sums over one superblock, which give a node's mean, detail and fit to its luma in constant time.

They run over squares of 2x2, which takes a fraction of the time. The few nodes with an odd side are summed directly.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK
from fractalc.codecs.pifs.search.adaptive.matching import TargetPlanes
from fractalc.codecs.pifs.search.adaptive.weights import SCALES
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.perception.sensitivity import CELL_LOG
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import Ints, load_from_pairs, store_ints
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

# The kinds of sum. The last comes once for each coarser scale.
_TOTAL, _SQUARES, _LUMA_TOTAL, _LUMA_SQUARES, _PRODUCTS, _CELL_SQUARES = range(6)
_SIDE = SUPERBLOCK // 2
_SEEN_WHEN_THIN = 0.5


class Moments(NamedTuple):
    sums: Array  # by kind
    row: Array  # by kind: the sums within each square of one row


def empty_moments() -> Moments:
    sums = np.zeros((_CELL_SQUARES + SCALES - 1, _SIDE + 1, _SIDE + 1), np.int64)
    return Moments(sums, np.zeros((_CELL_SQUARES + 1, _SIDE), np.int32))


@inline
def _corners(plane: Array, at: int) -> tuple[Ints, Ints, Ints, Ints]:
    below = at + plane.shape[1]
    return (
        load_from_pairs(plane, at, 0),
        load_from_pairs(plane, at, 1),
        load_from_pairs(plane, below, 0),
        load_from_pairs(plane, below, 1),
    )


@inline
def _sum_squares(target: TargetPlanes, x: int, y: int, row: Array) -> None:
    for i in range(0, _SIDE, LANES):
        at = (BORDER + y) * target.samples.shape[1] + BORDER + x + 2 * i
        a, b, c, d = _corners(target.samples, at)
        total = a + b + c + d
        store_ints(row, _TOTAL * _SIDE + i, total)
        store_ints(row, _SQUARES * _SIDE + i, a * a + b * b + c * c + d * d)
        store_ints(row, _CELL_SQUARES * _SIDE + i, total * total)
        if target.chroma:
            e, f, g, h = _corners(target.luma, at)
            store_ints(row, _LUMA_TOTAL * _SIDE + i, e + f + g + h)
            store_ints(row, _LUMA_SQUARES * _SIDE + i, e * e + f * f + g * g + h * h)
            store_ints(row, _PRODUCTS * _SIDE + i, a * e + b * f + c * g + d * h)


@inline
def tabulate(target: TargetPlanes, superblock_x: int, superblock_y: int, moments: Moments) -> None:
    sums, row = moments
    for j in range(_SIDE):
        _sum_squares(target, superblock_x, superblock_y + 2 * j, row)
        for kind in range(_CELL_SQUARES + 1):
            total = 0
            for i in range(_SIDE if target.chroma or not _LUMA_TOTAL <= kind <= _PRODUCTS else 0):
                total += row[kind, i]
                sums[kind, j + 1, i + 1] = sums[kind, j, i + 1] + total
    for scale in range(2, SCALES if len(target.weights) else 2):
        side, kind = 1 << (scale - 1), _CELL_SQUARES + scale - 1
        for j in range(0, _SIDE, side):
            squares = 0
            for i in range(0, _SIDE, side):
                total = int(_sum(moments, _TOTAL, 2 * i, 2 * j, 2 * side, 2 * side))
                squares += total * total
                right = unsigned(i + side)
                sums[kind, unsigned(j + side), right] = sums[kind, unsigned(j), right] + squares


@inline
def _sum(moments: Moments, kind: int, x: int, y: int, width: int, height: int) -> float:
    left, top, sums = unsigned((x >> 1) & (_SIDE - 1)), unsigned((y >> 1) & (_SIDE - 1)), moments.sums
    right, bottom = left + unsigned(width >> 1), top + unsigned(height >> 1)
    return float(sums[kind, bottom, right] - sums[kind, top, right] - sums[kind, bottom, left] + sums[kind, top, left])


@inline
def mean_and_detail(
    target: TargetPlanes, moments: Moments, x: int, y: int, width: int, height: int
) -> tuple[float, float]:
    total = squares = 0.0
    if (width | height) & 1:
        for row in range(BORDER + y, BORDER + y + height):
            for column in range(BORDER + x, BORDER + x + width):
                sample = float(target.samples[unsigned(row), unsigned(column)])
                total, squares = total + sample, squares + sample * sample
    else:
        total, squares = _sum(moments, _TOTAL, x, y, width, height), _sum(moments, _SQUARES, x, y, width, height)
    mean = total / (width * height)
    return mean, squares - total * mean


@inline
def luma_fit(moments: Moments, x: int, y: int, width: int, height: int, mean: float) -> tuple[float, float]:
    """The covariance with the luma, and the luma's energy. The sides must be even."""
    total = _sum(moments, _LUMA_TOTAL, x, y, width, height)
    covariance = _sum(moments, _PRODUCTS, x, y, width, height) - mean * total
    return covariance, _sum(moments, _LUMA_SQUARES, x, y, width, height) - total * total / (width * height)


@inline
def weights_of(
    target: TargetPlanes, moments: Moments, place: tuple[int, int, int, int], mean: float, detail: float
) -> tuple[float, float]:
    """What an error in a block's detail counts for, given the scales that the detail is at; and one in its mean."""
    if not len(target.weights):
        return 1.0, 1.0
    x, y, width, height = place
    left, right = unsigned(x >> CELL_LOG), unsigned(((x + width - 1) >> CELL_LOG) + 1)
    top, bottom = unsigned(y >> CELL_LOG), unsigned(((y + height - 1) >> CELL_LOG) + 1)
    sums, seen, of_detail, of_mean = target.weights, detail + 1, 0.0, 0.0
    for scale in range(SCALES):
        side = 1 << scale
        weight = (
            sums[bottom, right, scale] - sums[top, right, scale] - sums[bottom, left, scale] + sums[top, left, scale]
        )
        if scale and min(width, height) >= side:
            squares = _sum(moments, _CELL_SQUARES + scale - 1, x, y, width, height)
            seen = min(max(squares / (side * side) - mean * mean * width * height, 0.0), seen)
        elif scale:  # a square takes in other blocks too, whose errors partly cancel this one's
            seen *= _SEEN_WHEN_THIN if max(width, height) > side else _SEEN_WHEN_THIN / 4
        of_detail += weight * seen
        of_mean += weight * (min(width, side) * min(height, side) / (side * side))
    cells = signed((right - left) * (bottom - top))
    return of_detail / (cells * (detail + 1)), of_mean / cells
