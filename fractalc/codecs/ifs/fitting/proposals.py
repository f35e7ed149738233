"""Guesses at a map that covers some of the points still wanted."""

import itertools
import math

import numpy as np

from fractalc.codecs.ifs.fitting.alignment import MOST_STRETCH, Map, align, stretch
from fractalc.codecs.ifs.fitting.target import Target
from fractalc.codecs.ifs.system import linear
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.random_numbers import below, uniform

_TURNS = 8
REGION_POINTS = 64
GAIN = 6  # in a row of guesses, after the six numbers of its map
_NOWHERE: Map = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inline
def _region(state: Array, wanted: Array, radius: float, region: Array) -> tuple[Map, int, float]:
    """The wanted points in a random ellipse. Returns a map from a unit circle to their spread, how many of them were
    copied to `region`, and how many there are for each copied.
    """
    seed, angle, flatten = below(state, len(wanted)), math.pi * uniform(state), math.exp(0.6 * uniform(state))
    cosine, sine, x, y = math.cos(angle) / radius, math.sin(angle) / radius, wanted[seed, X], wanted[seed, Y]
    count, xx, xy, yy = 0, 0.0, 0.0, 0.0
    for _ in range(2):  # once more around the points' own centre
        count, xx, xy, yy, sum_x, sum_y = 0, 0.0, 0.0, 0.0, 0.0, 0.0
        for index in range(len(wanted)):
            dx, dy = wanted[index, X] - x, wanted[index, Y] - y
            if ((dx * cosine + dy * sine) / flatten) ** 2 + ((dy * cosine - dx * sine) * flatten) ** 2 < 1:
                if count < len(region):
                    region[count, X], region[count, Y] = wanted[index, X], wanted[index, Y]
                count, sum_x, sum_y, xx, xy, yy = (
                    count + 1,
                    sum_x + dx,
                    sum_y + dy,
                    xx + dx * dx,
                    xy + dx * dy,
                    yy + dy * dy,
                )
        total = max(count, 1)
        dx, dy = sum_x / total, sum_y / total
        x, y, xx, xy, yy = x + dx, y + dy, xx / total - dx * dx + 0.1, xy / total - dx * dy, yy / total - dy * dy + 0.1
    a, kept = math.sqrt(xx), min(count, len(region))
    return (a, 0.0, xy / a, math.sqrt(yy - xy * xy / xx), x, y), kept, count / max(kept, 1)


@inline
def _matching_moments(target: Target, spread: Map, angle: float, mirror: float) -> Map:
    cosine, sine, unit = math.cos(angle), math.sin(angle), target.whitening
    a, b = cosine * unit[0, 0] - mirror * sine * unit[1, 0], -mirror * sine * unit[1, 1]
    c, d = sine * unit[0, 0] + mirror * cosine * unit[1, 0], mirror * cosine * unit[1, 1]
    across, _, shear, down, centre_x, centre_y = spread
    a, b, c, d = across * a, across * b, shear * a + down * c, shear * b + down * d
    shrink = min(1.0, 0.9 / stretch((a, b, c, d, 0.0, 0.0)))
    a, b, c, d, x, y = a * shrink, b * shrink, c * shrink, d * shrink, target.centre[0], target.centre[1]
    return a, b, c, d, centre_x - a * x - b * y, centre_y - c * x - d * y


@kernel
def from_regions(
    target: Target, wanted: Array, worth: float, size: float, state: Array, region: Array, found: Array
) -> None:
    """Each row of `found` gets a map and its gain: the best of several turns of the target onto one random region."""
    for trial in range(len(found)):
        radius = size * 0.12 * 20 ** uniform(state)
        spread, count, each = _region(state, wanted, radius, region)
        across, _, shear, down, _, _ = spread
        blur, start = max(0.12 * math.sqrt(across**2 + shear**2 + down**2), 1.5), uniform(state)
        best, best_gain, few = _NOWHERE, -math.inf, wanted[:256]
        for turn in range(2 * _TURNS + 1):  # the last turn carries on with the best, against all that is wanted
            last = turn == 2 * _TURNS
            w = (
                best
                if last
                else _matching_moments(target, spread, 2 * math.pi * (turn // 2 + start) / _TURNS, 1.0 - turn % 2 * 2)
            )
            points, share = (few, worth * len(wanted) / len(few)) if last else (region[:count], worth * each)
            w, gain = align(
                target, w, 96 if last else 40, points, share, blur * (0.7 if last else 1.5), 14 if last else 4
            )
            if gain > best_gain or last:
                best, best_gain = w, gain
        for field in range(GAIN):
            found[trial, field] = best[field]
        found[trial, GAIN] = best_gain


def from_quotients(known: Array) -> Array:
    """A map that fits is often a product of true ones, so dividing one by another may give a true one."""
    usable = known[abs(np.linalg.det(linear(known))) > 1e-3]
    matrices = np.zeros((len(usable), 3, 3))
    matrices[:, :2, :2], matrices[:, :2, 2], matrices[:, 2, 2] = linear(usable), usable[:, 4:], 1
    pairs = itertools.permutations(zip(matrices, np.linalg.inv(matrices), strict=True), 2)
    quotients = np.array([q for (a, _), (_, b) in pairs for q in (a @ b, b @ a)]).reshape(-1, 3, 3)
    quotients = (
        quotients[np.linalg.norm(quotients[:, :2, :2], 2, axis=(1, 2)) < MOST_STRETCH] if len(quotients) else quotients
    )
    return np.hstack([quotients[:, :2, :2].reshape(-1, 4), quotients[:, :2, 2]])


def from_roots(known: Array) -> Array:
    """A map that barely shrinks is hard to guess, but its square or cube is not."""
    roots = []
    for row, power in itertools.product(known, (2, 3)):
        values, vectors = np.linalg.eig(row[:4].reshape(2, 2).astype(complex))
        if abs(np.linalg.det(vectors)) < 1e-6:
            continue
        root = (vectors * values ** (1 / power)) @ np.linalg.inv(vectors)
        if abs(root.imag).max() < 1e-6 and np.linalg.norm(root.real, 2) < MOST_STRETCH:
            series = sum(np.linalg.matrix_power(root.real, step) for step in range(power))
            roots.append([*root.real.flat, *np.linalg.lstsq(series, row[4:])[0]])
    return np.array(roots).reshape(-1, 6)
