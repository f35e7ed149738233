"""The block evaluator that all these methods share. It counts its calls and keeps each block's best match."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.attractor import box_means
from fractalc.codecs.pifs.code import CONTRAST_ONE
from fractalc.codecs.pifs.layout.records.records import contrast_step
from fractalc.codecs.pifs.scheme import Scheme
from fractalc.codecs.pifs.search.planes import BORDER, error_removed, padded
from fractalc.format_tools.isometry import transform
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, unsigned
from fractalc.runtime.kernel import inline

MATCH = np.dtype(
    [(name, np.int64) for name in ("x", "y", "side", "domain_x", "domain_y", "isometry", "contrast", "evaluations")]
    + [("distinct", np.int64)]  # how many of the evaluations were of different candidates, if the method counts that
    + [(name, np.float64) for name in ("mean", "detail", "error")]
)


class Pool(NamedTuple):
    """A plane and its grid of domains."""

    plane: Array  # padded
    boxes: Array  # its 2x2 means
    block: int
    step: int
    columns: int
    rows: int
    contrast_step: int


def pool_of(plane: Array, scheme: Scheme) -> Pool:
    wide, (height, width) = padded(plane), plane.shape
    grid = scheme.block, scheme.step, scheme.domains(width), scheme.domains(height)
    return Pool(wide, box_means(wide), *grid, contrast_step(scheme))


def unmatched(x: Array, y: Array, side: int) -> Array:
    matches = np.zeros(len(x), MATCH)
    matches["x"], matches["y"], matches["side"], matches["error"] = x, y, side, np.inf
    return matches


def empty_views(side: int) -> Array:
    return np.empty((8, side, side), np.int16)


@inline
def load_block(pool: Pool, match: Record, views: Array) -> None:
    """Measure a block, and lay it out as each isometry would see it from a domain."""
    side, total, squares = match.side, 0, 0
    for j in range(side):
        for i in range(side):
            sample = pool.plane[BORDER + match.y + j, BORDER + match.x + i]
            total, squares = total + sample, squares + sample * sample
            for isometry in range(8):
                u, v = transform(isometry, 2 * i + 1 - side, 2 * j + 1 - side)
                views[isometry, (v + side) >> 1, (u + side) >> 1] = sample
    match.mean = total / (side * side)
    match.detail = squares - total * match.mean


@inline
def evaluate_at(pool: Pool, match: Record, views: Array, x: int, y: int, isometry: int) -> float:
    """The squared error from the domain centred on (x, y), at its best storable contrast."""
    side, total, squares, products = match.side, 0, 0, 0
    for j in range(side):
        for i in range(side):
            sample = pool.boxes[unsigned(BORDER + y + 2 * j + 1 - side), unsigned(BORDER + x + 2 * i + 1 - side)]
            total, squares = total + sample, squares + sample * sample
            products += sample * views[unsigned(isometry), j, i]
    covariance, energy = products - total * match.mean, squares - total * total / (side * side)
    steps = int(np.floor(CONTRAST_ONE * covariance / (max(energy, 0.01) * pool.contrast_step) + 0.5))
    contrast = clamp(steps * pool.contrast_step, -CONTRAST_ONE, CONTRAST_ONE - pool.contrast_step)
    error = max(match.detail - error_removed(covariance, energy, contrast), 0.0)
    match.evaluations += 1
    if error < match.error:
        match.error, match.domain_x, match.domain_y, match.isometry, match.contrast = error, x, y, isometry, contrast
    return float(error)


@inline
def centre(pool: Pool, index: int) -> int:
    """Of the domain at this column or row of the grid."""
    return index * pool.step + pool.block


@inline
def evaluate(pool: Pool, match: Record, views: Array, column: int, row: int, isometry: int) -> float:
    return evaluate_at(pool, match, views, centre(pool, column), centre(pool, row), isometry)
