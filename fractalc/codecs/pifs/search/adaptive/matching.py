"""How well one domain fits one range block.

A block is folded about both axes into four terms: even or odd in x, even or odd in y. A mirror only flips the sign
of some terms, so four products give the covariance under all four mirrors.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.attractor import box_means
from fractalc.codecs.pifs.code import CONTRAST_ONE
from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK, mean_steps
from fractalc.codecs.pifs.search.adaptive.effort import Breadth
from fractalc.codecs.pifs.search.adaptive.tree import Place
from fractalc.codecs.pifs.search.adaptive.weights import Weighting
from fractalc.codecs.pifs.search.planes import BORDER, error_removed, padded
from fractalc.format_tools.isometry import MIRROR_X, MIRROR_Y
from fractalc.format_tools.sums import running_sums
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import load_from_pairs, load_ints, to_floats
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES, first_lanes, lane_sum, multiply_add, splat
from fractalc.search_kernels.thumbnails import EVEN, FOLDED_TERMS, ODD_BOTH, ODD_X, ODD_Y


class TargetPlanes(NamedTuple):
    """The plane to be coded and its luma, padded, with what errors in it count for."""

    samples: Array
    sums: Array  # running sums of the samples
    luma: Array  # the decoded luma, for a chroma plane
    weights: Array  # see `Weighting`
    steps: Array  # see `mean_steps`
    aq_offsets: Array
    chroma: int
    width: int
    height: int


class Reference(NamedTuple):
    """What domains are taken from."""

    padded: Array
    boxes: Array  # its 2x2 means

    @property
    def plane(self) -> Array:
        return self.padded[BORDER:-BORDER, BORDER:-BORDER]


class Match(NamedTuple):
    even: float
    odd_x: float
    odd_y: float
    odd_both: float
    energy: float  # of the domain's detail


def target_planes(plane: Array, luma: Array | None, weighting: Weighting) -> TargetPlanes:
    samples, (height, width) = padded(plane), plane.shape
    planes = samples, running_sums(samples), samples if luma is None else padded(luma)
    steps = mean_steps(weighting.grid), weighting.aq_offsets
    return TargetPlanes(*planes, weighting.weight_sums, *steps, int(luma is not None), width, height)


def reference_of(plane: Array) -> Reference:
    samples = padded(plane)
    return Reference(samples, box_means(samples))


def first_reference(target: TargetPlanes, breadth: Breadth) -> Reference:
    """The original plane. A search that tries no domains reads no boxes."""
    return Reference(target.samples, box_means(target.samples if breadth.aspect else target.samples[:1]))


def empty_folds() -> Array:
    return np.empty((SUPERBLOCK // 2, SUPERBLOCK // 2, FOLDED_TERMS), np.float32)


@inline
def fold(samples: Array, x: int, y: int, width: int, height: int, mean: float, folds: Array) -> None:
    """Entry (j, i) holds the four terms of the pixels that lie i columns and j rows out from the block's centre."""
    x, y = BORDER + x + (width >> 1), BORDER + y + (height >> 1)
    for j in range(height >> 1):
        for i in range(width >> 1):
            left, right, top, bottom = unsigned(x - 1 - i), unsigned(x + i), unsigned(y - 1 - j), unsigned(y + j)
            a, b, c, d = samples[bottom, right], samples[bottom, left], samples[top, right], samples[top, left]
            folds[j, i, EVEN] = (a + b + c + d) / 4 - mean
            folds[j, i, ODD_X] = (a - b + c - d) / 4
            folds[j, i, ODD_Y] = (a + b - c - d) / 4
            folds[j, i, ODD_BOTH] = (a - b - c + d) / 4


@inline
def match(folds: Array, width: int, height: int, boxes: Array, x: int, y: int, transposed: int) -> Match:
    """Fit the domain centred on (x, y). `boxes` holds the padded reference's 2x2 means."""
    samples, pitch = boxes.flat, boxes.shape[1]
    centre = (BORDER + y) * pitch + BORDER + x
    along_x, along_y = (pitch, 1) if transposed else (1, pitch)
    even = odd_x = odd_y = odd_both = np.float32(0)
    total = squares = 0
    for j in range(height >> 1):
        top, bottom = centre - (2 * j + 1) * along_y, centre + (2 * j + 1) * along_y
        for i in range(width >> 1):
            out = (2 * i + 1) * along_x
            a, b = samples[unsigned(bottom + out)], samples[unsigned(bottom - out)]
            c, d = samples[unsigned(top + out)], samples[unsigned(top - out)]
            even += folds[j, i, EVEN] * np.float32(a + b + c + d)
            odd_x += folds[j, i, ODD_X] * np.float32(a - b + c - d)
            odd_y += folds[j, i, ODD_Y] * np.float32(a + b - c - d)
            odd_both += folds[j, i, ODD_BOTH] * np.float32(a - b - c + d)
            total += a + b + c + d
            squares += a * a + b * b + c * c + d * d
    return Match(float(even), float(odd_x), float(odd_y), float(odd_both), squares - total * total / (width * height))


@inline
def match_centred(samples: Array, boxes: Array, place: Place, mean: float) -> tuple[float, float]:
    """The covariance with the centred domain as it lies, and that domain's energy. This needs no folding."""
    x, y, width, height = place
    own = (BORDER + y) * samples.shape[1] + BORDER + x
    other = (BORDER + y - (height >> 1) + 1) * boxes.shape[1] + BORDER + x - (width >> 1) + 1
    means, inside = splat(mean), first_lanes(width)
    products = totals = squares = splat(0)
    for j in range(height):
        for i in range(0, width, LANES):
            block = to_floats(load_ints(samples, own + j * samples.shape[1] + i)) - means
            domain = (to_floats(load_from_pairs(boxes, other + 2 * (j * boxes.shape[1] + i), 0)) - means) * inside
            products, squares = multiply_add(block, domain, products), multiply_add(domain, domain, squares)
            totals = totals + domain
    total = float(lane_sum(totals))
    return float(lane_sum(products)), max(float(lane_sum(squares)) - total * total / (width * height), 0.0)


@inline
def covariance_under(fit: Match, mirrors: int) -> float:
    sign_x, sign_y = -1.0 if mirrors & MIRROR_X else 1.0, -1.0 if mirrors & MIRROR_Y else 1.0
    return fit.even + sign_x * fit.odd_x + sign_y * fit.odd_y + sign_x * sign_y * fit.odd_both


@inline
def best_rank(covariance: float, energy: float, contrasts: Array) -> int:
    """Which of the rising `contrasts` suits a covariance that is not negative."""
    rank = 0
    for above in range(1, len(contrasts)):
        rank += 2 * CONTRAST_ONE * covariance > (contrasts[above - 1] + contrasts[above]) * energy
    return rank


@inline
def best_removed(covariance: float, energy: float, contrasts: Array) -> float:
    return error_removed(covariance, energy, contrasts[best_rank(covariance, energy, contrasts)])
