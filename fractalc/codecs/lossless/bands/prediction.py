"""A rank as a weighted sum of its neighbours, here and in sibling bands.

Inputs are twice a rank, less the two to the left and above in its band. The weights start as the encoder fitted them,
and follow the picture by normalised least mean squares.
"""

from fractalc.codecs.lossless.bands.model import WEIGHT_BITS, Model
from fractalc.codecs.lossless.header import OWN_TAPS, SIBLING_TAPS
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned, wrapped
from fractalc.runtime.kernel import inline

_INPUT_BITS, _COARSE_WEIGHT_BITS = 13, 14  # in a product, so that sums fit 32 bits
_GAIN_BITS, _RATE_BITS, _LARGEST_GAIN = 6, 21, 1 << 18
CLOSE_TAPS = 6


@inline
def doubled_base(model: Model, place: int) -> int:
    return signed(model.ranks[unsigned(place - 1)]) + signed(model.ranks[unsigned(place - model.pitch)])


@inline
def gather_inputs(model: Model, place: int) -> tuple[int, int]:
    """Returns the bits that they have all been shifted down by, and the sum of the closest ones' sizes before that."""
    ranks, inputs, base = model.ranks, model.inputs, doubled_base(model, place)
    for tap in range(OWN_TAPS):
        inputs[tap] = 2 * ranks[unsigned(place + model.own_taps[tap])] - base
    for first in range(OWN_TAPS, len(inputs), SIBLING_TAPS):
        place += len(model.errors)
        base = doubled_base(model, place)
        for tap in range(SIBLING_TAPS):
            inputs[unsigned(first + tap)] = 2 * ranks[unsigned(place + model.sibling_taps[tap])] - base
    activity, every = 0, wrapped(1)
    for tap in range(CLOSE_TAPS):
        activity += abs(signed(inputs[tap]))
    for tap in range(len(inputs)):
        every = wrapped(every | abs(inputs[tap]))
    shift = max(log2(signed(every)) + 1 - _INPUT_BITS, 0)
    for tap in range(len(inputs) if shift else 0):
        inputs[tap] >>= shift
    return shift, activity


@inline
def predict(model: Model, place: int, weights: Array, shift: int) -> int:
    """In sixteenths."""
    total = wrapped(0)
    for tap in range(len(weights)):
        total = wrapped(total + wrapped(model.inputs[tap] * (weights[tap] >> (WEIGHT_BITS - _COARSE_WEIGHT_BITS))))
    change = ((signed(total) << shift) + (1 << (_COARSE_WEIGHT_BITS - 4))) >> (_COARSE_WEIGHT_BITS - 3)
    return clamp(8 * doubled_base(model, place) + change, 0, 16 * model.largest)


@inline
def adapt(model: Model, weights: Array, shift: int, error: int, spread: int) -> None:
    """Inputs that are no larger than the errors teach little, so the spread counts in their energy."""
    inputs, noise = model.inputs, min(spread >> (3 + shift), 1 << _INPUT_BITS)
    energy = len(inputs) * noise * noise + 4
    for tap in range(len(inputs)):
        energy += wrapped(inputs[tap] * inputs[tap])
    step = unsigned(min(abs(error), 2 * spread) << (_RATE_BITS - shift)) // unsigned(energy)
    gain = wrapped(min(signed(step), _LARGEST_GAIN) * (1 if error > 0 else -1))
    for tap in range(len(inputs)):
        weights[tap] += wrapped(gain * inputs[tap] + (1 << (_GAIN_BITS - 1))) >> _GAIN_BITS
