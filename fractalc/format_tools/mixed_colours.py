"""From a tile's planes to its pixels, on whichever colour axes it stores."""

import numpy as np

from fractalc.format_tools.mixing import FIXED_MIXING, MIXING_BITS, Mixing
from fractalc.image.planes import DEEP_WHITE, SAMPLE_BITS, to_pixels
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import Ints, clamp_ints, load_ints, splat_int, store_triples
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES


def levels_from(planes: list[Array], mixing: Mixing) -> Array:
    """As `pixels_from`, but up to DEEP_WHITE."""
    sums = [plane.astype(np.int32) << MIXING_BITS for plane in planes]
    if len(planes) >= 3:
        sums[:3] = np.einsum("ij,jyx->iyx", np.array(mixing, np.int32).reshape(3, 3), np.array(planes[:3], np.int32))
    return np.dstack([((each + 8) >> SAMPLE_BITS).clip(0, DEEP_WHITE).astype(np.uint16) for each in sums])


def pixels_from(planes: list[Array], mixing: Mixing) -> Array:
    if len(planes) < 3 or mixing == FIXED_MIXING:
        return to_pixels(planes)
    if planes[0].size < LANES:
        return pixels_from([np.tile(plane, (LANES, 1)) for plane in planes], mixing)[: len(planes[0])]
    colour = np.empty((*planes[0].shape, 3), np.uint8)
    _mix(planes[0].ravel(), planes[1].ravel(), planes[2].ravel(), np.array(mixing), colour.ravel())
    return np.dstack([colour, to_pixels(planes[3:])]) if len(planes) > 3 else colour


@inline
def weighted_sum(matrix: Array, row: int, a: Ints, b: Ints, c: Ints, shift: int) -> Ints:
    """With one row of a flattened 3x3 matrix, rounded."""
    total = splat_int(matrix[3 * row]) * a + splat_int(matrix[3 * row + 1]) * b + splat_int(matrix[3 * row + 2]) * c
    return (total + splat_int(1 << (shift - 1))) >> splat_int(shift)


@kernel
def _mix(luma: Array, first: Array, second: Array, mixing: Array, colour: Array) -> None:
    shift, black, white = MIXING_BITS + SAMPLE_BITS, splat_int(0), splat_int(255)
    for start in range(0, len(luma), LANES):
        at = min(start, len(luma) - LANES)  # the last set of lanes overlaps the one before
        a, b, c = load_ints(luma, at), load_ints(first, at), load_ints(second, at)
        red = clamp_ints(weighted_sum(mixing, 0, a, b, c, shift), black, white)
        green = clamp_ints(weighted_sum(mixing, 1, a, b, c, shift), black, white)
        store_triples(colour, 3 * at, red, green, clamp_ints(weighted_sum(mixing, 2, a, b, c, shift), black, white))
