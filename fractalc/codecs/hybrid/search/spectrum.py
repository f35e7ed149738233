"""A residual's coefficients, what their errors are worth, and a quick guess at their cost."""

from typing import Any, NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import ACROSS_BASIS, DOWN_BASIS, UNTRANSFORMED
from fractalc.codecs.hybrid.canvas import Canvas
from fractalc.codecs.hybrid.header import FREQUENCY_CLASSES
from fractalc.codecs.hybrid.search.buffers import COEFFICIENTS, HALFWAY, RESIDUAL, SCALES, SearchBuffers, Target
from fractalc.codecs.hybrid.transforms import FREQUENCY_CLASS, SCANS, UNTRANSFORMED_CLASS, scan_start
from fractalc.format_tools.hybrid_tables import BASES, BASIS_BITS, LARGEST_TRANSFORM, SIDES, SUPERBLOCK, frequencies
from fractalc.perception.sensitivity import CELL_LOG
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, to_floats
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import (
    LANES,
    Lanes,
    first_lanes,
    lane_sum,
    load,
    multiply_add,
    splat,
    square_root,
    store,
    where_greater,
)

_DOWN = (BASES / 2**BASIS_BITS).astype(np.float32)
_ACROSS = np.ascontiguousarray(_DOWN.swapaxes(2, 3))
_SQUARE = SUPERBLOCK * SUPERBLOCK
# A coded coefficient costs about the first, and the second for each unit of its weighted size.
_BITS_A_LEVEL, _BITS_A_UNIT = 3.5, 0.65
_BEYOND_CLASS = 12  # stands for the frequencies that the largest transform leaves out


class Costs(NamedTuple):
    """Of a residual."""

    uncoded: float  # with no levels at all
    guess: float  # at the least that any levels could bring it to


@kernel
def weigh(target: Target, block: Record, buffers: SearchBuffers) -> None:
    """Fill in the scales for a block's place."""
    left, top = unsigned(block.x >> CELL_LOG), unsigned(block.y >> CELL_LOG)
    right, bottom = (
        unsigned(((block.x + block.width - 1) >> CELL_LOG) + 1),
        unsigned(((block.y + block.height - 1) >> CELL_LOG) + 1),
    )
    sums, share = target.weights, 1 / signed((right - left) * (bottom - top))
    low = high = splat(0)
    for scale in range(sums.shape[2]):
        total = (
            sums[bottom, right, scale] - sums[top, right, scale] - sums[bottom, left, scale] + sums[top, left, scale]
        )
        weight = splat(max(total, 0.0) * share)
        low = multiply_add(weight, load(target.bits_by_scale, scale * FREQUENCY_CLASSES), low)
        high = multiply_add(weight, load(target.bits_by_scale, scale * FREQUENCY_CLASSES + LANES), high)
    store(buffers.class_scales, 0, square_root(low))
    store(buffers.class_scales, LANES, square_root(high))
    (across, down), scan, scales = (
        frequencies(block),
        scan_start(block.width, block.height),
        buffers.squares[SCALES].flat,
    )
    for entry in range(scan, scan + across * down):
        scales[unsigned(SCANS[unsigned(entry)])] = buffers.class_scales[FREQUENCY_CLASS[unsigned(entry)]]


@kernel
def subtract(target: Target, canvas: Canvas, block: Record, buffers: SearchBuffers) -> float:
    """Fill in the residual after the canvas's prediction, and return its energy."""
    pitch, energy = target.samples.shape[1], splat(0)
    corner, mask = block.y * pitch + block.x, first_lanes(block.width)
    for j in range(block.height):
        for i in range(0, block.width, LANES):
            error = mask * to_floats(
                load_ints(target.samples, corner + j * pitch + i) - load_ints(canvas.squares, j * SUPERBLOCK + i)
            )
            store(buffers.squares, RESIDUAL * _SQUARE + j * SUPERBLOCK + i, error)
            energy = multiply_add(error, error, energy)
    return float(lane_sum(energy))


@inline
def _column_of(factors: Any, at: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    a, b = factors[unsigned(at)], factors[unsigned(at + SUPERBLOCK)]
    c, d = factors[unsigned(at + 2 * SUPERBLOCK)], factors[unsigned(at + 3 * SUPERBLOCK)]
    return splat(a), splat(b), splat(c), splat(d)


@inline
def _store_column(out: Array, at: int, a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> None:
    store(out, at, a)
    store(out, at + SUPERBLOCK, b)
    store(out, at + 2 * SUPERBLOCK, c)
    store(out, at + 3 * SUPERBLOCK, d)


@inline
def _multiply(
    left: Array,
    left_at: int,
    right: Array,
    right_at: int,
    pitch: int,
    out: Array,
    out_at: int,
    shape: tuple[int, int, int],
) -> None:
    """Four rows at a time, and two sets of lanes where they fit, to keep many sums in flight. `pitch` is of `right`."""
    (rows, inner, columns), factors = shape, left.flat
    for row in range(0, rows, 4):
        for column in range(0, columns, 2 * LANES):
            a = b = c = d = e = f = g = h = splat(0)
            place, first = out_at + row * SUPERBLOCK + column, right_at + column
            if columns > LANES:
                for k in range(inner):
                    x, y = load(right, first + k * pitch), load(right, first + k * pitch + LANES)
                    p, q, r, s = _column_of(factors, left_at + row * SUPERBLOCK + k)
                    a, b, c, d = (
                        multiply_add(p, x, a),
                        multiply_add(q, x, b),
                        multiply_add(r, x, c),
                        multiply_add(s, x, d),
                    )
                    e, f, g, h = (
                        multiply_add(p, y, e),
                        multiply_add(q, y, f),
                        multiply_add(r, y, g),
                        multiply_add(s, y, h),
                    )
                _store_column(out, place + LANES, e, f, g, h)
            else:
                for k in range(inner):
                    x, (p, q, r, s) = (
                        load(right, first + k * pitch),
                        _column_of(factors, left_at + row * SUPERBLOCK + k),
                    )
                    a, b, c, d = (
                        multiply_add(p, x, a),
                        multiply_add(q, x, b),
                        multiply_add(r, x, c),
                        multiply_add(s, x, d),
                    )
            _store_column(out, place, a, b, c, d)


@kernel
def analyse(block: Record, squares: Array, class_scales: Array, energy: float) -> Costs:
    """Fill in the coefficients of the residual."""
    (across, down), width, height, size = (
        frequencies(block),
        signed(block.width),
        signed(block.height),
        LARGEST_TRANSFORM * SUPERBLOCK,
    )
    rows, columns = (
        SIDES * DOWN_BASIS[block.transform] + log2(height) - 2,
        SIDES * ACROSS_BASIS[block.transform] + log2(width) - 2,
    )
    _multiply(
        _DOWN, rows * size, squares, RESIDUAL * _SQUARE, SUPERBLOCK, squares, HALFWAY * _SQUARE, (down, height, width)
    )
    _multiply(
        squares,
        HALFWAY * _SQUARE,
        _ACROSS,
        columns * size,
        LARGEST_TRANSFORM,
        squares,
        COEFFICIENTS * _SQUARE,
        (down, width, across),
    )
    kept = errors = guesses = splat(0)
    for v in range(down):
        for at in range(v * SUPERBLOCK, v * SUPERBLOCK + across, LANES):
            value = load(squares, COEFFICIENTS * _SQUARE + at)
            scale = (
                splat(class_scales[UNTRANSFORMED_CLASS])
                if block.transform == UNTRANSFORMED
                else load(squares, SCALES * _SQUARE + at)
            )
            weighted = abs(value * scale)
            dropped, coded = weighted * weighted, multiply_add(splat(_BITS_A_UNIT), weighted, splat(_BITS_A_LEVEL))
            kept, errors = multiply_add(value, value, kept), errors + dropped
            guesses = guesses + where_greater(dropped, coded, coded, dropped)
    beyond = (
        max(energy - lane_sum(kept), 0.0) * class_scales[_BEYOND_CLASS] ** 2
        if max(width, height) > LARGEST_TRANSFORM
        else 0.0
    )
    return Costs(lane_sum(errors) + beyond, lane_sum(guesses) + beyond)
