"""The transforms of the residual, and the order in which their levels are coded."""

import numpy as np

from fractalc.codecs.frozen.hybrid0.code import SliceCode
from fractalc.codecs.frozen.hybrid0.prediction import Canvas
from fractalc.format_tools.hybrid_tables import (
    BASES,
    BASIS_BITS,
    LARGEST_COEFFICIENT,
    LARGEST_TRANSFORM,
    SUPERBLOCK,
    frequencies,
)
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, unsigned, wrapped
from fractalc.runtime.kernel import inline


def _scans() -> Array:
    """By the logs of width and height less 2: the places of the levels, as 32 * row + column, diagonal by diagonal."""
    scans = np.zeros((4, 4, LARGEST_TRANSFORM**2), np.int16)
    for across, down in np.ndindex(4, 4):
        y, x = np.indices((4 << down, 4 << across)).reshape(2, -1)
        scans[across, down, : len(x)] = (LARGEST_TRANSFORM * y + x)[np.lexsort((x, x + y))]
    return scans


_SCANS = _scans()


@inline
def scanned(across: int, down: int, index: int) -> tuple[int, int]:
    place = _SCANS[unsigned(log2(across) - 2), unsigned(log2(down) - 2), unsigned(index)]
    return place % LARGEST_TRANSFORM, place // LARGEST_TRANSFORM


def empty_rows() -> Array:
    return np.empty((LARGEST_TRANSFORM + 1, SUPERBLOCK), np.int32)


@inline
def _along_rows(code: SliceCode, block: Record, rows: Array) -> int:
    """The inverse transform across, for as many rows as have levels. Returns that number."""
    (across, down), width, used = frequencies(block), block.width, 0
    basis = BASES[block.transform, log2(width) - 2]
    for index in range(block.count):
        u, v = scanned(across, down, index)
        level = code.levels[unsigned(block.y + v), unsigned(block.x + u)]
        if level:
            coefficient = wrapped(clamp(level * code.step, -LARGEST_COEFFICIENT, LARGEST_COEFFICIENT))
            while used <= v:
                _start_row(rows[used], width)
                used += 1
            for i in range(width):
                rows[unsigned(v), i] += coefficient * basis[unsigned(u), i]
    return used


@inline
def _start_row(row: Array, width: int) -> None:
    for i in range(width):
        row[i] = 1 << (BASIS_BITS - 1)


@inline
def reconstruct(code: SliceCode, canvas: Canvas, block: Record, rows: Array) -> None:
    """Add the residual to the prediction. Only the levels that are not zero cost any work."""
    width, used, low = block.width, _along_rows(code, block, rows), CHROMA_LOW * code.chroma
    basis, totals = BASES[block.transform, log2(block.height) - 2], rows[LARGEST_TRANSFORM]
    for j in range(block.height):
        _start_row(totals, width)
        for v in range(used):
            for i in range(width):
                totals[i] += basis[v, j] * (rows[v, i] >> BASIS_BITS)
        for i in range(width):
            sample = wrapped(canvas.prediction[j, i] + (totals[i] >> BASIS_BITS))
            sample = min(max(sample, wrapped(low)), wrapped(low + PLANE_SPAN))
            canvas.plane[unsigned(block.y + j), unsigned(block.x + i)] = sample
