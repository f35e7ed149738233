"""Running sums over one root, which give any node's mean, detail and fit to its guide in constant time."""

import numpy as np

from fractalc.pifs.layout.adaptive.grids import ROOT
from fractalc.pifs.search.adaptive.matching import Scene
from fractalc.pifs.search.planes import BORDER
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline

_TOTAL, _SQUARES, _GUIDE_TOTAL, _GUIDE_SQUARES, _PRODUCTS = range(5)


def empty_moments() -> Array:
    return np.zeros((5, ROOT + 1, ROOT + 1), np.int64)


@inline
def tabulate(scene: Scene, root_x: int, root_y: int, moments: Array) -> None:
    for j in range(ROOT):
        total = squares = guide_total = guide_squares = products = 0
        for i in range(ROOT):
            y, x = unsigned(BORDER + root_y + j), unsigned(BORDER + root_x + i)
            sample, guide = scene.target[y, x], scene.guide[y, x]
            total, squares = total + sample, squares + sample * sample
            moments[_TOTAL, j + 1, i + 1] = moments[_TOTAL, j, i + 1] + total
            moments[_SQUARES, j + 1, i + 1] = moments[_SQUARES, j, i + 1] + squares
            if scene.chroma:
                guide_total, guide_squares = guide_total + guide, guide_squares + guide * guide
                products += sample * guide
                moments[_GUIDE_TOTAL, j + 1, i + 1] = moments[_GUIDE_TOTAL, j, i + 1] + guide_total
                moments[_GUIDE_SQUARES, j + 1, i + 1] = moments[_GUIDE_SQUARES, j, i + 1] + guide_squares
                moments[_PRODUCTS, j + 1, i + 1] = moments[_PRODUCTS, j, i + 1] + products


@inline
def _sum(moments: Array, kind: int, x: int, y: int, width: int, height: int) -> float:
    left, top = unsigned(x % ROOT), unsigned(y % ROOT)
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
def guide_fit(moments: Array, x: int, y: int, width: int, height: int, mean: float) -> tuple[float, float]:
    """The covariance with the guide, and the guide's energy."""
    total = _sum(moments, _GUIDE_TOTAL, x, y, width, height)
    covariance = _sum(moments, _PRODUCTS, x, y, width, height) - mean * total
    return covariance, _sum(moments, _GUIDE_SQUARES, x, y, width, height) - total * total / (width * height)
