"""Which pixels of a picture are its subject."""

from typing import NamedTuple

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.runtime.arrays import Array

_FAINTEST = 12  # a difference from the background below this is noise
_ALWAYS_INK = 110  # and one above this is ink, even beside stronger colours


class Bitmap(NamedTuple):
    ink: Array
    light: bool  # the ink is white on black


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
    background = np.quantile(_border(colour), 0.5, axis=0, method="higher").astype(np.int16)
    difference = abs(colour - background).max(axis=2)
    ink = difference > min(max(_otsu(difference), _FAINTEST), _ALWAYS_INK)
    return _checked(ink, bool(ink.any() and colour[ink].mean() > background.mean()), invert)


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
