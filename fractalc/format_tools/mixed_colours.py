"""From a tile's planes to its pixels, on whichever colour axes it stores."""

import numpy as np

from fractalc.format_tools.mixing import FIXED_MIXING, MIXING_BITS, Mixing
from fractalc.image.planes import SAMPLE_BITS, to_pixels
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, unsigned, wrapped
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_spans

_STRIPE = 384


def pixels_from(planes: list[Array], mixing: Mixing) -> Array:
    if len(planes) < 3 or mixing == FIXED_MIXING:
        return to_pixels(planes)
    colour = np.empty((*planes[0].shape, 3), np.uint8)

    def mix(top: int, bottom: int) -> None:
        luma, first, second, pixels = (each[top:bottom].ravel() for each in (*planes[:3], colour))
        _mix(luma, first, second, np.array(mixing, np.int16), pixels)

    parallel_spans(mix, len(colour), _STRIPE)
    return np.dstack([colour, to_pixels(planes[3:])]) if len(planes) > 3 else colour


@kernel
def _mix(luma: Array, first: Array, second: Array, mixing: Array, colour: Array) -> None:
    shift = MIXING_BITS + SAMPLE_BITS
    rows = (mixing[0], mixing[1], mixing[2]), (mixing[3], mixing[4], mixing[5]), (mixing[6], mixing[7], mixing[8])
    for index in range(len(luma)):
        for channel in range(3):
            row = rows[channel]
            total = wrapped(row[0] * luma[index] + row[1] * first[index] + row[2] * second[index] + (1 << (shift - 1)))
            colour[unsigned(3 * index + channel)] = clamp(wrapped(total >> shift), 0, 255)
