"""Samples of any type, scaled (never clipped) to eight bits."""

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.runtime.arrays import Array

_OVERSHOOT = 0.05  # resampling leaves float images a little outside their nominal range
_ROWS = 256


class PrecisionNote(str):
    """A note that says why a picture's samples are not its source's own."""


def to_bytes(samples: Array, white: int | None = None) -> tuple[Array, tuple[str, ...]]:
    """The scaled samples, and a note if precision was lost. `white` is the full-scale value, if the file gives one."""
    if samples.dtype.kind not in "buif":
        raise FractalcError(f"samples of type {samples.dtype} are not an image; use integers or floats")
    low, high = (0, white) if white else _nominal_range(samples)
    if samples.dtype == np.uint8 and high == 255:
        return samples, ()
    scaled = np.empty(samples.shape, np.uint8)
    for top in range(0, len(samples), _ROWS):
        rows = np.nan_to_num(samples[top : top + _ROWS].astype(np.float64), nan=low, neginf=low, posinf=high)
        scaled[top : top + _ROWS] = np.rint((rows.clip(low, high) - low) * (255 / (high - low)))
    if samples.dtype.kind != "f" and high - low <= 255:  # every value keeps a level of its own
        return scaled, ()
    return scaled, (_precision_note(f"samples from {low:g} to {high:g}"),)


def depth_note(bits: int) -> tuple[str, ...]:
    return (_precision_note(f"{bits}-bit samples"),) if bits > 8 else ()


def _precision_note(samples: str) -> str:
    return PrecisionNote(f"{samples} are scaled to 8 bits, so precision drops")


def _nominal_range(samples: Array) -> tuple[float, float]:
    """Unsigned types span their range. For others it is the first usual range that holds them, or else their own."""
    if samples.dtype.kind == "b":
        return 0, 1
    if samples.dtype.kind == "u" and samples.itemsize <= 2:
        return 0, np.iinfo(samples.dtype).max
    finite = samples[np.isfinite(samples)] if samples.dtype.kind == "f" else samples
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 0)
    usual, slack = ((1, 255, 65535), _OVERSHOOT) if samples.dtype.kind == "f" else ((255, 65535), 0)
    for white in usual:
        if low >= -slack * min(white, high) and high <= (1 + slack) * white:
            return 0, white
    return min(low, 0), high if high > min(low, 0) else 0
