"""The maps' probabilities, from a picture that is shaded by how often the chaos game lands on each pixel.

Nothing is assumed of the shading but its order, since it may be linear, logarithmic or a colour map's. Each round gives
the pixels a trial game's densities, in the order of their shades, and credits those to the maps that lead there.
"""

import numpy as np

from fractalc.codecs.ifs.chaos import WARM_UP, orbit_of
from fractalc.codecs.ifs.system import barnsley_probabilities
from fractalc.runtime.arrays import Array

_POINTS, _ROUNDS = 300_000, 25
_FEWEST_SHADES, _MOST_UNEXPLAINED = 6, 0.6
_RAREST = 0.002


def probabilities_from(shades: Array, maps: Array) -> Array | None:
    """`shades` grow with the density, and `maps` are in their pixels. None if the shades do not tell."""
    if len(np.unique(shades)) < _FEWEST_SHADES:
        return None
    probabilities = barnsley_probabilities(maps)
    for _ in range(_ROUNDS):
        counts, own_shades, pixels, chosen = _landings(shades, maps, probabilities)
        wanted = np.empty(len(counts))
        wanted[np.argsort(own_shades, kind="stable")] = np.sort(counts)
        wanted = (np.bincount(own_shades, wanted) / np.maximum(np.bincount(own_shades), 1))[own_shades]  # ties alike
        credits = np.bincount(chosen, (wanted / counts)[pixels], len(maps))
        probabilities = np.maximum(credits / credits.sum(), _RAREST)
    residual, spread = np.log(counts / wanted).var(), np.log(counts).var()
    return probabilities / probabilities.sum() if residual < _MOST_UNEXPLAINED * spread else None


def _landings(shades: Array, maps: Array, probabilities: Array) -> tuple[Array, Array, Array, Array]:
    """For the pixels that are hit: how often, and their shades. For each point: its pixel among those, and its map."""
    orbit, chosen, _ = orbit_of(maps, probabilities, _POINTS, shades.shape)
    x, y = np.rint(orbit[WARM_UP:]).clip(0, np.array(shades.shape[::-1]) - 1).astype(int).T
    places = y * shades.shape[1] + x
    counts = np.bincount(places, minlength=shades.size)
    return counts[counts > 0], shades.ravel()[counts > 0], (np.cumsum(counts > 0) - 1)[places], chosen[WARM_UP:]
