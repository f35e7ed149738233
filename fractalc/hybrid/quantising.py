"""A block's remainder as levels, chosen at the range coder's real prices."""

import math

import numpy as np

from fractalc.container.range_coder import Coder, start_pricing, stop_pricing
from fractalc.hybrid.code import ROOT, Band
from fractalc.hybrid.layout import code_count, code_size, level_rows
from fractalc.hybrid.transforms import BASES, BASIS_BITS, frequencies, scanned
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, unsigned, wrapped
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store

_DOWN = (BASES / 2**BASIS_BITS).astype(np.float32)
_ACROSS = np.ascontiguousarray(_DOWN.swapaxes(2, 3))
REMAINDER, HALFWAY, COEFFICIENTS = range(3)
_SIGNIFICANT = 0.58  # of a step: nothing smaller is worth being the last level


def empty_sheets() -> Array:
    return np.zeros((3, ROOT, ROOT), np.float32)


@inline
def _multiply(left: Array, right: Array, out: Array, rows: int, inner: int, columns: int) -> None:
    """Four rows at a time, so that four sums are in flight."""
    pitch = right.shape[1]
    for quad in range(rows >> 2):
        for group in range((columns + LANES - 1) // LANES):
            a = b = c = d = splat(0)
            for k in range(inner):
                x = load(right, k * pitch + group * LANES)
                a, b = (
                    multiply_add(splat(left[unsigned(4 * quad), k]), x, a),
                    multiply_add(splat(left[unsigned(4 * quad + 1), k]), x, b),
                )
                c, d = (
                    multiply_add(splat(left[unsigned(4 * quad + 2), k]), x, c),
                    multiply_add(splat(left[unsigned(4 * quad + 3), k]), x, d),
                )
            at = 4 * quad * ROOT + group * LANES
            store(out, at, a)
            store(out, at + ROOT, b)
            store(out, at + 2 * ROOT, c)
            store(out, at + 3 * ROOT, d)


@inline
def analyse(source: Array, prediction: Array, block: Record, sheets: Array) -> int:
    """Fill in the coefficients of the remainder, and return its energy."""
    (across, down), energy = frequencies(block), 0
    for j in range(block.height):
        for i in range(block.width):
            sheets[REMAINDER, j, i] = error = wrapped(
                source[unsigned(block.y + j), unsigned(block.x + i)] - prediction[j, i]
            )
            energy += error * error
    _multiply(
        _DOWN[block.transform, log2(block.height) - 2],
        sheets[REMAINDER],
        sheets[HALFWAY],
        down,
        block.height,
        block.width,
    )
    _multiply(
        sheets[HALFWAY],
        _ACROSS[block.transform, log2(block.width) - 2],
        sheets[COEFFICIENTS],
        down,
        block.width,
        across,
    )
    return energy


@inline
def magnitude(block: Record, sheets: Array) -> float:
    """The sum of the coefficients' sizes, a quick stand-in for their cost. It spoils the first row of HALFWAY."""
    (across, down), sums, total = frequencies(block), splat(0), 0.0
    for v in range(down):
        for group in range((across + LANES - 1) // LANES):
            sums = sums + abs(load(sheets, (COEFFICIENTS * ROOT + v) * ROOT + group * LANES))
    store(sheets, HALFWAY * ROOT * ROOT, sums)
    for lane in range(LANES):
        total += sheets[HALFWAY, 0, lane]
    return total


@inline
def clear_levels(band: Band, block: Record) -> None:
    across, down = frequencies(block)
    for v in range(down):
        for u in range(across):
            band.levels[unsigned(block.y + v), unsigned(block.x + u)] = 0


@inline
def quantise(coder: Coder, band: Band, block: Record, sheets: Array, savings: Array, bit: float) -> float:
    """Set the block's levels and count. Returns their price less the squared error that they remove.

    From the last level down, each takes the cheaper of its two nearest sizes. Then the cheapest place to stop is found.
    """
    (across, down), coefficients, step = frequencies(block), sheets[COEFFICIENTS], band.step
    clear_levels(band, block)
    count = across * down
    while count:
        u, v = scanned(across, down, count - 1)
        if abs(coefficients[unsigned(v), unsigned(u)]) > _SIGNIFICANT * step:
            break
        count -= 1
    for index in range(count - 1, -1, -1):
        (u, v), rows, least = (
            scanned(across, down, index),
            level_rows(band, block, index, count),
            int(index == count - 1),
        )
        value = coefficients[unsigned(v), unsigned(u)]
        nearest, best, chosen = int(abs(value) / step + 0.5), math.inf, 0
        for size in range(max(nearest - 1, least), nearest + 1):
            start_pricing(coder)
            code_size(coder, size, rows, least)
            cost = size * step * (size * step - 2 * abs(value)) + bit * (stop_pricing(coder) + (size > 0))
            if cost < best:
                best, chosen = cost, size
        band.levels[unsigned(block.y + v), unsigned(block.x + u)], savings[index] = (
            -chosen if value < 0 else chosen,
            best,
        )
    best, total, block.count = math.inf, 0.0, 0
    for stop in range(count + 1):
        u, v = scanned(across, down, max(stop - 1, 0))
        total += savings[stop - 1] if stop else 0.0
        if stop == 0 or (band.levels[unsigned(block.y + v), unsigned(block.x + u)] and total < best):
            start_pricing(coder)
            code_count(coder, band, block, stop)
            cost = total + bit * (
                stop_pricing(coder) - (0 < stop < count) * 1.5
            )  # a last level need not say that it is there
            if cost < best:
                best, block.count = cost, stop
    for index in range(block.count, count):
        u, v = scanned(across, down, index)
        band.levels[block.y + v, block.x + u] = 0
    return best
