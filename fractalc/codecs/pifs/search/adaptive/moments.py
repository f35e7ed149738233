"""Running sums over one superblock, which give any node's mean, detail and fit to its luma in constant time."""

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK
from fractalc.codecs.pifs.search.adaptive.matching import TargetPlanes
from fractalc.codecs.pifs.search.adaptive.weights import SCALES
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.perception.sensitivity import CELL_LOG
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline

# The kinds of sum. The last comes once for each coarser scale.
_TOTAL, _SQUARES, _LUMA_TOTAL, _LUMA_SQUARES, _PRODUCTS, _CELL_SQUARES = range(6)
_SEEN_WHEN_THIN = 0.5


def empty_moments() -> Array:
    return np.zeros((_CELL_SQUARES + SCALES - 1, SUPERBLOCK + 1, SUPERBLOCK + 1), np.int64)


@inline
def tabulate(target: TargetPlanes, superblock_x: int, superblock_y: int, moments: Array) -> None:
    for j in range(SUPERBLOCK):
        total = squares = luma_total = luma_squares = products = 0
        for i in range(SUPERBLOCK):
            y, x = unsigned(BORDER + superblock_y + j), unsigned(BORDER + superblock_x + i)
            sample, luma = target.samples[y, x], target.luma[y, x]
            total, squares = total + sample, squares + sample * sample
            moments[_TOTAL, j + 1, i + 1] = moments[_TOTAL, j, i + 1] + total
            moments[_SQUARES, j + 1, i + 1] = moments[_SQUARES, j, i + 1] + squares
            if target.chroma:
                luma_total, luma_squares = luma_total + luma, luma_squares + luma * luma
                products += sample * luma
                moments[_LUMA_TOTAL, j + 1, i + 1] = moments[_LUMA_TOTAL, j, i + 1] + luma_total
                moments[_LUMA_SQUARES, j + 1, i + 1] = moments[_LUMA_SQUARES, j, i + 1] + luma_squares
                moments[_PRODUCTS, j + 1, i + 1] = moments[_PRODUCTS, j, i + 1] + products
    for scale in range(1, SCALES if len(target.weights) else 1):
        side, kind = 1 << scale, _CELL_SQUARES + scale - 1
        for j in range(0, SUPERBLOCK, side):
            squares = 0
            for i in range(0, SUPERBLOCK, side):
                total = int(_sum(moments, _TOTAL, i, j, side, side))
                squares += total * total
                moments[kind, unsigned(j + side), unsigned(i + side)] = (
                    moments[kind, unsigned(j), unsigned(i + side)] + squares
                )


@inline
def _sum(moments: Array, kind: int, x: int, y: int, width: int, height: int) -> float:
    left, top = unsigned(x % SUPERBLOCK), unsigned(y % SUPERBLOCK)
    right, bottom = left + unsigned(width), top + unsigned(height)
    return float(
        moments[kind, bottom, right]
        - moments[kind, top, right]
        - moments[kind, bottom, left]
        + moments[kind, top, left]
    )


@inline
def mean_and_detail(moments: Array, x: int, y: int, width: int, height: int) -> tuple[float, float]:
    total = _sum(moments, _TOTAL, x, y, width, height)
    mean = total / (width * height)
    return mean, _sum(moments, _SQUARES, x, y, width, height) - total * mean


@inline
def luma_fit(moments: Array, x: int, y: int, width: int, height: int, mean: float) -> tuple[float, float]:
    """The covariance with the luma, and the luma's energy."""
    total = _sum(moments, _LUMA_TOTAL, x, y, width, height)
    covariance = _sum(moments, _PRODUCTS, x, y, width, height) - mean * total
    return covariance, _sum(moments, _LUMA_SQUARES, x, y, width, height) - total * total / (width * height)


@inline
def weights_of(
    target: TargetPlanes, moments: Array, place: tuple[int, int, int, int], mean: float, detail: float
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
