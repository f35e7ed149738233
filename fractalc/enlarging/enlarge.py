"""From a decoded picture to one of any larger size."""

import numpy as np

from fractalc.container import codec_numbers
from fractalc.container.contents import Group
from fractalc.container.grid import Tile
from fractalc.enlarging.bleeding import bled
from fractalc.enlarging.doubling import EXACT, Origin, doubled
from fractalc.enlarging.interpolation import interpolated
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

MARGIN = 24  # how far the pixels around a window bear on its enlargement


def origin_of(group: Group) -> Origin:
    """The rate goes by quarters of an octave, from 1/32 of a bit a pixel."""
    if group.codec == codec_numbers.LOSSLESS:
        return EXACT
    quarters = (
        (256 * (group.coded_length // group.frames)) ** 4 // (group.grid.width * group.grid.height) ** 4
    ).bit_length()
    return Origin(0, int(group.codec != codec_numbers.HYBRID), min(4 * quarters, EXACT.rate))


def enlarged_to(pixels: Array, window: Tile, width: int, height: int, origin: Origin) -> Array:
    """A window of the pixels."""

    def enlarged(opaque: Array) -> Array:
        return _opaque_enlarged(opaque, window, width, height, origin)

    if pixels.shape[2] % 2:
        return enlarged(pixels)
    colour, alpha = pixels[..., :-1], pixels[..., -1:]
    if alpha.min() == 255:
        return np.dstack([enlarged(colour), np.full((height, width), 255, np.uint8)])
    with progress.portion(0.5):
        larger = enlarged(alpha).clip(*_ranges_around(alpha, window, width, height))
        return np.dstack([enlarged(bled(colour, alpha[..., 0])), larger])


def _opaque_enlarged(pixels: Array, window: Tile, width: int, height: int, origin: Origin) -> Array:
    """The network doubles once, or from a factor of 3 twice. A third time would find no more detail."""
    is_twice = width >= 3 * window.width and height >= 3 * window.height
    with progress.portion(0.2 if is_twice else 1):
        pixels = doubled(pixels, origin)
    with progress.portion(0.8):
        pixels = doubled(pixels, EXACT) if is_twice else pixels
        return interpolated(pixels, width, height, Tile(*(each * (4 if is_twice else 2) for each in window)))


def _ranges_around(alpha: Array, window: Tile, width: int, height: int) -> tuple[Array, Array]:
    """For each new pixel: the least and the greatest of the 2x2 old ones around it, so that no faint ring appears."""
    low = high = alpha
    for axis, (start, old, new) in enumerate([(window.y, window.height, height), (window.x, window.width, width)]):
        before = start + ((2 * np.arange(new) + 1) * old - new) // (2 * new)
        low = np.minimum(low.take(before, axis, mode="clip"), low.take(before + 1, axis, mode="clip"))
        high = np.maximum(high.take(before, axis, mode="clip"), high.take(before + 1, axis, mode="clip"))
    return low, high
