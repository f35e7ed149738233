"""A trained network that turns each pixel into four. It also undoes some of what coding did."""

import functools
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fractalc.coding.network import VALUE_BITS, Network, empty_inputs, outputs_of, read_network
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import even_spans, parallel_map

# The input's channels: three each for the first two. The rest are zeros.
STEP_ACROSS, STEP_DOWN, BRIGHTNESS, IS_EXACT, IS_FRACTAL, RATE = 0, 3, 6, 7, 8, 9
STEP_GAIN = 4
OUTPUT_BITS = 3  # the outputs are red, green and blue for each new pixel in turn, in these fractions of a level
_TILE_ROWS, _TILE_COLUMNS = 192, 256
_LOW, _HIGH = range(2)

Three = tuple[int, int, int]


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
    padded = np.pad(pixels, [(1, 1), (1, 1), (0, 0)], "edge")
    result = np.empty((2 * height, 2 * width, channels), np.uint8)
    tiles = list(itertools.product(even_spans(height, _TILE_ROWS), even_spans(width, _TILE_COLUMNS)))

    def work(tile: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (top, bottom), (left, right) = tile
        inputs = empty_inputs(network(), bottom - top, right - left)
        fill_inputs(pixels, origin, top - margin, left - margin, inputs)
        outputs_of(network(), inputs)
        bounds = np.empty((2, (right - left) * channels), np.uint8)
        _add_outputs(padded, origin, inputs[: bottom - top], top, left, bounds, result)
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


@inline
def _three_least(least: Three, value: int) -> Three:
    first, second, third = least
    return min(first, value), min(second, max(first, value)), min(third, max(second, value))


@inline
def _bound_row(padded: Any, start: int, pitch: int, channels: int, bounds: Array) -> None:
    """How far new samples may go: past the range of the 3x3 old ones by as much as its end stands out.

    So a peak can be sharpened, but beside an edge, where three samples agree, no halo can form.
    """
    for at in range(bounds.shape[1]):
        least = inverses = signed(255), signed(255), signed(255)
        for j in range(3):
            for i in range(3):
                sample = padded[unsigned(start + at + j * pitch + i * channels)]
                least, inverses = _three_least(least, sample), _three_least(inverses, 255 - sample)
        bounds[_LOW, at] = max(2 * least[0] - least[-1], 0)
        bounds[_HIGH, at] = 255 - max(2 * inverses[0] - inverses[-1], 0)


@kernel
def _add_outputs(
    padded: Array, origin: Origin, outputs: Array, top: int, left: int, bounds: Array, result: Array
) -> None:
    """`padded` has a margin of one pixel. `bounds` is room for one row of the tile."""
    _, padded_width, channels = padded.shape
    samples, new, pitch, new_pitch = padded.flat, result.flat, padded_width * channels, result.shape[1] * channels
    for line in range(len(outputs)):
        start = (top + line) * pitch + left * channels
        _bound_row(samples, start, pitch, channels, bounds)
        for place in range(bounds.shape[1] // channels):
            own = outputs[line, place]
            for channel in range(channels):
                index, first = place * channels + channel, channel if channels > 1 else 1
                at, low, high = (
                    start + pitch + channels + index,
                    bounds[_LOW, unsigned(index)],
                    bounds[_HIGH, unsigned(index)],
                )
                across = signed(samples[unsigned(at + channels)]) - signed(samples[unsigned(at - channels)])
                down = signed(samples[unsigned(at + pitch)]) - signed(samples[unsigned(at - pitch)])
                drift = 2
                for quarter in range(4):
                    drift += own[unsigned(first + 3 * quarter)]
                centre = (
                    (signed(samples[unsigned(at)]) << OUTPUT_BITS)
                    + (1 << (OUTPUT_BITS - 1))
                    - (drift >> 2) * origin.is_exact
                )
                corner = 2 * ((top + line) * new_pitch + (left + place) * channels) + channel
                for quarter in range(4):
                    j, i = quarter >> 1, quarter & 1
                    sample = centre + (2 * i - 1) * across + (2 * j - 1) * down + own[unsigned(first + 3 * quarter)]
                    new[unsigned(corner + j * new_pitch + i * channels)] = clamp(sample >> OUTPUT_BITS, low, high)
