"""Where proposals are likely to beat prediction. A wrong yes costs a twentieth, and a wrong no can treble the size."""

import numpy as np

from fractalc.codecs.lossless.buckets import mixed
from fractalc.codecs.lossless.model import colours_of
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed, unsigned, wrapped
from fractalc.runtime.kernel import kernel

_PATCH_WIDTH = 4  # and two rows high
_LEAST_REPEATS = 96  # of a region's patches
_TABLE_BITS = 18
_MOST_PALETTE_COLOURS, _PIXELS_SAMPLED, _PIXELS_A_COLOUR = 256, 1 << 14, 8


def regions_to_propose(pixels: Array, crisp: Array) -> Array:
    colours = colours_of(pixels)
    if pixels.shape[2] >= 3 and _has_a_palette(colours):
        return np.ones(crisp.shape, np.uint8)
    repeats = np.zeros(crisp.shape, np.int32)
    _count_repeats(colours, np.zeros(1 << _TABLE_BITS, np.int32), repeats)
    return _smoothed(crisp | (repeats >= _LEAST_REPEATS))


def _has_a_palette(colours: Array) -> bool:
    sample = colours.ravel()[:: (colours.size // _PIXELS_SAMPLED) | 1]
    return len(np.unique(sample)) <= min(_MOST_PALETTE_COLOURS, len(sample) // _PIXELS_A_COLOUR)


def _smoothed(chosen: Array) -> Array:
    """What is new among repeats, such as an icon, may come again, and is only remembered where it is proposed."""
    around = np.lib.stride_tricks.sliding_window_view(np.pad(chosen, 1, "edge"), (3, 3)).sum(axis=(2, 3))
    return np.asarray((around >= 5) | (chosen & (around >= 3)), np.uint8)


@kernel
def _count_repeats(colours: Array, seen: Array, repeats: Array) -> None:
    """For each region: how many of the patches that end in it have been met before."""
    for y in range(1, colours.shape[0]):
        for x in range(_PATCH_WIDTH - 1, colours.shape[1]):
            state = signed(1)
            for column in range(x + 1 - _PATCH_WIDTH, x + 1):
                state = mixed(state, colours[y, unsigned(column)] + 31 * colours[unsigned(y - 1), unsigned(column)])
            entry = unsigned(state >> (32 - _TABLE_BITS))
            repeats[unsigned(y // REGION), unsigned(x // REGION)] += seen[entry] == wrapped(state)
            seen[entry] = wrapped(state)
