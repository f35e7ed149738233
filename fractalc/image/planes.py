"""Pixels to the planes that codecs work on, and back.

Samples are sixteenths of a grey level. Colour becomes luma (R+G+B)/3 and chroma (R-B)/2 and (R-2G+B)/6. These axes
are orthogonal, so squared error in RGB is a weighted sum of squared errors in the planes.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_map

Plane = TypeVar("Plane")

SAMPLE_BITS = 4
SAMPLE_ONE = 1 << SAMPLE_BITS
PLANE_SPAN = 255 * SAMPLE_ONE
DEEP_WHITE = 255 << 8  # a deep picture is decoded to 256ths of a grey level
CHROMA_LOW = -PLANE_SPAN // 2


def is_chroma(index: int, count: int) -> bool:
    return count >= 3 and index in (1, 2)


def clipped(plane: Array, chroma: bool) -> Array:
    low = CHROMA_LOW if chroma else 0
    return np.ascontiguousarray(plane.clip(low, low + PLANE_SPAN), np.int16)


def surrounded(plane: Array, margin: int) -> Array:
    """As `np.pad` by the edge, which is slower."""
    padded = np.empty((plane.shape[0] + 2 * margin, plane.shape[1] + 2 * margin), plane.dtype)
    rows = padded[margin:-margin]
    rows[:, :margin], rows[:, margin:-margin], rows[:, -margin:] = plane[:, :1], plane, plane[:, -1:]
    padded[:margin], padded[-margin:] = rows[0], rows[-1]
    return padded


def for_each_plane(job: Callable[[int, Plane | None], Plane], count: int) -> list[Plane]:
    """Call job(index, luma) for each plane. Luma goes first, and the chroma planes' jobs get its result."""
    luma = job(0, None)
    return [luma, *parallel_map(lambda index: job(index, luma if is_chroma(index, count) else None), range(1, count))]


def to_planes(pixels: Array) -> list[Array]:
    """From (height, width, channels) bytes: luma, then two chroma planes if in colour, then alpha if there is one."""
    channels = [pixels[..., channel].astype(np.int16) * SAMPLE_ONE for channel in range(pixels.shape[2])]
    if len(channels) >= 3:
        red, green, blue = channels[:3]
        channels[:3] = (red + green + blue + 1) // 3, (red - blue) // 2, (red - 2 * green + blue + 3) // 6
    return [np.ascontiguousarray(plane) for plane in channels]


def to_pixels(planes: list[Array]) -> Array:
    pixels = np.empty((*planes[0].shape, len(planes)), np.uint8)
    mixed = 3 if len(planes) >= 3 else 0
    if mixed:
        colour = pixels if len(planes) == 3 else np.empty((*planes[0].shape, 3), np.uint8)
        _mix_colour(planes[0].ravel(), planes[1].ravel(), planes[2].ravel(), colour.ravel())
        if colour is not pixels:
            pixels[..., :3] = colour
    for channel in range(mixed, len(planes)):
        pixels[..., channel] = (planes[channel] + SAMPLE_ONE // 2) >> SAMPLE_BITS
    return pixels


@inline
def _byte(sample: int) -> int:
    return clamp((sample + SAMPLE_ONE // 2) >> SAMPLE_BITS, 0, 255)


@kernel
def _mix_colour(luma: Array, orange: Array, purple: Array, colour: Array) -> None:
    """Exactly three bytes a pixel, because a constant stride is what lets this vectorise."""
    for index in range(len(luma)):
        colour[unsigned(3 * index)] = _byte(luma[index] + orange[index] + purple[index])
        colour[unsigned(3 * index + 1)] = _byte(luma[index] - 2 * purple[index])
        colour[unsigned(3 * index + 2)] = _byte(luma[index] - orange[index] + purple[index])
