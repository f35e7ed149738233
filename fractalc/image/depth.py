"""Samples of any type, scaled (never clipped) to eight bits."""

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.image.losses import PrecisionLoss, precision_loss
from fractalc.runtime.arrays import Array

_OVERSHOOT = 0.05  # resampling leaves float images a little outside their nominal range
_ROWS = 256


def to_bytes(samples: Array, white: int | None = None, alpha: Array | None = None) -> tuple[Array, list[str]]:
    """The scaled samples, and a note if they cannot be had back. `white` is full scale, if the file gives that.

    `alpha` is what they were premultiplied by. Dividing by it after rounding would magnify the rounding.
    """
    if samples.dtype.kind not in "buif":
        raise FractalcError(f"samples of type {samples.dtype} are not an image; use integers or floats")
    low, high = (0, white) if white else nominal_range(samples)
    if samples.dtype == np.uint8 and high == 255 and alpha is None:
        return samples, []
    scaled = np.empty(samples.shape, np.uint8)
    opaque = 1 if alpha is None else white or nominal_range(alpha)[1]
    for top in range(0, len(samples), _ROWS):
        with np.errstate(invalid="ignore"):  # some NaNs signal
            rows = np.nan_to_num(samples[top : top + _ROWS].astype(np.float64), nan=low, neginf=low, posinf=high)
        if alpha is not None:
            opacity = alpha[top : top + _ROWS].astype(np.float64) / opaque
            rows = np.divide(rows, opacity, out=np.zeros_like(rows), where=opacity > 0)
        scaled[top : top + _ROWS] = np.rint((rows.clip(low, high) - low) * (255 / (high - low)))
    if samples.dtype.kind == "f" or high - low > 255:
        return scaled, [precision_loss(f"samples from {low:g} to {high:g}")]
    return scaled, [PrecisionLoss(f"its samples from {low:g} to {high:g} are rescaled to 0 to 255")] if low else []


def nominal_range(samples: Array) -> tuple[float, float]:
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
