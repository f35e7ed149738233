"""A block's levels: how many there are, under which transform, and each from the last to the first.

Levels are trellis-coded. Two quantisers take turns, as the parities of the levels so far decide: one has the even
multiples of the step, and the other zero and the odd ones.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid import contexts
from fractalc.codecs.hybrid.blocks import TRANSFORMS, UNTRANSFORMED, PlaneCode, level_place, neighbours
from fractalc.codecs.hybrid.contexts import (
    AREA_PAIRS,
    AREA_THIRDS,
    BEARINGS,
    BUSYNESSES,
    COUNT_LENGTHS,
    EXPECTED_LENGTHS,
    FAMILIES,
    FREQUENCIES,
    KIND_OF_MODE,
    LATER_COUNTS,
    MEAN_SIZES,
    NEAR_SIZES,
    SECOND_SIZES,
    STAGES,
    area_class,
    busyness,
    shape_class,
)
from fractalc.codecs.hybrid.transforms import FREQUENCY_CLASS, SCANS, next_state, scan_start
from fractalc.entropy.numbers import code_magnitude
from fractalc.entropy.range_coder import Coder, Rows, code_bit, code_plain, code_unary
from fractalc.format_tools.hybrid_tables import LARGEST_TRANSFORM, SUPERBLOCK, frequencies
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

LONGEST_ESCAPE, LARGEST_LEVEL = 14, 32767
LARGEST_COUNTED = 63  # contexts tell no larger sizes apart
_LARGEST_MASS = 8191

_SUM_CLASS = np.searchsorted(
    [1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 19, 24, 30, 38, 50, 70, 100, 160, 300], np.arange(301), "right"
)
_SO_FAR_CLASS = np.searchsorted([2, 3, 5, 7, 10, 14, 20, 32, 64], np.arange(65), "right")
_FAMILY = np.array([0, 1, 1, 1, 2])  # by transform


def _bearings() -> Array:
    """By place in the scans: 0 for the lowest frequency, and otherwise from 1 along the top to 7 down the side."""
    v, u = np.divmod(SCANS, SUPERBLOCK)
    slants = 2 + (2 * v >= u).astype(int) + (v >= u) + (v > u) + (v > 2 * u)
    return np.select([u + v == 0, v == 0, u == 0], [0, 1, 7], slants).astype(np.uint8)


_BEARING = _bearings()


def empty_sizes() -> Array:
    """Room for the sizes of a block's levels, by place, with zeros around. Users leave it all zeros again."""
    return np.zeros((LARGEST_TRANSFORM + 5) * SUPERBLOCK, np.uint8)


class LevelContext(NamedTuple):
    """What the contexts of all a block's levels share."""

    scan: int
    length: int  # how many levels there are
    place_row: int
    bearing_row: int
    busyness_row: int
    progress_row: int
    family: int


@inline
def _expected_length(block: Record, neighbour: Record) -> int:
    """The length in bits of a neighbour's count, were the neighbour as large as the block, as a context."""
    if not neighbour.count:
        return 0 if neighbour.width else 1
    growth = log2(block.width * block.height) - log2(neighbour.width * neighbour.height)
    return clamp(log2(2 * neighbour.count) + ((3 * growth) >> 2) + 2, 2, EXPECTED_LENGTHS - 1)


@inline
def count_rows(code: PlaneCode, block: Record) -> Rows:
    left, above = neighbours(code, block.x, block.y, block.width, block.height)
    area = area_class(block.width, block.height)
    return (
        contexts.COUNT_AREA + contexts.AREAS * code.chroma + area,
        contexts.COUNT_KIND + AREA_THIRDS * KIND_OF_MODE[block.mode] + area // 3,
        contexts.COUNT_LEFT + _expected_length(block, left),
        contexts.COUNT_ABOVE + _expected_length(block, above),
        contexts.COUNT_BUSYNESS + BUSYNESSES * (area >> 1) + busyness(left, above),
    )


@inline
def code_count(coder: Coder, code: PlaneCode, block: Record, rows: Rows, count: int) -> int:
    """By its length in bits, and then the transform if there are any levels."""
    across, down = frequencies(block)
    size = area_class(block.width, block.height) // 3
    longest = log2(across * down) + 1
    length = code_unary(coder, log2(2 * count), longest, rows, 0)
    if length == 0:
        return 0
    digits, row = 1, contexts.COUNT_DIGITS + AREA_THIRDS * (length - 1) + size
    for place in range(length - 2, -1, -1):
        if length == longest:  # the count is as large as can be
            digits *= 2
        elif digits < 16:
            digits = 2 * digits + code_bit(coder, (count >> place) & 1, (row, row), digits)
        else:
            digits = 2 * digits + code_plain(coder, count >> place, 1)
    if max(block.width, block.height) < SUPERBLOCK:
        left, above = neighbours(code, block.x, block.y, block.width, block.height)
        transform_rows = (
            contexts.TRANSFORM_COUNT + AREA_THIRDS * (length - 1) + size,
            contexts.TRANSFORM_SHAPE + shape_class(code.chroma, block.width, block.height),
            contexts.TRANSFORM_KIND + KIND_OF_MODE[block.mode],
            contexts.TRANSFORM_NEIGHBOURS + FAMILIES * _FAMILY[left.transform] + _FAMILY[above.transform],
        )
        block.transform = code_unary(coder, block.transform, TRANSFORMS - 1, transform_rows, 0)
    return digits


@inline
def level_context(code: PlaneCode, block: Record, count: int) -> LevelContext:
    left, above = neighbours(code, block.x, block.y, block.width, block.height)
    family, size = _FAMILY[block.transform], area_class(block.width, block.height) >> 1
    return LevelContext(
        scan_start(block.width, block.height),
        count,
        contexts.LEVEL_PLACE + FREQUENCIES * (AREA_PAIRS * code.chroma + size),
        contexts.LEVEL_BEARING + BEARINGS * (2 * KIND_OF_MODE[block.mode] + (family > 0)),
        contexts.LEVEL_BUSYNESS + COUNT_LENGTHS * busyness(left, above),
        contexts.LEVEL_PROGRESS + STAGES * log2(count),
        family,
    )


@inline
def level_rows(context: LevelContext, sizes: Array, index: int, mass: int) -> tuple[Rows, int]:
    """The rows that do not hang on the quantiser, and the first of the pair that does.

    The levels to the right and below are known, and `mass` is the sum of the sizes of all later ones.
    """
    entry = unsigned(context.scan + index)
    at = unsigned(SCANS[entry] + SUPERBLOCK)
    right, below = signed(sizes[at + unsigned(1)]), signed(sizes[at + unsigned(SUPERBLOCK)])
    second = signed(
        sizes[at + unsigned(2)] + sizes[at + unsigned(SUPERBLOCK + 1)] + sizes[at + unsigned(2 * SUPERBLOCK)]
    )
    second += signed(sizes[at - unsigned(SUPERBLOCK - 1)]) >> 1
    third = signed(
        sizes[at + unsigned(3)] + sizes[at + unsigned(SUPERBLOCK + 2)] + sizes[at - unsigned(SUPERBLOCK - 2)]
    )
    third += signed(sizes[at + unsigned(2 * SUPERBLOCK + 1)] + sizes[at + unsigned(3 * SUPERBLOCK)])
    third += signed(sizes[at + unsigned(2 * SUPERBLOCK - 1)] + sizes[at - unsigned(SUPERBLOCK - 1)])
    later = context.length - 1 - index
    done = signed(unsigned((STAGES - 1) * later) // unsigned(context.length)) + 1 if later else 0
    so_far = _SO_FAR_CLASS[min(unsigned(16 * mass) // unsigned(later + 2), unsigned(64))]
    near = NEAR_SIZES * min(right, NEAR_SIZES - 1) + min(below, NEAR_SIZES - 1)
    later_count = min(log2(later + 1) >> 1, LATER_COUNTS - 1)
    rows = (
        context.place_row + (0 if context.family == _FAMILY[UNTRANSFORMED] else FREQUENCY_CLASS[entry]),
        contexts.LEVEL_NEAR + SECOND_SIZES * near + min(second, SECOND_SIZES - 1),
        context.bearing_row + _BEARING[entry],
        context.busyness_row + log2(2 * index),
        context.progress_row + done,
        contexts.LEVEL_SO_FAR + LATER_COUNTS * (MEAN_SIZES * context.family + so_far) + later_count,
    )
    total = _SUM_CLASS[unsigned(min(3 * (right + below) + 2 * second + third, 300))]
    return rows, contexts.LEVEL_SUM + 2 * (FAMILIES * total + context.family)


@inline
def clear_sizes(sizes: Array, scan: int, count: int) -> None:
    for index in range(count):
        sizes[unsigned(SCANS[unsigned(scan + index)] + SUPERBLOCK)] = 0


@inline
def stored_mass(mass: int) -> int:
    return min(mass, _LARGEST_MASS)


@inline
def code_levels(coder: Coder, code: PlaneCode, block: Record, sizes: Array) -> None:
    count = code_count(coder, code, block, count_rows(code, block), block.count)
    context, levels, state, mass = level_context(code, block, count), code.levels.flat, 0, 0
    x, y, width = block.x, block.y, block.width
    for index in range(count - 1, -1, -1):
        (a, b, c, d, e, f), by_quantiser = level_rows(context, sizes, index, mass)
        place = level_place(code, x, y, width, index)
        level = signed(levels[place])
        rows, is_last = (a, b, c, d, e, f, by_quantiser + (state & 1)), index == count - 1
        size = min(code_magnitude(coder, abs(level), rows, is_last, LONGEST_ESCAPE), LARGEST_LEVEL)
        levels[place] = -size if size and code_plain(coder, level < 0, 1) else size
        sizes[unsigned(SCANS[unsigned(context.scan + index)] + SUPERBLOCK)] = min(size, LARGEST_COUNTED)
        state, mass = next_state(state, size), mass + size
    clear_sizes(sizes, context.scan, count)
    block.count, block.mass = count, stored_mass(mass)
