"""Any system, drawn at any size."""

import colorsys
import math

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import check_size
from fractalc.codecs.ifs.chaos import POINT_BITS, play
from fractalc.codecs.ifs.header import MOST_POINTS
from fractalc.codecs.ifs.system import System, linear, reframed
from fractalc.image.resample import area_resized
from fractalc.runtime.arrays import Array

_USUAL_SIZE = 800, 800
_FILL = 0.96
_POINTS_A_PIXEL, _ANTIALIAS_ZOOM = 12, 3
_WALKERS, _STEPS = 64, 1200
_STRAYS = 0.0005  # the share of points left out of the frame when some map expands
_LARGEST_FACTOR = 64


def render_system(
    system: System, size: tuple[int, int] | None, colour: bool, antialias: bool, max_pixels: int
) -> Image.Image:
    width, height = size or system.size or _USUAL_SIZE
    check_size(width, height, max_pixels)
    low, high = (
        (-np.array(system.size) / max(system.size), np.array(system.size) / max(system.size))
        if system.size
        else _bounds(system)
    )
    extent = np.maximum(high - low, 1e-9 * (1 + abs(high).max()))
    scale = (
        (1 if system.size else _FILL)
        * 2
        * (np.array([width, height]) / extent).min()
        / max(width, height)
        * np.array([1, -1])
    )
    maps = np.rint(
        reframed(system.maps, scale, -scale * (low + high) / 2).clip(-(2**30), 2**30) * 2**POINT_BITS
    ).astype(np.int64)
    zoom, used = _ANTIALIAS_ZOOM if antialias else 1, system.probabilities > 0
    weights, points = (
        np.ceil(system.probabilities[used] * 2**20).astype(int),
        _POINTS_A_PIXEL * width * height * zoom**2,
    )
    canvas = play(maps[used], weights.tolist(), width * zoom, height * zoom, min(points, MOST_POINTS))
    pixels = area_resized(_palette(len(weights), colour, system.light)[canvas], width, height)
    return Image.fromarray(pixels if colour else pixels[..., 0])


def _palette(count: int, colour: bool, light: bool) -> Array:
    paper = 0 if light else 255
    if not colour:
        return np.array([[paper]] + [[255 - paper]] * count, np.uint8)
    hues = [colorsys.hsv_to_rgb((0.33 + index / count) % 1, 0.85, 1 if light else 0.75) for index in range(count)]
    return np.vstack([[paper] * 3, np.rint(255 * np.array(hues))]).astype(np.uint8)


def _bounds(system: System) -> tuple[Array, Array]:
    """The attractor's lowest and highest corners. A system must contract on average, though no one map need."""
    random, turns = np.random.default_rng(0), linear(system.maps)
    points, directions = np.zeros((_STEPS + 1, _WALKERS, 2)), random.normal(size=(_WALKERS, 2))
    growth = 0.0
    with np.errstate(all="ignore"):
        for step, chosen in enumerate(random.choice(len(turns), (_STEPS, _WALKERS), p=system.probabilities)):
            points[step + 1] = np.einsum("wij,wj->wi", turns[chosen], points[step]) + system.maps[chosen, 4:]
            directions = np.einsum("wij,wj->wi", turns[chosen], directions) + 1e-100
            lengths = np.hypot(*directions.T)
            directions, growth = directions / lengths[:, None], growth + np.log(lengths).mean() * (step > 0) / _STEPS
    stretch = np.linalg.norm(turns, 2, axis=(1, 2))
    if not growth < -1e-3 or not math.isfinite(abs(points).max()) or stretch.max() > _LARGEST_FACTOR:
        worst = int(stretch.argmax())
        raise FractalcError(
            f"{system.origin}: it diverges; shrink map {worst + 1}, which stretches by {stretch[worst]:.3g}"
        )
    strays = _STRAYS if stretch.max() >= 1 else 0
    low, high = np.quantile(points[_STEPS // 3 :].reshape(-1, 2), [strays, 1 - strays], axis=0)
    return low, high
