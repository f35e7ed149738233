"""A trained network that turns each pixel into four. It also undoes some of what coding did."""

import functools
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.coding.network import VALUE_BITS, Network, empty_inputs, outputs_of, read_network
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import even_spans, parallel_map

# The input's channels: three each for the first two. The rest are zeros.
STEP_ACROSS, STEP_DOWN, BRIGHTNESS, IS_EXACT, IS_FRACTAL, RATE = 0, 3, 6, 7, 8, 9
STEP_GAIN = 4
OUTPUT_BITS = 3  # the outputs are red, green and blue for each new pixel in turn, in these fractions of a level
_TILE_ROWS, _TILE_COLUMNS = 192, 256


class Origin(NamedTuple):
    """What the network is told of how a picture was coded."""

    is_exact: int
    is_fractal: int
    rate: int  # from 0 to 128, as the logarithm of the bits a pixel


EXACT = Origin(1, 0, 128)


@functools.cache
def network() -> Network:
    return read_network(Path(__file__).with_name("network.txt"))


def doubled(pixels: Array, origin: Origin) -> Array:
    """`pixels` have one channel or three."""
    height, width, channels = pixels.shape
    pixels, margin = plain_array(pixels), network().margin
    result = np.empty((2 * height, 2 * width, channels), np.uint8)
    tiles = list(itertools.product(even_spans(height, _TILE_ROWS), even_spans(width, _TILE_COLUMNS)))

    def work(tile: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (top, bottom), (left, right) = tile
        inputs = empty_inputs(network(), bottom - top, right - left)
        fill_inputs(pixels, origin, top - margin, left - margin, inputs)
        outputs_of(network(), inputs)
        _add_outputs(pixels, origin, inputs, top, bottom, left, right, result)
        progress.advance(1 / len(tiles))

    parallel_map(work, tiles)
    return result


@kernel
def fill_inputs(pixels: Array, origin: Origin, top: int, left: int, inputs: Array) -> None:
    """The first of the inputs is for the pixel in this row and column. Beyond the picture, the nearest stands in."""
    height, width, channels = pixels.shape
    for line in range(len(inputs)):
        row, above = pixels[clamp(top + line, 0, height - 1)], pixels[clamp(top + line - 1, 0, height - 1)]
        for place in range(inputs.shape[1]):
            x, before = unsigned(clamp(left + place, 0, width - 1)), unsigned(clamp(left + place - 1, 0, width - 1))
            own, total = inputs[line, place], 0
            for colour in range(3):
                channel = unsigned(min(colour, channels - 1))
                sample = signed(row[x, channel])
                own[STEP_ACROSS + colour] = STEP_GAIN * (sample - row[before, channel])
                own[STEP_DOWN + colour] = STEP_GAIN * (sample - above[x, channel])
                total += sample
            own[BRIGHTNESS], own[RATE] = (total >> 2) - 96, origin.rate
            own[IS_EXACT], own[IS_FRACTAL] = origin.is_exact << VALUE_BITS, origin.is_fractal << VALUE_BITS


@kernel
def _add_outputs(
    pixels: Array, origin: Origin, outputs: Array, top: int, bottom: int, left: int, right: int, result: Array
) -> None:
    """Each new sample stays near the range of the 3x3 old ones, so a flat area stays flat and an edge has no halo."""
    height, width, channels = pixels.shape
    for y in range(top, bottom):
        above, row, below = pixels[max(y - 1, 0)].flat, pixels[y].flat, pixels[min(y + 1, height - 1)].flat
        for x in range(left, right):
            own = outputs[unsigned(y - top), unsigned(x - left)]
            for channel in range(channels):
                at = unsigned(x * channels + channel)
                back, ahead = (
                    unsigned(max(x - 1, 0) * channels + channel),
                    unsigned(min(x + 1, width - 1) * channels + channel),
                )
                around = (
                    above[back],
                    above[at],
                    above[ahead],
                    row[back],
                    row[ahead],
                    below[back],
                    below[at],
                    below[ahead],
                )
                low, high = signed(min(min(around), row[at])), signed(max(max(around), row[at]))
                slack, first = (high - low) >> 2, channel if channels > 1 else 1
                across, down = signed(row[ahead]) - signed(row[back]), signed(below[at]) - signed(above[at])
                drift = (own[first] + own[first + 3] + own[first + 6] + own[first + 9] + 2) >> 2
                centre = (signed(row[at]) << OUTPUT_BITS) + (1 << (OUTPUT_BITS - 1)) - drift * origin.is_exact
                for quarter in range(4):
                    j, i = quarter >> 1, quarter & 1
                    sample = (
                        centre + (2 * i - 1) * across + (2 * j - 1) * down + own[first + 3 * quarter]
                    ) >> OUTPUT_BITS
                    sample = clamp(sample, max(low - slack, 0), min(high + slack, 255))
                    result[unsigned(2 * y + j), unsigned(2 * x + i), unsigned(channel)] = sample
