"""The transforms of the remainder, and the order in which their levels are coded."""

import numpy as np

from fractalc.codecs.frozen.hybrid0.code import COSINE, IDENTITY, LARGEST_TRANSFORM, ROOT, SINE, Band
from fractalc.codecs.frozen.hybrid0.prediction import Canvas
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, unsigned, wrapped
from fractalc.runtime.kernel import inline

BASIS_BITS = 12
LARGEST_COEFFICIENT = 1 << 18


def _bases() -> Array:
    """By transform, log of the length less 2, frequency and place. Each is orthonormal."""
    bases = np.zeros((3, 5, LARGEST_TRANSFORM, ROOT))
    for index in range(5):
        n = 4 << index
        k, i = np.ogrid[: min(n, LARGEST_TRANSFORM), :n]
        bases[COSINE, index, :n, :n] = np.sqrt((1 + (k > 0)) / n) * np.cos(np.pi * k * (2 * i + 1) / (2 * n))
        bases[SINE, index, :n, :n] = np.sqrt(4 / (2 * n + 1)) * np.sin(np.pi * (2 * k + 1) * (i + 1) / (2 * n + 1))
        bases[IDENTITY, index, :n, :n] = k == i
    return np.asarray(np.rint(bases * 2**BASIS_BITS), np.int16)


def _scans() -> Array:
    """By the logs of width and height less 2: the places of the levels, as 32 * row + column, diagonal by diagonal."""
    scans = np.zeros((4, 4, LARGEST_TRANSFORM**2), np.int16)
    for across, down in np.ndindex(4, 4):
        y, x = np.indices((4 << down, 4 << across)).reshape(2, -1)
        scans[across, down, : len(x)] = (LARGEST_TRANSFORM * y + x)[np.lexsort((x, x + y))]
    return scans


BASES, _SCANS = _bases(), _scans()


@inline
def frequencies(block: Record) -> tuple[int, int]:
    return min(block.width, LARGEST_TRANSFORM), min(block.height, LARGEST_TRANSFORM)


@inline
def scanned(across: int, down: int, index: int) -> tuple[int, int]:
    place = _SCANS[unsigned(log2(across) - 2), unsigned(log2(down) - 2), unsigned(index)]
    return place % LARGEST_TRANSFORM, place // LARGEST_TRANSFORM


def empty_rows() -> Array:
    return np.empty((LARGEST_TRANSFORM + 1, ROOT), np.int32)


@inline
def _along_rows(band: Band, block: Record, rows: Array) -> int:
    """The inverse transform across, for as many rows as have levels. Returns that number."""
    (across, down), width, used = frequencies(block), block.width, 0
    basis = BASES[block.transform, log2(width) - 2]
    for index in range(block.count):
        u, v = scanned(across, down, index)
        level = band.levels[unsigned(block.y + v), unsigned(block.x + u)]
        if level:
            coefficient = wrapped(clamp(level * band.step, -LARGEST_COEFFICIENT, LARGEST_COEFFICIENT))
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
def reconstruct(band: Band, canvas: Canvas, block: Record, rows: Array) -> None:
    """Add the remainder to the prediction. Only the levels that are not zero cost any work."""
    width, used, low = block.width, _along_rows(band, block, rows), CHROMA_LOW * band.chroma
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
