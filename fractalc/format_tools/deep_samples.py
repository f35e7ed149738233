"""Between a deep picture's samples and what the codecs take: keys for the exact one, and levels for the others."""

import numpy as np

from fractalc.container.depth import Depth
from fractalc.image.deep import Deep, cast_to
from fractalc.image.planes import DEEP_WHITE, PLANE_SPAN
from fractalc.runtime.arrays import Array


def keys_of(samples: Array) -> Array:
    """Unsigned numbers in the order of the samples. Every pattern of bits has its own, even among NaNs."""
    bits = samples.view(f"u{samples.itemsize}")
    return (
        bits
        if samples.dtype.kind == "u"
        else bits ^ _flips(bits, samples.dtype.kind, samples.view(f"i{samples.itemsize}") < 0)
    )


def samples_of_keys(keys: Array, depth: Depth) -> Array:
    kind = np.dtype(depth.type).kind
    bits = keys if kind == "u" else keys ^ _flips(keys, kind, keys.view(f"i{keys.itemsize}") >= 0)
    return np.asarray(bits.view(depth.type))


def _flips(bits: Array, kind: str, is_negative: Array) -> Array:
    """The sign bit, and for a negative float all the others too."""
    every = np.array(np.iinfo(bits.dtype).max, bits.dtype)
    sign = np.asarray(every ^ (every >> 1))
    return np.where(is_negative, every, sign) if kind == "f" else sign


def spanned(deep: Deep) -> tuple[Array, Depth]:
    """A flat picture in the units of planes, over the part of its range that it uses, and the depth that says so."""
    samples, depth = deep
    colours = samples[..., : depth.colour_count]
    counted = colours[samples[..., depth.alpha] > 0] if depth.alpha else colours
    counted = counted[np.isfinite(counted)] if depth.is_float else counted
    low, high = (counted.min().item(), counted.max().item()) if counted.size else (0, 0)
    levels = np.empty(samples.shape, np.int16)
    for band in range(samples.shape[2]):
        start, length = (low, high - low or 1) if band < depth.colour_count else (0, depth.opaque)
        with np.errstate(all="ignore"):
            fractions = (samples[..., band].astype(float) - start) / length
        levels[..., band] = np.rint(np.fmin(np.fmax(fractions, 0), 1) * PLANE_SPAN)
    return levels, depth._replace(type="float32" if depth.is_float else depth.type, span=(low, high))


def samples_of_levels(levels: Array, depth: Depth) -> Array:
    """Levels run from 0 to DEEP_WHITE."""
    (low, high), colours = depth.span, depth.colour_count
    values = levels / DEEP_WHITE
    values[..., :colours] = low + values[..., :colours] * (high - low)
    values[..., colours:] *= depth.opaque
    return cast_to(values, depth)
