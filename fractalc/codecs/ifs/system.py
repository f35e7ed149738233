"""Systems of affine maps in floating point. A map is a row a, b, c, d, e, f: x' = ax + by + e, y' = cx + dy + f."""

from dataclasses import dataclass

import numpy as np

from fractalc.runtime.arrays import Array

LEAST_SHARE = 0.01  # of the total area, so that a singular map such as a fern's stem is still drawn


@dataclass(frozen=True)
class System:
    name: str
    maps: Array  # y points up
    probabilities: Array
    origin: str = ""  # where it was read, for errors
    size: tuple[int, int] | None = None  # of the picture that it was fitted to, whose longer side spans -1 to 1
    light: bool = False


def linear(maps: Array) -> Array:
    return maps[:, :4].reshape(-1, 2, 2)


def barnsley_probabilities(maps: Array) -> Array:
    areas = abs(np.linalg.det(linear(maps)))
    weights = np.maximum(areas, LEAST_SHARE * areas.sum()) + 1e-12
    return np.asarray(weights / weights.sum())


def reframed(maps: Array, scale: Array | tuple[float, float], shift: Array | tuple[float, float]) -> Array:
    """The same system in the coordinates scale * point + shift."""
    scale, shift = np.asarray(scale), np.asarray(shift)
    turned = linear(maps) * scale[:, None] / scale
    return np.hstack([turned.reshape(-1, 4), scale * maps[:, 4:] + shift - turned @ shift])
