"""A trained network that turns each pixel into four. It also undoes some of what coding did."""

import functools
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.format_tools.network import CHANNELS, VALUE_BITS, Network, empty_inputs, outputs_of, read_network
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integer_lanes import clamp_ints, load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import even_spans, parallel_map

# The input's channels: three each for the first two. The rest are zeros.
STEP_ACROSS, STEP_DOWN, BRIGHTNESS, IS_EXACT, IS_FRACTAL, RATE = 0, 3, 6, 7, 8, 9
STEP_GAIN = 4
OUTPUT_BITS = 3  # the outputs are red, green and blue for each new pixel in turn, in these fractions of a grey level
_PIECE_ROWS, _PIECE_COLUMNS = 256, 384
_GREEN = 1  # a grey picture takes its outputs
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
    padded = np.pad(pixels, [(1, 1), (1, 1 + LANES), (0, 0)], "edge")
    result = np.empty((2 * height, 2 * width, channels), np.uint8)
    pieces = list(itertools.product(even_spans(height, _PIECE_ROWS), even_spans(width, _PIECE_COLUMNS)))

    def work(piece: tuple[tuple[int, int], tuple[int, int]]) -> None:
        (top, bottom), (left, right) = piece
        inputs = empty_inputs(network(), bottom - top, right - left)
        fill_inputs(pixels, origin, top - margin, left - margin, inputs)
        outputs_of(network(), inputs)
        own, length = padded[top : bottom + 2, left : right + 2 + LANES].astype(np.int16), (right - left) * channels
        bounds, lines = np.empty((2, length + LANES), np.int16), np.empty((2, 2 * length + LANES), np.int16)
        _add_outputs(own, origin, inputs[: bottom - top], top, left, bounds, lines, result)
        progress.advance(1 / len(pieces))

    parallel_map(work, pieces)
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
def _bound_row(padded: Array, start: int, pitch: int, channels: int, bounds: Array) -> None:
    """How far new samples may go: past the range of the 3x3 old ones by as much as its end stands out.

    So a peak can be sharpened, but beside an edge, where three samples agree, no halo can form.
    """
    for at in range(bounds.shape[1] - LANES):
        least = inverses = signed(255), signed(255), signed(255)
        for j in range(3):
            for i in range(3):
                sample = padded.flat[unsigned(start + at + j * pitch + i * channels)]
                least, inverses = _three_least(least, sample), _three_least(inverses, 255 - sample)
        bounds[_LOW, at] = max(2 * least[0] - least[-1], 0)
        bounds[_HIGH, at] = 255 - max(2 * inverses[0] - inverses[-1], 0)


@inline
def _double_row(padded: Array, start: int, origin: Origin, outputs: Array, bounds: Array, lines: Array) -> None:
    """The first lanes hold one pixel's channels. The others spill onto pixels that are written later."""
    _, padded_width, channels = padded.shape
    pitch, first = padded_width * channels, 0 if channels > 1 else _GREEN
    for place in range((bounds.shape[1] - LANES) // channels):
        own, at = place * CHANNELS + first, start + pitch + (place + 1) * channels
        low, high = load_ints(bounds, place * channels), load_ints(bounds, bounds.shape[1] + place * channels)
        across = load_ints(padded, at + channels) - load_ints(padded, at - channels)
        down = load_ints(padded, at + pitch) - load_ints(padded, at - pitch)
        centre = load_ints(padded, at) * splat_int(1 << OUTPUT_BITS) + splat_int(1 << (OUTPUT_BITS - 1))
        if origin.is_exact:
            drift = splat_int(2)
            for quarter in range(4):
                drift = drift + load_ints(outputs, own + 3 * quarter)
            centre = centre - (drift >> splat_int(2))
        for quarter in range(4):
            j, i = quarter >> 1, quarter & 1
            sample = centre + splat_int(2 * i - 1) * across + splat_int(2 * j - 1) * down
            sample = (sample + load_ints(outputs, own + 3 * quarter)) >> splat_int(OUTPUT_BITS)
            store_ints(lines, j * lines.shape[1] + (2 * place + i) * channels, clamp_ints(sample, low, high))


@kernel
def _add_outputs(
    padded: Array, origin: Origin, outputs: Array, top: int, left: int, bounds: Array, lines: Array, result: Array
) -> None:
    """`padded` is the piece with its margins. `bounds` is room for one of its rows, and `lines` for two new ones."""
    _, padded_width, channels = padded.shape
    pitch, new = padded_width * channels, result.flat
    for row in range(len(outputs)):
        _bound_row(padded, row * pitch, pitch, channels, bounds)
        _double_row(padded, row * pitch, origin, outputs[row], bounds, lines)
        for j in range(2):
            start = ((2 * (top + row) + j) * result.shape[1] + 2 * left) * channels
            for at in range(lines.shape[1] - LANES):
                new[unsigned(start + at)] = lines[j, at]
