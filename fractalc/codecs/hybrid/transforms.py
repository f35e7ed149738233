"""From a block's levels to its residual: their order, their steps, and the inverse transforms."""

import numpy as np

from fractalc.codecs.hybrid.blocks import ACROSS_BASIS, DOWN_BASIS, UNTRANSFORMED, PlaneCode, level_place, step_index
from fractalc.format_tools.hybrid_tables import (
    BASES,
    BASIS_BITS,
    LARGEST_COEFFICIENT,
    LARGEST_TRANSFORM,
    SIDES,
    SUPERBLOCK,
)
from fractalc.format_tools.quantisation import STEP_FRACTION_BITS, STEP_INDICES, STEPS
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import clamp_ints, load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, log2, rounded_shift, signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

# By state and parity. An odd state uses the quantiser with odd multiples.
NEXT_STATE = np.array([(0, 2), (7, 5), (1, 3), (6, 4), (2, 0), (5, 7), (3, 1), (4, 6)])
# Where each class of frequency starts, in 128ths of a cycle a sample.
CLASS_STARTS = np.array([1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 33, 42, 52, 64, 77])
UNTRANSFORMED_CLASS = 10
_PACKED_STATES = int(sum(int(state) << (3 * index) for index, state in enumerate(NEXT_STATE.flat)))


def _scans() -> tuple[Array, Array, Array]:
    """Every shape's places, as SUPERBLOCK * row + column, end to end; their classes; and where each shape starts.

    A scan goes from the lowest frequency to the highest, by the sum of the two.
    """
    places, classes = [], []
    for across, down in np.ndindex(SIDES, SIDES):
        width, height = 4 << across, 4 << down
        v, u = np.indices((min(height, LARGEST_TRANSFORM), min(width, LARGEST_TRANSFORM))).reshape(2, -1)
        order = np.lexsort((u, u * height + v * width))
        doubled = ((2 * u + 1) * (SUPERBLOCK // width)) ** 2 + ((2 * v + 1) * (SUPERBLOCK // height)) ** 2
        places.append((SUPERBLOCK * v + u)[order])
        classes.append(np.searchsorted((2 * CLASS_STARTS) ** 2, doubled, "right")[order])
    starts = np.cumsum([0, *map(len, places)])[:-1]
    return np.concatenate(places).astype(np.int16), np.concatenate(classes).astype(np.uint8), starts


SCANS, FREQUENCY_CLASS, _SCAN_STARTS = _scans()


@inline
def scan_start(width: int, height: int) -> int:
    return signed(_SCAN_STARTS[unsigned(SIDES * (log2(width) - 2) + log2(height) - 2)])


@inline
def basis_start(basis: int, length: int) -> int:
    """In the flattened BASES."""
    return (SIDES * basis + log2(length) - 2) * LARGEST_TRANSFORM * SUPERBLOCK


@inline
def next_state(state: int, size: int) -> int:
    return (_PACKED_STATES >> (6 * state + 3 * (size & 1))) & 7


@inline
def step_of(code: PlaneCode, index: int, transform: int, entry: int) -> int:
    """For an entry of SCANS, in a block whose own step has this index."""
    kind = UNTRANSFORMED_CLASS if transform == UNTRANSFORMED else signed(FREQUENCY_CLASS[unsigned(entry)])
    return signed(STEPS[unsigned(clamp(index + code.matrix[unsigned(kind)], 0, STEP_INDICES - 1))])


def empty_rows() -> Array:
    return np.empty((LARGEST_TRANSFORM, SUPERBLOCK), np.int32)


@inline
def _along_rows(code: PlaneCode, block: Record, rows: Array) -> int:
    """The inverse transform across, for as many rows as have levels. Returns that number."""
    x, y, width, transform = block.x, block.y, block.width, block.transform
    scan, basis, own_step = (
        scan_start(width, block.height),
        basis_start(ACROSS_BASIS[transform], width),
        step_index(code, block),
    )
    used = state = 0
    for index in range(block.count - 1, -1, -1):
        level = signed(code.levels.flat[level_place(code, x, y, width, index)])
        if level:
            v, u = divmod(signed(SCANS[unsigned(scan + index)]), SUPERBLOCK)
            size = (2 * abs(level) - (state & 1)) * step_of(code, own_step, transform, scan + index)
            size = min(rounded_shift(size, STEP_FRACTION_BITS), LARGEST_COEFFICIENT)
            while used <= v:
                for i in range(0, width, LANES):
                    store_ints(rows, used * SUPERBLOCK + i, splat_int(1 << (BASIS_BITS - 1)))
                used += 1
            coefficient = splat_int(-size if level < 0 else size)
            for i in range(0, width, LANES):
                added = coefficient * load_ints(BASES, basis + u * SUPERBLOCK + i)
                store_ints(rows, v * SUPERBLOCK + i, load_ints(rows, v * SUPERBLOCK + i) + added)
        state = next_state(state, abs(level))
    return used


@inline
def reconstruct(code: PlaneCode, block: Record, prediction: Array, plane: Array, rows: Array) -> None:
    """Add the residual to the prediction. A block of width 4 spills to the right, where nothing is decoded yet."""
    used, width, height, low = _along_rows(code, block, rows), block.width, block.height, CHROMA_LOW * code.chroma
    basis, corner = basis_start(DOWN_BASIS[block.transform], height), block.y * plane.shape[1] + block.x
    shift, lowest, highest = splat_int(BASIS_BITS), splat_int(low), splat_int(low + PLANE_SPAN)
    for i in range(0, width, LANES):
        for j in range(0, height, 2):
            upper = lower = splat_int(1 << (BASIS_BITS - 1))
            for v in range(used):
                across, at = load_ints(rows, v * SUPERBLOCK + i) >> shift, unsigned(basis + v * SUPERBLOCK + j)
                upper = upper + splat_int(BASES.flat[at]) * across
                lower = lower + splat_int(BASES.flat[at + unsigned(1)]) * across
            for line, total in ((j, upper), (j + 1, lower)):
                samples = load_ints(prediction, line * SUPERBLOCK + i) + (total >> shift)
                store_ints(plane, corner + line * plane.shape[1] + i, clamp_ints(samples, lowest, highest))
