"""From a decoded picture to one of any larger size."""

import numpy as np

from fractalc.container import codec_numbers
from fractalc.container.file import File
from fractalc.enlarging.bleeding import bled
from fractalc.enlarging.doubling import EXACT, Origin, doubled
from fractalc.enlarging.interpolation import interpolated
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


def origin_of(file: File) -> Origin:
    """The rate goes by quarters of an octave, from 1/32 of a bit a pixel."""
    if file.codec == codec_numbers.LOSSLESS:
        return EXACT
    quarters = ((256 * len(file.payload)) ** 4 // (file.width * file.height) ** 4).bit_length()
    return Origin(0, int(file.codec != codec_numbers.HYBRID), min(4 * quarters, EXACT.rate))


def enlarged_to(pixels: Array, width: int, height: int, origin: Origin) -> Array:
    if pixels.shape[2] % 2:
        return _opaque_enlarged(pixels, width, height, origin)
    colour, alpha = pixels[..., :-1], pixels[..., -1:]
    if alpha.min() == 255:
        return np.dstack([_opaque_enlarged(colour, width, height, origin), np.full((height, width), 255, np.uint8)])
    with progress.portion(0.5):
        larger = _opaque_enlarged(alpha, width, height, origin).clip(*_ranges_around(alpha, width, height))
        return np.dstack([_opaque_enlarged(bled(colour, alpha[..., 0]), width, height, origin), larger])


def _opaque_enlarged(pixels: Array, width: int, height: int, origin: Origin) -> Array:
    """The network doubles once, or from a factor of 3 twice. A third time would find no more detail."""
    is_twice = width >= 3 * pixels.shape[1] and height >= 3 * len(pixels)
    with progress.portion(0.2 if is_twice else 1):
        pixels = doubled(pixels, origin)
    with progress.portion(0.8):
        return interpolated(doubled(pixels, EXACT) if is_twice else pixels, width, height)


def _ranges_around(alpha: Array, width: int, height: int) -> tuple[Array, Array]:
    """For each new pixel: the least and the greatest of the 2x2 old ones around it, so that no faint ring appears."""
    low = high = alpha
    for axis, new in enumerate((height, width)):
        old = alpha.shape[axis]
        before = ((2 * np.arange(new) + 1) * old - new) // (2 * new)
        low = np.minimum(low.take(before, axis, mode="clip"), low.take(before + 1, axis, mode="clip"))
        high = np.maximum(high.take(before, axis, mode="clip"), high.take(before + 1, axis, mode="clip"))
    return low, high
