"""A binary range coder whose probabilities are learnt sums of weights, one weight from each of four contexts.

One function reads, writes or prices a decision, so a layout states its syntax once for all three.
"""

from typing import NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline

READ, WRITE, PRICE = range(3)
SLOTS = 16  # weights in a context's row: one for each decision that the context bears on
Rows = tuple[int, int, int, int]

PROBABILITY_BITS = 16
WEIGHT_ONE = 1 << 16  # a weight of one doubles the odds
LOGIT_LIMIT = 12
LOGIT_STEPS = 64
LEARNING_SHIFT = 6
_TOP = 1 << 32
_BOTTOM = 1 << 24

_STATE = np.dtype(
    [(name, np.int64) for name in ("mode", "low", "range", "position", "learning_shift")] + [("price", np.float64)]
)


def _probabilities() -> Array:
    """The chance of a one for each logit: exact at whole logits, linear between them."""
    odds = 1 << np.arange(2 * LOGIT_LIMIT + 1)
    knots = (odds << PROBABILITY_BITS) // (odds + (1 << LOGIT_LIMIT))
    whole, fraction = np.divmod(np.arange(2 * LOGIT_LIMIT * LOGIT_STEPS), LOGIT_STEPS)
    table: Array = knots[whole] + (knots[whole + 1] - knots[whole]) * fraction // LOGIT_STEPS
    return table.astype(np.uint16)


_PROBABILITY = _probabilities()
_PRICE = -np.log2(np.stack([1 - _PROBABILITY / 2**PROBABILITY_BITS, _PROBABILITY / 2**PROBABILITY_BITS])).astype("f4")
_LOGITS = len(_PROBABILITY)


class Coder(NamedTuple):
    state: Array
    data: Array
    weights: Array


def reader(data: bytes, priors: Array, learning_shift: int = LEARNING_SHIFT) -> Coder:
    coder = _coder(READ, np.frombuffer(data, np.uint8).copy(), priors, learning_shift)
    coder.state["low"] = int.from_bytes(data[:4].ljust(4, b"\0"))
    coder.state["position"] = 4
    return coder


def writer(capacity: int, priors: Array, learning_shift: int = LEARNING_SHIFT) -> Coder:
    """Bytes past `capacity` are counted and dropped, so a writer of capacity 0 just learns and prices."""
    return _coder(WRITE, np.zeros(capacity, np.uint8), priors, learning_shift)


def _coder(mode: int, data: Array, priors: Array, learning_shift: int) -> Coder:
    return Coder(np.array([(mode, 0, _TOP - 1, 0, learning_shift, 0)], _STATE), data, priors.flatten())


def finish(coder: Coder) -> bytes:
    """The bytes written. A reader takes missing bytes as zeros, so trailing ones are left off."""
    length, low = int(coder.state["position"][0]), int(coder.state["low"][0])
    if length > len(coder.data):
        raise BufferError("the writer's capacity was too small")
    value = (int.from_bytes(coder.data[:length].tobytes()) << 8) + -(-low // _BOTTOM)
    return value.to_bytes(length + 1).rstrip(b"\0")


@inline
def _shift_byte(state: Array, data: Array) -> None:
    now = state[0]
    inside = now.position < len(data)
    if now.mode == READ:
        now.low = (now.low << 8) % _TOP + (data[now.position] if inside else 0)
    else:
        if inside:
            data[now.position] = now.low >> 24 & 255
            carry, behind = now.low >= _TOP, now.position - 1
            while carry:
                carry = data[behind] == 255
                data[behind] += 1
                behind -= 1
        now.low = now.low % _BOTTOM << 8
    now.position += 1
    now.range <<= 8


@inline
def _transfer(coder: Coder, bit: int, probability: int) -> int:
    """A one takes the lower share of the range. In a reader, `low` is the code's distance above the range's start."""
    now = coder.state[0]
    bound = (now.range >> PROBABILITY_BITS) * probability
    if now.mode == READ:
        bit = 1 if now.low < bound else 0
        now.low -= 0 if bit else bound
    else:
        now.low += 0 if bit else bound
    now.range = bound if bit else now.range - bound
    while now.range < _BOTTOM:
        _shift_byte(coder.state, coder.data)
    return bit


@inline
def code_bit(coder: Coder, bit: int, rows: Rows, slot: int) -> int:
    """Return the bit read, or write or price the bit given and return that."""
    now, weights = coder.state[0], coder.weights
    a, b = unsigned(rows[0] * SLOTS + slot), unsigned(rows[1] * SLOTS + slot)
    c, d = unsigned(rows[2] * SLOTS + slot), unsigned(rows[3] * SLOTS + slot)
    total = weights[a] + weights[b] + weights[c] + weights[d]
    logit = unsigned(clamp(total // (WEIGHT_ONE // LOGIT_STEPS) + _LOGITS // 2, 0, _LOGITS - 1))
    if now.mode == PRICE:
        now.price += _PRICE[unsigned(bit), logit]
        return bit
    probability = signed(_PROBABILITY[logit])
    bit = _transfer(coder, bit, probability)
    change = ((bit << PROBABILITY_BITS) - probability + (1 << now.learning_shift >> 1)) >> now.learning_shift
    weights[a] += change
    weights[b] += change
    weights[c] += change
    weights[d] += change
    return bit


@inline
def code_unary(coder: Coder, value: int, largest: int, rows: Rows, first_slot: int) -> int:
    count = 0
    while count < largest and code_bit(coder, value > count, rows, first_slot + count):
        count += 1
    return count


@inline
def code_plain(coder: Coder, value: int, length: int) -> int:
    """The low `length` bits of a value, at even odds, highest first."""
    if coder.state[0].mode == PRICE:
        coder.state[0].price += length
        return value & (1 << length) - 1
    result = 0
    while length:
        length -= 1
        result = 2 * result + _transfer(coder, value >> length & 1, 1 << PROBABILITY_BITS - 1)
    return result


@inline
def start_pricing(coder: Coder) -> None:
    coder.state[0].mode = PRICE
    coder.state[0].price = 0


@inline
def stop_pricing(coder: Coder) -> float:
    """Turn a pricer back into a writer, and return the bits that it was asked about."""
    coder.state[0].mode = WRITE
    price: float = coder.state[0].price
    return price
