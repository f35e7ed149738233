"""HDR in standard range. After its two tables it is all integers, so every machine shows the same."""

import functools

import numpy as np

from fractalc.container.depth import Hdr
from fractalc.image.colour_tags import PAPER_WHITE_NITS, SRGB, nits_of
from fractalc.runtime.arrays import Array

LARGEST_CODE = 4095
WHITE = 1 << 16  # paper white, in linear light
KNEE = WHITE // 2  # above it, highlights are squeezed in under white
_NARROW_BLACK, _NARROW_SPAN = 256, 3504
_MATRIX_BITS = 12
_FROM_P3 = (5017, -921, 0), (-172, 4268, 0), (-80, -322, 4498)
# By the number of the primaries. Any others count as those of sRGB.
TO_SRGB_PRIMARIES = {9: ((6801, -2407, -298), (-510, 4640, -34), (-74, -412, 4582)), 11: _FROM_P3, 12: _FROM_P3}


@functools.cache
def light_by_code(transfer: int) -> Array:
    return np.floor(
        nits_of(np.arange(LARGEST_CODE + 1) / LARGEST_CODE, transfer) / PAPER_WHITE_NITS * WHITE + 0.5
    ).astype(np.int64)


@functools.cache
def _byte_by_light() -> Array:
    thresholds = np.ceil(SRGB.curve((np.arange(255) + 0.5) / 255) * WHITE)
    return np.searchsorted(thresholds, np.arange(WHITE + 1), "right").astype(np.uint8)


def tone_mapped(codes: Array, hdr: Hdr) -> Array:
    """From 12-bit grey or RGB to 8-bit sRGB.

    Squeezing each primary alone would shift hues, and squeezing all by the brightest would leave the sun a flat
    colour. So it takes the mean of the two.
    """
    if not hdr.is_full_range:
        codes = ((codes - _NARROW_BLACK) * LARGEST_CODE // _NARROW_SPAN).clip(0, LARGEST_CODE)
    light = list(light_by_code(hdr.transfer)[np.moveaxis(codes, 2, 0)])
    if len(light) == 3 and (matrix := TO_SRGB_PRIMARIES.get(hdr.primaries)):
        light = [np.maximum((r * light[0] + g * light[1] + b * light[2]) >> _MATRIX_BITS, 0) for r, g, b in matrix]
    brightest = np.maximum(functools.reduce(np.maximum, light), 1)
    squeezed = _rolled_off(brightest)
    return np.dstack([_byte_by_light()[(_rolled_off(own) + own * squeezed // brightest) >> 1] for own in light])


def _rolled_off(light: Array) -> Array:
    excess = np.maximum(light - KNEE, 0)
    return np.asarray(light - excess + (WHITE - KNEE) * excess // (excess + WHITE - KNEE))
