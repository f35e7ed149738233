"""A trained network that moves decoded luma toward its original. It works on squares of 2x2 samples.

It sees everything in units of the local step, so one network serves every quality.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode, block_at
from fractalc.codecs.hybrid.deblocking import typical_steps
from fractalc.codecs.hybrid.rebuilding import Rebuilt
from fractalc.format_tools.hybrid_tables import CELL
from fractalc.format_tools.network import (
    CHANNELS,
    LARGEST_VALUE,
    VALUE_BITS,
    Network,
    empty_inputs,
    outputs_of,
    read_network,
)
from fractalc.format_tools.quantisation import AQ_CELL
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import Ints, clamp_ints, load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, rounded_shift, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import even_spans, parallel_map

# The input's channels: four each for the first three, one for each sample of a square.
DETAIL, RESIDUAL, DEBLOCKING, LEFT_EDGE, TOP_EDGE, HAS_LEVELS, HAS_MATRIX = 0, 4, 8, 12, 13, 14, 15
OUTPUT_BITS = VALUE_BITS + 3  # the first four outputs are corrections, in these fractions of a step
USUAL_STRENGTH_BITS = 2
_GAIN_BITS = 12
_ONE_36TH = (1 << 16) // 36
_LINES = CHANNELS // 2
_STRIPE = 192  # rows of squares


class Views(NamedTuple):
    """A plane at its three stages."""

    prediction: Array
    rebuilt: Array
    deblocked: Array


class _Lines(NamedTuple):
    """Room for one row of squares."""

    sums: Array  # down each column
    means: Array
    lines: Array  # one for each pair of channels, which lie side by side as two samples of a square do
    pairs: Array  # the same, two to a word


@functools.cache
def network() -> Network:
    return read_network(Path(__file__).with_name("network.txt"))


def fill_inputs(plane: Rebuilt, deblocked: Array, top: int, left: int, inputs: Array) -> None:
    """The first of the inputs is for the square in this row and column, which may lie beyond the plane."""
    gains = (1 << (VALUE_BITS + _GAIN_BITS)) // typical_steps(plane.code)
    width = plane.code.width + LANES
    lines = np.zeros((_LINES, width), np.int16)
    buffers = _Lines(np.zeros(width + 4, np.int32), np.zeros(width, np.int32), lines, lines.view(np.int32))
    views, has_matrix = Views(plane.prediction, plane.samples, deblocked), int(plane.code.matrix.any())
    _fill_inputs(plane.code, views, gains, has_matrix, top, left, buffers, inputs.view(np.int32))


def corrections(plane: Rebuilt, deblocked: Array, spans: list[tuple[int, int]] | None = None) -> Array:
    """For each sample, in quarters of its unit. With `spans` of rows of squares, all other rows get none."""
    rows, columns, margin = plane.code.height // 2, plane.code.width // 2, network().margin
    found, steps = np.zeros((plane.code.height, plane.code.width), np.int16), typical_steps(plane.code)

    def work(span: tuple[int, int]) -> None:
        first, stop = span
        inputs = empty_inputs(network(), stop - first, columns)
        fill_inputs(plane, deblocked, first - margin, -margin, inputs)
        outputs_of(network(), inputs)
        _scale_outputs(inputs, steps, first, stop, found)

    parallel_map(work, spans or even_spans(rows, _STRIPE))
    return found


def corrected(samples: Array, corrections: Array, strength: int) -> Array:
    result = np.empty_like(samples)
    _correct(samples, corrections, strength, result)
    return result


@inline
def _scaled(differences: Ints, gain: int, limit: int) -> Ints:
    """Any difference beyond `limit` gives the largest value, so clamping it only keeps the product in range."""
    products = clamp_ints(differences, splat_int(-limit), splat_int(limit)) * splat_int(gain)
    values = (products + splat_int(1 << (_GAIN_BITS - 1))) >> splat_int(_GAIN_BITS)
    return clamp_ints(values, splat_int(-LARGEST_VALUE), splat_int(LARGEST_VALUE))


@inline
def _find_means(code: PlaneCode, deblocked: Array, y: int, sums: Array, means: Array) -> None:
    """For each sample: the mean of the 6x6 around its square."""
    width = code.width
    for x in range(0, width, LANES):
        total = splat_int(0)
        for near in range(-2, 4):
            total = total + load_ints(deblocked, clamp(y + near, 0, code.height - 1) * deblocked.shape[1] + x)
        store_ints(sums, x + 2, total)
    sums[0], sums[1], sums[width + 2], sums[width + 3] = sums[2], sums[3], sums[width], sums[width + 1]
    left, middle = sums[0] + sums[1], sums[2] + sums[3]
    for x in range(0, width, 2):
        right = sums[unsigned(x + 4)] + sums[unsigned(x + 5)]
        means[unsigned(x)] = means[unsigned(x + 1)] = ((left + middle + right) * _ONE_36TH) >> 16
        left, middle = middle, right


@inline
def _fill_lines(code: PlaneCode, views: Views, gains: Array, y: int, buffers: _Lines) -> None:
    lines, length = buffers.lines, buffers.lines.shape[1]
    for start in range(0, code.width, AQ_CELL):
        gain = gains[unsigned(y // AQ_CELL), unsigned(start // AQ_CELL)]
        limit = (1 << (2 * _GAIN_BITS)) // max(gain, 1) + 1
        for x in range(start, min(start + AQ_CELL, code.width), LANES):
            for row in range(2):
                at, out = (y + row) * views.rebuilt.shape[1] + x, row * length + x
                rebuilt, deblocked = load_ints(views.rebuilt, at), load_ints(views.deblocked, at)
                detail, residual = deblocked - load_ints(buffers.means, x), rebuilt - load_ints(views.prediction, at)
                store_ints(lines, out + DETAIL // 2 * length, _scaled(detail, gain, limit))
                store_ints(lines, out + RESIDUAL // 2 * length, _scaled(residual, gain, limit))
                deblocking = splat_int(4) * (rebuilt - deblocked)
                store_ints(lines, out + DEBLOCKING // 2 * length, _scaled(deblocking, gain, limit))
    one = 1 << VALUE_BITS
    for x in range(0, code.width, CELL):
        block, edges, levels = block_at(code, x, y), lines[LEFT_EDGE // 2, x:], lines[HAS_LEVELS // 2, x:]
        edges[0], edges[1], edges[3] = one * (block.x == x), one * (block.y == y), one * (block.y == y)
        levels[0] = levels[2] = one * (block.count > 0)


@kernel
def _fill_inputs(
    code: PlaneCode, views: Views, gains: Array, has_matrix: int, top: int, left: int, buffers: _Lines, pairs: Array
) -> None:
    """`pairs` are the inputs, two channels to a word."""
    for x in range(1, code.width, 2):
        buffers.lines[HAS_MATRIX // 2, x] = has_matrix << VALUE_BITS
    for line in range(len(pairs)):
        y = 2 * clamp(top + line, 0, code.height // 2 - 1)
        _find_means(code, views.deblocked, y, buffers.sums, buffers.means)
        _fill_lines(code, views, gains, y, buffers)
        for place in range(pairs.shape[1]):
            column, own = unsigned(clamp(left + place, 0, code.width // 2 - 1)), pairs[line, place]
            for pair in range(_LINES):
                own[pair] = buffers.pairs[pair, column]


@kernel
def _scale_outputs(outputs: Array, steps: Array, first: int, stop: int, found: Array) -> None:
    shift = OUTPUT_BITS - USUAL_STRENGTH_BITS
    for row in range(first, stop):
        for column in range(found.shape[1] // 2):
            step, own = (
                steps[unsigned(2 * row // AQ_CELL), unsigned(2 * column // AQ_CELL)],
                outputs[unsigned(row - first), column],
            )
            for sample in range(4):
                correction = clamp(rounded_shift(own[sample] * step, shift), -PLANE_SPAN, PLANE_SPAN)
                found[unsigned(2 * row + (sample >> 1)), unsigned(2 * column + (sample & 1))] = correction


@kernel
def _correct(samples: Array, corrections: Array, strength: int, result: Array) -> None:
    for y in range(samples.shape[0]):
        for x in range(samples.shape[1]):
            change = (corrections[y, x] * strength + (1 << (2 * USUAL_STRENGTH_BITS - 1))) >> (2 * USUAL_STRENGTH_BITS)
            result[y, x] = clamp(samples[y, x] + change, 0, PLANE_SPAN)
