"""Fitting one map by iterated closest points, both ways.

Forward, the map must send the target into itself. Backward, it should cover as many as it can of some wanted points.
"""

import math

import numpy as np

from fractalc.codecs.ifs.fitting.target import Target, nearest_point
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import inline, kernel

Map = tuple[float, float, float, float, float, float]
Sums = tuple[float, float, float, float, float, float, float, float, float, float, float, float]

TOLERANCE = 1.2  # in pixels: a point this much too far away counts as half covered
MOST_STRETCH = 0.995
_MOST_SIZE = 0.95  # the root of the area that a map keeps; nearer to 1, any picture would fit itself
_STRAY_PRICE = 1.5  # of a pixel sent onto the background, against one left uncovered
_AT_REST = 0.25  # points that are on ink already say little, and would slow the rest
_OVERSHOOT = 1.5
_NOTHING: Sums = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inline
def apply(w: Map, x: float, y: float) -> tuple[float, float]:
    return w[0] * x + w[1] * y + w[4], w[2] * x + w[3] * y + w[5]


@inline
def as_map(row: Array) -> Map:
    return row[0], row[1], row[2], row[3], row[4], row[5]


@inline
def stretch(w: Map) -> float:
    """The largest singular value."""
    return (math.hypot(w[0] + w[3], w[2] - w[1]) + math.hypot(w[0] - w[3], w[2] + w[1])) / 2


@inline
def _inverse(target: Target, w: Map) -> Map:
    """Damped, so that a singular map has one too."""
    a, b, c, d, damping = w[0], w[1], w[2], w[3], 1e-5
    xx, xy, yy = a * a + c * c + damping, a * b + c * d, b * b + d * d + damping
    scale, (x, y) = 1 / (xx * yy - xy * xy), apply(w, target.centre[0], target.centre[1])
    a, b, c, d = (
        (yy * a - xy * b) * scale,
        (yy * c - xy * d) * scale,
        (xx * b - xy * a) * scale,
        (xx * d - xy * c) * scale,
    )
    return a, b, c, d, target.centre[0] - a * x - b * y, target.centre[1] - c * x - d * y


@inline
def _closeness(target: Target, dx: float, dy: float, tolerance: float) -> float:
    return tolerance * tolerance / (tolerance * tolerance + max(dx * dx + dy * dy - target.slack, 0.0))


@inline
def _add_pair(target: Target, s: Sums, x: float, y: float, dx: float, dy: float, weight: float) -> Sums:
    """The normal equations for moving the image of (x, y) by (dx, dy)."""
    resting = dx * dx + dy * dy <= target.slack
    w = weight * _AT_REST if resting else weight
    u, v, wx, wy = 0.0 if resting else w * dx, 0.0 if resting else w * dy, w * x, w * y
    return (
        s[0] + w, s[1] + wx, s[2] + wy, s[3] + wx * x, s[4] + wx * y, s[5] + wy * y,
        s[6] + u, s[7] + u * x, s[8] + u * y, s[9] + v, s[10] + v * x, s[11] + v * y,
    )  # fmt: skip


@inline
def _moved(w: Map, s: Sums) -> Map:
    x, y = s[1] / s[0], s[2] / s[0]
    xx, xy, yy = s[3] - s[1] * x + s[0], s[4] - s[1] * y, s[5] - s[2] * y + s[0]
    scale = _OVERSHOOT / (xx * yy - xy * xy)
    ux, uy, vx, vy = s[7] - s[6] * x, s[8] - s[6] * y, s[10] - s[9] * x, s[11] - s[9] * y
    a, b, c, d = (
        (ux * yy - uy * xy) * scale,
        (uy * xx - ux * xy) * scale,
        (vx * yy - vy * xy) * scale,
        (vy * xx - vx * xy) * scale,
    )
    e, f = _OVERSHOOT * s[6] / s[0] - a * x - b * y, _OVERSHOOT * s[9] / s[0] - c * x - d * y
    return w[0] + a, w[1] + b, w[2] + c, w[3] + d, w[4] + e, w[5] + f


@inline
def _share(target: Target, w: Map) -> float:
    """Of the target's pixels, about how many the map's image has."""
    return float((abs(w[0] * w[3] - w[1] * w[2]) + 0.005 * stretch(w)) ** (target.dimension / 2))


@inline
def _stray_price(target: Target, w: Map) -> float:
    """The less a map contracts, the more the attractor magnifies its errors."""
    size = math.sqrt(abs(w[0] * w[3] - w[1] * w[2]))
    return (
        _STRAY_PRICE * _share(target, w) * max(1.0, 0.4 / max(1 - size, 0.01))
        if stretch(w) < MOST_STRETCH and size < _MOST_SIZE
        else 1e3
    )


@inline
def align(
    target: Target, w: Map, sources: int, wanted: Array, worth: float, tolerance: float, rounds: int
) -> tuple[Map, float]:
    """Improve a map while `tolerance` tightens. Each wanted point is `worth` this share of the target.

    Returns the map and its gain: the share that it covers, less the price of what it sends astray.
    """
    gain, sources = 0.0, min(sources, len(target.points))
    tighten = (TOLERANCE / tolerance) ** (1 / max(rounds, 6))
    for turn in range(rounds + 1):
        sums, inside, covered, back, weight = (
            _NOTHING,
            0.0,
            0.0,
            _inverse(target, w),
            (_share(target, w) + 1e-6) / sources,
        )
        for index in range(sources):
            x, y = target.points[index, X], target.points[index, Y]
            u, v = apply(w, x, y)
            goal_u, goal_v = nearest_point(target, u, v)
            inside += _closeness(target, goal_u - u, goal_v - v, tolerance)
            sums = _add_pair(
                target,
                sums,
                x,
                y,
                goal_u - u,
                goal_v - v,
                weight * _closeness(target, goal_u - u, goal_v - v, 3 * tolerance),
            )
        for index in range(len(wanted)):
            x, y, dx, dy = _miss(target, w, back, wanted[index, X], wanted[index, Y])
            close = _closeness(target, dx, dy, tolerance)
            covered, sums = covered + close * close, _add_pair(target, sums, x, y, dx, dy, worth * close * close)
        gain = worth * covered - _stray_price(target, w) * (1 - inside / sources)
        if turn == rounds or not stretch(w) < 1:
            break
        w, tolerance = _moved(w, sums), tolerance * tighten
    return w, gain if gain == gain else -math.inf


@inline
def _miss(target: Target, w: Map, back: Map, u: float, v: float) -> tuple[float, float, float, float]:
    """The point of the target whose image is about the nearest to (u, v), and how far that image falls short."""
    x, y = apply(back, u, v)
    x, y = nearest_point(target, x, y)
    image_u, image_v = apply(w, x, y)
    return x, y, u - image_u, v - image_v


@kernel
def refine(
    target: Target, row: Array, sources: int, wanted: Array, worth: float, tolerance: float, rounds: int
) -> float:
    """`align`, in place."""
    w, gain = align(target, as_map(row), sources, wanted, worth, tolerance, rounds)
    row[0], row[1], row[2], row[3], row[4], row[5] = w
    return gain


@kernel
def _cover(target: Target, row: Array, covered: Array) -> None:
    w = as_map(row)
    back = _inverse(target, w)
    for index in range(len(covered)):
        _, _, dx, dy = _miss(target, w, back, target.points[index, X], target.points[index, Y])
        covered[index] = _closeness(target, dx, dy, TOLERANCE) ** 2


def coverage_of(target: Target, row: Array, count: int) -> tuple[Array, float]:
    """How well a map covers each of the target's first `count` points, and the price of what it sends astray."""
    covered = np.empty(min(count, len(target.points)))
    _cover(target, row, covered)
    return covered, -refine(target, row, count // 2, target.points[:0], 0.0, TOLERANCE, 0)
