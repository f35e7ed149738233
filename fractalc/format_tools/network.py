"""A small convolutional network in integers, which gives the same result on every machine.

Every layer is 3x3, from 16 channels to 16, and all but the last are rectified. Values are in 128ths.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.wide_lanes import RUN, WIDE_LANES, add_products, load_sums, store_scaled

CHANNELS = WIDE_LANES
VALUE_BITS, WEIGHT_BITS = 7, 8
LARGEST_VALUE, LARGEST_WEIGHT = 4095, 1023
_TAPS, _PAIRS = 9, CHANNELS // 2
_ALIGNMENT = 64


class Network(NamedTuple):
    weights: Array  # by layer, tap, pair of inputs, output, and input of the pair
    biases: Array  # by layer and output, in the units of the sums

    @property
    def margin(self) -> int:
        """How many places the input needs on each side of the output."""
        return len(self.weights)


def read_network(path: Path) -> Network:
    """The text has a line for each output of each layer: its bias, then its weights by input, row and column."""
    numbers = np.array(path.read_bytes().split(), np.int32).reshape(-1, CHANNELS, 1 + CHANNELS * _TAPS)
    weights = _aligned((len(numbers), _TAPS, _PAIRS, CHANNELS, 2))
    weights[...] = numbers[..., 1:].reshape(-1, CHANNELS, _PAIRS, 2, _TAPS).transpose(0, 4, 2, 1, 3)
    return Network(weights, (numbers[..., 0] << WEIGHT_BITS) + np.int32(1 << (WEIGHT_BITS - 1)))


def _aligned(shape: tuple[int, ...]) -> Array:
    """Zeros of int16. A load that straddles two cache lines takes twice as long."""
    room = np.zeros(int(np.prod(shape)) + _ALIGNMENT // 2, np.int16)
    start = -room.ctypes.data % _ALIGNMENT // 2
    return room[start : start + int(np.prod(shape))].reshape(shape)


def empty_inputs(network: Network, rows: int, columns: int) -> Array:
    """For an output of this size. Beyond the margin, there are spare columns that need not be filled."""
    return _aligned((rows + 2 * network.margin, columns + 2 * network.margin + RUN, CHANNELS))


def outputs_of(network: Network, inputs: Array) -> Array:
    """The inputs are overwritten."""
    rows, columns = inputs.shape[0], inputs.shape[1] - RUN
    for layer in range(network.margin):
        rows, columns, is_last = rows - 2, columns - 2, layer == network.margin - 1
        _convolve(inputs, network.weights[layer], network.biases[layer], rows, columns, -LARGEST_VALUE * is_last)
    return inputs[:rows, :columns]


@kernel
def _convolve(values: Array, weights: Array, biases: Array, rows: int, columns: int, low: int) -> None:
    """In place: each result goes to the corner of its window, which no later one reads."""
    pitch = values.shape[1] * CHANNELS
    for y in range(rows):
        for x in range(0, columns, RUN):
            corner = y * pitch + x * CHANNELS
            sums = load_sums(biases, 0)
            for row in range(3):
                for pair in range(3 * _PAIRS):
                    own_weights = (3 * _PAIRS * row + pair) * 2 * CHANNELS
                    sums = add_products(values, corner + row * pitch + 2 * pair, weights, own_weights, sums)
            store_scaled(values, corner, sums, WEIGHT_BITS, low, LARGEST_VALUE)
