"""A sample as a weighted sum of its neighbours' samples, in all channels, and of its own pixel's earlier channels.

Inputs are twice a sample, less the two to the pixel's left and above it. The weights start at zero and follow the
picture by normalised least mean squares.
"""

import numpy as np

from fractalc.codecs.lossless.model import (
    CHANNELS,
    INPUTS,
    MARGIN,
    OWN_INPUTS,
    ROWS_KEPT,
    Model,
    is_relative,
    sample_of,
)
from fractalc.runtime.arrays import X, Y
from fractalc.runtime.integer_lanes import int_sum, load_ints, magnitudes, splat_int, store_ints
from fractalc.runtime.integers import clamp, rounded_shift, signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

FRACTION_BITS = 4
ONE = 1 << FRACTION_BITS
# A vector holds two pixels. These are the places of the left ones, as (across, down).
PAIRS = np.array([(-2, 0), (-2, -1), (0, -1), (-2, -2), (0, -2), (-4, 0), (2, -1), (-4, -1), (2, -2), (0, -3)])
CLOSE_PAIRS = 5
_NOW = ROWS_KEPT - 1
_WEIGHT_BITS = 20
_COARSE_BITS = 6  # that a weight loses in a product, so that sums fit 32 bits
_GAIN_BITS = 6
_SLOWEST_RATE_BITS = 17
_LEAST_ENERGY = 200
_LARGEST_GAIN, _LARGEST_INPUT = 1 << 20, 1020


@inline
def sample_at(model: Model, x: int, down: int, channel: int) -> int:
    return signed(model.samples[unsigned(_NOW + down), unsigned((MARGIN + x) * CHANNELS + channel)])


@inline
def error_at(model: Model, x: int, down: int, channel: int) -> int:
    return signed(model.errors[unsigned(_NOW + down), unsigned((MARGIN + x) * CHANNELS + channel)])


@inline
def keep_error(model: Model, x: int, channel: int, error: int) -> None:
    model.errors[_NOW, unsigned((MARGIN + x) * CHANNELS + channel)] = error


@inline
def keep_samples(model: Model, x: int, down: int, colour: int) -> None:
    for channel in range(CHANNELS):
        sample = sample_of(colour, channel) - (sample_of(colour, 0) if is_relative(model, channel) else 0)
        model.samples[unsigned(_NOW + down), unsigned((MARGIN + x) * CHANNELS + channel)] = sample


@inline
def _doubled_base(model: Model, x: int, channel: int) -> int:
    return sample_at(model, x - 1, 0, channel) + sample_at(model, x, -1, channel)


@inline
def gather_inputs(model: Model, x: int) -> None:
    """For a new pixel. Its own channels are still zeros."""
    pitch, inputs = model.pitch * CHANNELS, model.inputs
    for lane in range(LANES):
        inputs[OWN_INPUTS + lane] = _doubled_base(model, x, lane % CHANNELS)
    bases, here = load_ints(inputs, OWN_INPUTS), _NOW * pitch + (MARGIN + x) * CHANNELS
    energy = errors = sizes = splat_int(0)
    for pair in range(len(PAIRS)):
        at = here + PAIRS[pair, Y] * pitch + PAIRS[pair, X] * CHANNELS
        samples = load_ints(model.samples, at)
        values = samples + samples - bases
        store_ints(inputs, pair * LANES, values)
        energy, errors = energy + values * values, errors + load_ints(model.errors, at)
        if pair < CLOSE_PAIRS:
            errors, sizes = errors + load_ints(model.errors, at), sizes + magnitudes(values)
    store_ints(inputs, OWN_INPUTS, splat_int(0))
    store_ints(model.sums, 0, errors)
    store_ints(model.sums, LANES, sizes)
    model.recent[0].energy = int_sum(energy) + _LEAST_ENERGY


@inline
def predict(model: Model, x: int, channel: int) -> int:
    """In sixteenths."""
    total, shift = splat_int(0), _WEIGHT_BITS - _COARSE_BITS + 1 - FRACTION_BITS
    for at in range(0, INPUTS, LANES):
        weights = load_ints(model.weights, channel * INPUTS + at) >> splat_int(_COARSE_BITS)
        total = total + load_ints(model.inputs, at) * weights
    return _doubled_base(model, x, channel) * (ONE // 2) + rounded_shift(signed(int_sum(total)), shift)


@inline
def adapt(model: Model, x: int, channel: int, sample: int, error: int, largest_error: int) -> None:
    """Learn from the sample just predicted, and make it and its error inputs for the later channels."""
    recent, half = model.recent[0], splat_int(1 << (_GAIN_BITS - 1))
    step = (clamp(error, -largest_error, largest_error) << (_SLOWEST_RATE_BITS + model.adaptation)) // recent.energy
    first, gain = channel * INPUTS, splat_int(clamp(step, -_LARGEST_GAIN, _LARGEST_GAIN))
    for at in range(0, INPUTS, LANES):
        change = (gain * load_ints(model.inputs, at) + half) >> splat_int(_GAIN_BITS)
        store_ints(model.weights, first + at, load_ints(model.weights, first + at) + change)
    own = 2 * sample - _doubled_base(model, x, channel)
    model.inputs[unsigned(OWN_INPUTS + channel)] = own
    model.inputs[unsigned(OWN_INPUTS + CHANNELS + channel)] = clamp(error >> 2, -_LARGEST_INPUT, _LARGEST_INPUT)
    recent.energy += own * own
