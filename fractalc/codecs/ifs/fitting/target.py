"""A bitmap made ready for fitting. Points are (x, y) of pixel centres, which are whole numbers."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.ifs.measures import nearest_ink
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.integers import clamp, unsigned
from fractalc.runtime.kernel import inline


class Target(NamedTuple):
    points: Array  # in random order, so that any first few are a fair sample
    nearest: Array
    centre: Array
    whitening: Array  # takes the points' spread to a unit circle
    dimension: float  # how the count of pixels grows with size


def reduced(ink: Array, longest: int) -> tuple[Array, int]:
    """A bitmap no longer than `longest`, with ink wherever any was, and the factor that it shrank by."""
    factor = -(-max(ink.shape) // longest)
    return _pooled(ink, factor), factor


def _pooled(ink: Array, factor: int) -> Array:
    for axis in (0, 1):
        ink = np.logical_or.reduceat(ink, np.arange(0, ink.shape[axis], factor), axis)
    return ink


def target_of(ink: Array, random: np.random.Generator) -> Target:
    points = random.permutation(np.argwhere(ink)[:, ::-1]).astype(float)
    centre = points.mean(axis=0)
    spread = (points - centre).T @ (points - centre) / len(points) + np.eye(2) / 4
    dimension = min(max(math.log(len(points) / _pooled(ink, 3).sum(), 3), 1.0), 2.0)
    whitening = np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(spread)))
    return Target(points, nearest_ink(ink).astype(np.int16), centre, whitening, dimension)


@inline
def nearest_point(target: Target, x: float, y: float) -> tuple[float, float]:
    height, width, _ = target.nearest.shape
    row, column = unsigned(clamp(int(y + 0.5), 0, height - 1)), unsigned(clamp(int(x + 0.5), 0, width - 1))
    return float(target.nearest[row, column, X]), float(target.nearest[row, column, Y])
