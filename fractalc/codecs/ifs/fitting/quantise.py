"""From fitted maps to the stored system with the fewest bits that keeps the match."""

from collections.abc import Iterable

import numpy as np

from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.header import MOST_DENSITY, MOST_PRECISION, WEIGHT_BITS, StoredSystem
from fractalc.codecs.ifs.measures import overlap
from fractalc.codecs.ifs.system import barnsley_probabilities, linear
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

USUAL_DENSITY = 10
_AFFORDABLE_LOSS = 0.005
_LEAST_PRECISION = 3
_POINTS_TO_TRY = 1 << 23


def rounded(maps: Array, precision: int, light: bool, balance: float = 1) -> StoredSystem:
    """`balance` is the power of Barnsley's probabilities that the weights follow."""
    one, shares = 1 << precision, barnsley_probabilities(maps) ** balance
    turns = np.rint(linear(maps) * one).clip(1 - one, one - 1)
    # The shift makes up for the rounding of the rest, where the picture's weight is.
    centre = np.linalg.lstsq(
        np.eye(2) - np.tensordot(shares / shares.sum(), linear(maps), 1), shares / shares.sum() @ maps[:, 4:]
    )[0]
    shifts = np.rint(maps[:, 4:] * one + (linear(maps) * one - turns) @ centre).clip(-2 * one, 2 * one - 1)
    weights = np.rint((1 << WEIGHT_BITS) - 1 + 2 * np.log2(shares / shares.max())).clip(0).astype(int)
    rows = np.hstack([turns.reshape(-1, 4), shifts]).astype(int).tolist()
    return StoredSystem(precision, USUAL_DENSITY, light, tuple(map(tuple, rows)), tuple(weights.tolist()))


def quantised(maps: Array, ink: Array, light: bool) -> StoredSystem:
    def scored(systems: Iterable[StoredSystem]) -> list[tuple[float, StoredSystem]]:
        return parallel_map(lambda system: (overlap(ink_of(system, *ink.shape[::-1]), ink), system), systems)

    def best(systems: Iterable[StoredSystem]) -> StoredSystem:
        return max(scored(systems), key=lambda pair: pair[0])[1]

    fine = best(rounded(maps, MOST_PRECISION, light, balance) for balance in (1, 0.85, 0.7, 0.5))
    densities = [
        code for code in range(2, MOST_DENSITY, 2) if code < 6 or (ink.size << (code // 2)) <= 8 * _POINTS_TO_TRY
    ]
    fine = best(fine._replace(density=density) for density in densities)
    coarser = [rounded(maps, bits, light) for bits in range(_LEAST_PRECISION, MOST_PRECISION + 1)]
    ladder = scored(fine._replace(precision=system.precision, maps=system.maps) for system in coarser)
    enough = max(score for score, _ in ladder) - _AFFORDABLE_LOSS
    return next(system for score, system in ladder if score >= enough)
