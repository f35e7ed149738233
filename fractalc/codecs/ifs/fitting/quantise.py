"""From fitted maps to the stored system with the fewest bits that keeps the match."""

from collections.abc import Iterable

import numpy as np

from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.header import MOST_DENSITY, MOST_PRECISION, WEIGHT_BITS, StoredSystem, magnitude
from fractalc.codecs.ifs.measures import overlap
from fractalc.codecs.ifs.system import barnsley_probabilities, linear
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

USUAL_DENSITY = 10
_AFFORDABLE_LOSS = 0.005
_POWERS = 0.85, 1, 0.7, 0.5  # of Barnsley's probabilities
_LEAST_PRECISION = 3
_POINTS_TO_TRY = 1 << 23


def rounded(maps: Array, precision: int, light: bool, shares: Array | None = None) -> StoredSystem:
    """The weights follow `shares`, or else Barnsley's probabilities."""
    one, shares = 1 << precision, barnsley_probabilities(maps) if shares is None else shares
    turns = np.rint(linear(maps) * one).clip(1 - one, one - 1)
    # The shift makes up for the rounding of the rest, where the picture's weight is.
    centre = np.linalg.lstsq(
        np.eye(2) - np.tensordot(shares / shares.sum(), linear(maps), 1), shares / shares.sum() @ maps[:, 4:]
    )[0]
    shifts = np.rint(maps[:, 4:] * one + (linear(maps) * one - turns) @ centre).clip(-2 * one, 2 * one - 1)
    rows = np.hstack([turns.reshape(-1, 4), shifts]).astype(int).tolist()
    return StoredSystem(precision, USUAL_DENSITY, light, tuple(map(tuple, rows)), _weights_for(shares))


def _weights_for(shares: Array) -> tuple[int, ...]:
    """Magnitudes are far apart, so the common scale is chosen that lets them come nearest."""
    magnitudes = np.array([magnitude(code) for code in range(1 << WEIGHT_BITS)])
    wanted = shares / shares.max() * magnitudes[-1] * np.geomspace(1, 0.5, 16, endpoint=False)[:, None]
    codes = abs(np.log(wanted[..., None] / magnitudes)).argmin(axis=2)
    misses = np.log(magnitudes[codes] / wanted).var(axis=1)
    return tuple(codes[misses.argmin()].tolist())


def quantised(maps: Array, ink: Array, light: bool, is_sparse: bool, probabilities: Array | None) -> StoredSystem:
    """Sparse ink says nothing of how densely to draw."""

    def scored(systems: Iterable[StoredSystem]) -> list[tuple[float, StoredSystem]]:
        return parallel_map(lambda system: (overlap(ink_of(system, *ink.shape[::-1]), ink), system), systems)

    def best(systems: Iterable[StoredSystem]) -> StoredSystem:
        return max(scored(systems), key=lambda pair: pair[0])[1]

    choices = [barnsley_probabilities(maps) ** power for power in _POWERS[: 1 if is_sparse else None]]
    fine = best(
        rounded(maps, MOST_PRECISION, light, shares)
        for shares in (choices if probabilities is None else [probabilities])
    )
    densities = [
        code for code in range(2, MOST_DENSITY, 2) if code < 6 or (ink.size << (code // 2)) <= 8 * _POINTS_TO_TRY
    ]
    fine = fine if is_sparse else best(fine._replace(density=density) for density in densities)
    coarser = [rounded(maps, bits, light) for bits in range(_LEAST_PRECISION, MOST_PRECISION + 1)]
    ladder = scored(fine._replace(precision=system.precision, maps=system.maps) for system in coarser)
    enough = max(score for score, _ in ladder) * (1 - _AFFORDABLE_LOSS)
    return next(system for score, system in ladder if score >= enough)
