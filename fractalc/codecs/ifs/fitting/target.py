"""A bitmap made ready for fitting. Points are (x, y) of pixel centres, which are whole numbers."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.ifs.measures import nearest_ink
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.integers import clamp, unsigned
from fractalc.runtime.kernel import inline

_ON_PIXEL, _SLACK_A_REACH = 0.4, 0.9


class Target(NamedTuple):
    points: Array  # in random order, so that any first few are a fair sample
    nearest: Array
    centre: Array
    whitening: Array  # takes the points' spread to a unit circle
    dimension: float  # how the count of pixels grows with size
    slack: float  # the squared distance from ink that is no error at all


def reduced(ink: Array, longest: int) -> tuple[Array, int]:
    """A bitmap no longer than `longest`, with ink wherever any was, and the factor that it shrank by."""
    factor = -(-max(ink.shape) // longest)
    return pooled(ink, factor), factor


def pooled(ink: Array, factor: int) -> Array:
    for axis in (0, 1):
        ink = np.maximum.reduceat(ink, np.arange(0, ink.shape[axis], factor), axis)
    return ink


def target_of(ink: Array, reach: int, random: np.random.Generator) -> Target:
    points = random.permutation(np.argwhere(ink)[:, ::-1]).astype(float)
    centre = points.mean(axis=0)
    spread = (points - centre).T @ (points - centre) / len(points) + np.eye(2) / 4
    dimension = min(max(math.log(pooled(ink, 1 + reach).sum() / pooled(ink, 3 + 3 * reach).sum(), 3), 1.0), 2.0)
    whitening = np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(spread)))
    return Target(
        points, nearest_ink(ink).astype(np.int16), centre, whitening, dimension, _ON_PIXEL + _SLACK_A_REACH * reach**2
    )


@inline
def nearest_point(target: Target, x: float, y: float) -> tuple[float, float]:
    height, width, _ = target.nearest.shape
    row, column = unsigned(clamp(int(y + 0.5), 0, height - 1)), unsigned(clamp(int(x + 0.5), 0, width - 1))
    return float(target.nearest[row, column, X]), float(target.nearest[row, column, Y])
