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
from fractalc.format_tools.network import LARGEST_VALUE, VALUE_BITS, Network, empty_inputs, outputs_of, read_network
from fractalc.format_tools.quantisation import AQ_CELL
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, rounded_shift, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

# The input's channels: four each for the first three, one for each sample of a square.
DETAIL, RESIDUAL, DEBLOCKING, LEFT_EDGE, TOP_EDGE, HAS_LEVELS, HAS_MATRIX = 0, 4, 8, 12, 13, 14, 15
OUTPUT_BITS = VALUE_BITS + 3  # the first four outputs are corrections, in these fractions of a step
USUAL_STRENGTH_BITS = 2
_GAIN_BITS = 12
_ONE_36TH = (1 << 16) // 36
_STRIPE = 128  # rows of squares


class Views(NamedTuple):
    """A plane at its three stages."""

    prediction: Array
    rebuilt: Array
    deblocked: Array


@functools.cache
def network() -> Network:
    return read_network(Path(__file__).with_name("network.txt"))


def fill_inputs(plane: Rebuilt, deblocked: Array, top: int, left: int, inputs: Array) -> None:
    """The first of the inputs is for the square in this row and column, which may lie beyond the plane."""
    gains = (1 << (VALUE_BITS + _GAIN_BITS)) // typical_steps(plane.code)
    views, sums = Views(plane.prediction, plane.samples, deblocked), np.empty(plane.code.width // 2 + 2, np.int32)
    _fill_inputs(plane.code, views, gains, int(plane.code.matrix.any()), top, left, sums, inputs)


def corrections(plane: Rebuilt, deblocked: Array) -> Array:
    """For each sample, in quarters of its unit."""
    rows, columns, margin = plane.code.height // 2, plane.code.width // 2, network().margin
    found, steps = np.empty((plane.code.height, plane.code.width), np.int16), typical_steps(plane.code)

    def work(first: int, stop: int) -> None:
        inputs = empty_inputs(network(), stop - first, columns)
        fill_inputs(plane, deblocked, first - margin, -margin, inputs)
        outputs_of(network(), inputs)
        _scale_outputs(inputs, steps, first, stop, found)

    parallel_spans(work, rows, _STRIPE)
    return found


def corrected(samples: Array, corrections: Array, strength: int) -> Array:
    result = np.empty_like(samples)
    _correct(samples, corrections, strength, result)
    return result


@inline
def _scaled(difference: int, gain: int) -> int:
    return clamp(rounded_shift(difference * gain, _GAIN_BITS), -LARGEST_VALUE, LARGEST_VALUE)


@kernel
def _fill_inputs(
    code: PlaneCode, views: Views, gains: Array, has_matrix: int, top: int, left: int, sums: Array, inputs: Array
) -> None:
    rows, columns, one = code.height // 2, code.width // 2, 1 << VALUE_BITS
    for line in range(len(inputs)):
        y = 2 * clamp(top + line, 0, rows - 1)
        for column in range(columns):
            sums[column + 1] = 0
        for near in range(-2, 4):  # the 6x6 samples around a square give its surroundings' mean
            samples = views.deblocked[unsigned(clamp(y + near, 0, code.height - 1))]
            for column in range(columns):
                sums[column + 1] += samples[unsigned(2 * column)] + samples[unsigned(2 * column + 1)]
        sums[0], sums[columns + 1] = sums[1], sums[columns]
        for place in range(inputs.shape[1]):
            column = unsigned(clamp(left + place, 0, columns - 1))
            x, own = 2 * signed(column), inputs[line, place]
            mean = ((sums[column] + sums[column + unsigned(1)] + sums[column + unsigned(2)]) * _ONE_36TH) >> 16
            gain, block = gains[unsigned(y // AQ_CELL), unsigned(x // AQ_CELL)], block_at(code, x, y)
            for sample in range(4):
                at = unsigned(y + (sample >> 1)), unsigned(x + (sample & 1))
                own[DETAIL + sample] = _scaled(views.deblocked[at] - mean, gain)
                own[RESIDUAL + sample] = _scaled(views.rebuilt[at] - views.prediction[at], gain)
                own[DEBLOCKING + sample] = _scaled(4 * (views.rebuilt[at] - views.deblocked[at]), gain)
            own[LEFT_EDGE], own[TOP_EDGE] = one * (block.x == x), one * (block.y == y)
            own[HAS_LEVELS], own[HAS_MATRIX] = one * (block.count > 0), one * has_matrix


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
