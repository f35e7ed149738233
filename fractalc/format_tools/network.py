"""A small convolutional network in integers, which gives the same result on every machine.

Every layer is 3x3, from 16 channels to 16, and all but the last are rectified. Values are in 128ths.

A layer is computed by Winograd's F(2x2, 3x3): a square of 2x2 outputs takes 16 products a pair of channels instead of
36. With the weights' transform doubled along each axis, that is exact, and gives four times the plain sums.
"""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import Ints, clamp_ints, load_ints, splat_int, store_ints
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES
from fractalc.runtime.wide_lanes import (
    RUN,
    WIDE_LANES,
    add_products,
    load_shorts,
    store_shorts,
    store_sums,
    zero_sums,
)

CHANNELS = WIDE_LANES
VALUE_BITS, WEIGHT_BITS = 7, 8
LARGEST_VALUE, LARGEST_WEIGHT = 4095, 1023
_PAIRS, _TERMS, _SQUARES = CHANNELS // 2, 16, 12  # the last: how many squares in a row are worked on at once
_TERM = _SQUARES * CHANNELS  # the distance between two terms of one square, in the buffers
_WEIGHT_TRANSFORM, _SURPLUS_BITS = np.array([[2, 0, 0], [1, 1, 1], [1, -1, 1], [0, 0, 2]]), 2
_ALIGNMENT = 64


class Network(NamedTuple):
    weights: Array  # transformed: by layer, term, pair of inputs, output, and input of the pair
    biases: Array  # by layer and output, in the units of the sums

    @property
    def margin(self) -> int:
        """How many places the input needs on each side of the output."""
        return len(self.weights)


def read_network(path: Path) -> Network:
    """The text has a line for each output of each layer: its bias, then its weights by input, row and column."""
    numbers = np.array(path.read_bytes().split(), np.int32).reshape(-1, CHANNELS, 1 + CHANNELS * 9)
    biases = (numbers[..., 0] << WEIGHT_BITS) + np.int32(1 << (WEIGHT_BITS - 1))
    assert (abs(numbers[..., 1:]).sum(axis=2) * LARGEST_VALUE + abs(biases)).max() < 1 << (31 - _SURPLUS_BITS)
    terms = _WEIGHT_TRANSFORM @ numbers[..., 1:].reshape(-1, 3, 3) @ _WEIGHT_TRANSFORM.T
    weights = _aligned((len(numbers), _TERMS, _PAIRS, CHANNELS, 2), np.int16)
    weights[...] = terms.reshape(-1, CHANNELS, _PAIRS, 2, _TERMS).transpose(0, 4, 2, 1, 3)
    return Network(weights, biases << _SURPLUS_BITS)


def _aligned(shape: tuple[int, ...], kind: type) -> Array:
    """Zeros. A load that straddles two cache lines takes twice as long."""
    length = int(np.prod(shape)) * np.dtype(kind).itemsize
    room = np.zeros(length + _ALIGNMENT, np.uint8)
    return room[-room.ctypes.data % _ALIGNMENT :][:length].view(kind).reshape(shape)


def empty_inputs(network: Network, rows: int, columns: int) -> Array:
    """For an output of this size. Beyond the margin, there are a spare row and columns that need not be filled."""
    return _aligned((rows + 2 * network.margin + 1, columns + 2 * network.margin + 2 * _SQUARES, CHANNELS), np.int16)


def outputs_of(network: Network, inputs: Array) -> Array:
    """The inputs are overwritten."""
    rows, columns = inputs.shape[0] - 1, inputs.shape[1] - 2 * _SQUARES
    buffers = _aligned((_TERMS * _TERM,), np.int16), _aligned((_TERMS * _TERM,), np.int32)
    for layer in range(network.margin):
        rows, columns, low = rows - 2, columns - 2, -LARGEST_VALUE * (layer == network.margin - 1)
        _convolve(inputs, network.weights[layer], network.biases[layer], rows, columns, low, *buffers)
    return inputs[:rows, :columns]


@inline
def _spread(values: Array, at: int) -> tuple[Any, Any, Any, Any]:
    """The input transform along a row."""
    a, b = load_shorts(values, at), load_shorts(values, at + CHANNELS)
    c, d = load_shorts(values, at + 2 * CHANNELS), load_shorts(values, at + 3 * CHANNELS)
    return a - c, b + c, c - b, b - d


@inline
def _transform_inputs(values: Array, corner: int, pitch: int, terms: Array, at: int) -> None:
    a, b = _spread(values, corner), _spread(values, corner + pitch)
    c, d = _spread(values, corner + 2 * pitch), _spread(values, corner + 3 * pitch)
    for column in range(4):
        first = at + column * _TERM
        store_shorts(terms, first, a[column] - c[column])
        store_shorts(terms, first + 4 * _TERM, b[column] + c[column])
        store_shorts(terms, first + 8 * _TERM, c[column] - b[column])
        store_shorts(terms, first + 12 * _TERM, b[column] - d[column])


@inline
def _gathered(sums: Array, at: int) -> tuple[Ints, Ints]:
    """The output transform along a row."""
    b, c = load_ints(sums, at + _TERM), load_ints(sums, at + 2 * _TERM)
    return load_ints(sums, at) + b + c, b - c - load_ints(sums, at + 3 * _TERM)


@inline
def _transform_outputs(sums: Array, at: int, bias: Ints, low: int, values: Array, corner: int, pitch: int) -> None:
    a, b = _gathered(sums, at), _gathered(sums, at + 4 * _TERM)
    c, d = _gathered(sums, at + 8 * _TERM), _gathered(sums, at + 12 * _TERM)
    shift, lowest, highest = splat_int(WEIGHT_BITS + _SURPLUS_BITS), splat_int(low), splat_int(LARGEST_VALUE)
    for column in range(2):
        middle, place = b[column] + bias, corner + column * CHANNELS
        store_ints(values, place, clamp_ints((middle + a[column] + c[column]) >> shift, lowest, highest))
        store_ints(values, place + pitch, clamp_ints((middle - c[column] - d[column]) >> shift, lowest, highest))


@kernel
def _convolve(
    values: Array, weights: Array, biases: Array, rows: int, columns: int, low: int, terms: Array, sums: Array
) -> None:
    """In place: each square goes to the corner of its window, which no later one reads."""
    pitch = values.shape[1] * CHANNELS
    for y in range(0, rows, 2):
        for x in range(0, columns, 2 * _SQUARES):
            corner = y * pitch + x * CHANNELS
            for at in range(0, _TERM, CHANNELS):
                _transform_inputs(values, corner + 2 * at, pitch, terms, at)
            for at in range(0, _TERMS * _TERM, RUN * CHANNELS):
                run, own_weights = zero_sums(), at // _TERM * CHANNELS * CHANNELS
                for pair in range(_PAIRS):
                    run = add_products(terms, at + 2 * pair, weights, own_weights + pair * 2 * CHANNELS, run)
                store_sums(sums, at, run)
            for at in range(0, _TERM, CHANNELS):
                for half in range(0, CHANNELS, LANES):
                    bias, place = load_ints(biases, half), corner + 2 * at + half
                    _transform_outputs(sums, at + half, bias, low, values, place, pitch)
