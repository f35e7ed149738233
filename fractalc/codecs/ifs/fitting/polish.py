"""Gauss-Newton on the drawn attractor itself, for the last fractions of a pixel.

A point that lands on the background is pulled to the nearest pixel of ink, and a pixel of ink that nothing hits pulls
the nearest point. A point depends on the maps through the last steps of its orbit.
"""

import numpy as np

from fractalc.codecs.ifs.chaos import WARM_UP, orbit_of
from fractalc.codecs.ifs.figure.windows import dilated
from fractalc.codecs.ifs.measures import agreement, nearest_ink
from fractalc.codecs.ifs.system import barnsley_probabilities, linear
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import kernel

_POINTS_A_PIXEL_OF_INK, _MOST_POINTS = 22, 1_200_000
_PAIRS = 2500
_MEMORY = 80  # steps of an orbit, at most
_INSIDE = 0.2  # how far from a pixel's centre a point is pulled to


def polished(maps: Array, ink: Array, rounds: int, reach: int = 0) -> tuple[Array, float]:
    """The best maps met, and their `agreement` with `ink`, which allows anything within `reach` of it."""
    allowed = dilated(ink, reach)
    nearest, count = (
        nearest_ink(ink),
        min(_POINTS_A_PIXEL_OF_INK * int(dilated(ink, 1).sum()) + 4 * WARM_UP, _MOST_POINTS),
    )
    probabilities, best, misses, pace = barnsley_probabilities(maps) ** 0.9, (maps, -1.0), 0, 1.0
    for _ in range(rounds + 1):
        orbit, chosen, visitors = orbit_of(maps, probabilities, count, ink.shape)
        drawn = visitors >= 0
        score = agreement(drawn, ink, allowed)
        misses = 0 if score > best[1] + 1e-3 else misses + 1
        best = max(best, (maps, score), key=lambda pair: pair[1])
        if misses == 4 or not drawn.any() or score == 1:
            break
        strays, missed = drawn & ~allowed, ink & ~drawn
        near_x, near_y = nearest_ink(drawn)[missed].T
        steps = np.concatenate([visitors[strays], visitors[near_y, near_x]])
        goals = np.concatenate([nearest[strays], np.argwhere(missed)[:, ::-1]])
        every = -(-len(steps) // _PAIRS)
        pace *= 0.5 if misses else 1  # a step that did not help was too long
        maps = maps + pace * _step(maps, orbit, chosen, steps[::every].copy(), goals[::every], np.hypot(*ink.shape))
        if not np.linalg.norm(linear(maps), 2, axis=(1, 2)).max() < 0.999:
            break
    return best


def _step(maps: Array, orbit: Array, chosen: Array, steps: Array, goals: Array, size: float) -> Array:
    gaps = goals - orbit[steps]
    gaps -= gaps.clip(-_INSIDE, _INSIDE)
    lengths = np.hypot(*gaps.T) + 1e-9
    slopes = np.zeros((len(steps), *maps.shape))
    _slopes(maps, orbit, chosen, steps, gaps / lengths[:, None], slopes)
    slopes, weights = slopes.reshape(len(steps), -1), 1 / (1 + (lengths / (2 * np.median(lengths) + 0.3)) ** 2)
    normal = np.einsum("ki,kj->ij", slopes * weights[:, None], slopes)
    damping = np.diag(np.tile([size**2 / 16] * 4 + [1, 1], len(maps))) * (1e-4 * weights.sum() + 1e-6)
    return np.asarray(np.linalg.solve(normal + damping, np.einsum("ki,k->i", slopes, weights * lengths))).reshape(
        maps.shape
    )


@kernel
def _slopes(maps: Array, orbit: Array, chosen: Array, steps: Array, directions: Array, slopes: Array) -> None:
    """How far each point moves along its direction for a change in each number of each map."""
    for pair in range(len(steps)):
        u, v = directions[pair, X], directions[pair, Y]
        for step in range(steps[pair], steps[pair] - _MEMORY, -1):
            row, slope, x, y = maps[chosen[step]], slopes[pair, chosen[step]], orbit[step - 1, X], orbit[step - 1, Y]
            slope[0], slope[1], slope[4] = slope[0] + u * x, slope[1] + u * y, slope[4] + u
            slope[2], slope[3], slope[5] = slope[2] + v * x, slope[3] + v * y, slope[5] + v
            u, v = u * row[0] + v * row[2], u * row[1] + v * row[3]
