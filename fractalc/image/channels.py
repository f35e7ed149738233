"""Adding and dropping the channels that say nothing: colour where all is grey, and alpha where all is opaque."""

from collections.abc import Iterable

import numpy as np

from fractalc.image.picture import is_grey_in_colour
from fractalc.runtime.arrays import Array


def channels_needed(pixels: Array) -> int:
    has_colour = pixels.shape[2] >= 3 and not is_grey_in_colour(pixels)
    return 1 + 2 * has_colour + int(pixels.shape[2] % 2 == 0 and pixels[..., -1].min() < 255)


def channels_for_all(counts: Iterable[int]) -> int:
    counts = set(counts)
    return 1 + 2 * (max(counts) >= 3) + any(count % 2 == 0 for count in counts)


def with_channels(pixels: Array, channels: int) -> Array:
    own = pixels.shape[2]
    if own == channels:
        return pixels
    result = np.full((*pixels.shape[:2], channels), 255, np.uint8)
    colours = 3 if channels >= 3 else 1
    result[..., :colours] = pixels[..., : colours if own >= 3 else 1]
    if own % 2 == 0 and channels % 2 == 0:
        result[..., -1] = pixels[..., -1]
    return result
