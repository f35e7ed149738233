"""Which pixels of a picture are its subject."""

from typing import NamedTuple

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.runtime.arrays import Array

_FAINTEST = 12  # a difference from the background below this is noise
_ALWAYS_INK = 110  # and one above this is ink, even beside stronger colours
_DEGREE, _PROBES, _REFITS = 2, 80, 6  # for the paper: along each axis
_SMALLEST_SCAN = 32
_LEAST_PAPER, _PLAIN_INK, _MOST_SHADES = 0.3, 0.65, 1024


class Bitmap(NamedTuple):
    ink: Array
    light: bool  # the ink is white on black
    shades: Array | None = None  # how far each pixel is from the paper's colour, if the picture is shaded


def binarise(pixels: Array, threshold: int | None, invert: bool) -> Bitmap:
    """The background is whatever most of the border is."""
    channels = pixels.shape[2]
    colour = pixels[..., : 3 if channels >= 3 else 1]
    if channels % 2 == 0:
        alpha = pixels[..., -1:]
        if threshold is None and np.median(_border(alpha)) < 128:
            ink = alpha[..., 0] >= min(_ALWAYS_INK, int(alpha.max()) // 2 + 1)
            return _checked(ink, bool(ink.any() and colour[ink].mean() > 200), invert)
        colour = (255 - (255 - colour) * alpha.astype(np.uint16) // 255).astype(np.uint8)
    if threshold is not None:
        dark = colour.mean(axis=2, dtype=np.float32) < threshold
        light = bool(_border(dark).mean() > 0.5)
        return _checked(dark != light, light, invert)
    background = _paper(colour)
    difference = abs(colour - background).max(axis=2).clip(0, 255).astype(np.uint8)
    level = min(max(_otsu(difference), _FAINTEST), _ALWAYS_INK)
    if _is_shaded(colour, difference, level):
        level = 0
    ink = difference > level
    light = bool(ink.any() and colour[ink].mean() > background.mean())
    return _checked(ink, light, invert)._replace(shades=difference if level == 0 and not invert else None)


def _paper(colour: Array) -> Array:
    """The background's colour. Where the light is uneven, it is a smooth surface through all that is not ink."""
    plain = np.quantile(_border(colour), 0.5, axis=0, method="higher").astype(np.int16)
    is_even = np.quantile(abs(_border(colour) - plain).max(axis=1), 0.7) <= _FAINTEST // 2
    if is_even or min(colour.shape[:2]) < _SMALLEST_SCAN:
        return plain
    down, across = (np.vander(np.linspace(-1, 1, side), _DEGREE + 1) for side in colour.shape[:2])
    stride = 1 + max(colour.shape[:2]) // _PROBES
    probes = colour[::stride, ::stride].astype(float)
    terms = np.einsum("yi,xj->yxij", down[::stride], across[::stride]).reshape(*probes.shape[:2], -1)
    is_paper = np.ones(probes.shape[:2], bool)
    is_paper[1:-1, 1:-1] = False
    for _ in range(_REFITS):  # from the border inward
        weights = np.linalg.lstsq(terms[is_paper], probes[is_paper], rcond=1e-3)[0]
        misses = abs(terms @ weights - probes).max(axis=2)
        is_paper = misses <= max(3 * np.median(misses[is_paper]), _FAINTEST)
    surface = np.einsum("yi,ijc,xj->yxc", down, weights.reshape(_DEGREE + 1, _DEGREE + 1, -1), across, optimize=True)
    return np.asarray(np.rint(surface).clip(0, 255), np.int16)


def _is_shaded(colour: Array, difference: Array, level: int) -> bool:
    """Whether the picture was drawn from a ramp of colours on spotless paper, so that its faintest marks count too.

    Plain ink is mostly at full strength, however soft its edges.
    """
    strong = difference[difference > level]
    if (difference == 0).mean() < _LEAST_PAPER or not len(strong) or np.median(strong) > _PLAIN_INK * strong.max():
        return False
    return len(np.unique(colour[difference > 0] @ (1 << 8 * np.arange(colour.shape[2])))) <= _MOST_SHADES


def _border(samples: Array) -> Array:
    return np.concatenate([samples[0], samples[-1], samples[:, 0], samples[:, -1]])


def _otsu(levels: Array) -> int:
    """The level that best splits the rest into two groups."""
    counts = np.bincount(levels.ravel(), minlength=256) / levels.size
    below, moment = counts.cumsum(), (counts * np.arange(256)).cumsum()
    return int(np.argmax((moment[-1] * below - moment) ** 2 / (below * (1 - below) + 1e-12)))


def _checked(ink: Array, light: bool, invert: bool) -> Bitmap:
    if ink.all() or not ink.any():
        raise FractalcError("the picture is blank, so there is nothing to fit; if it is faint, set --threshold")
    return Bitmap(ink != invert, light != invert)
