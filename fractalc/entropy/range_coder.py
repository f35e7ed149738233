"""A binary range coder whose probabilities are learnt sums of weights, one weight from each of several contexts.

One function reads, writes or prices a decision, so a layout states its syntax once for all three.
"""

from typing import NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline

READ, WRITE, PRICE = range(3)
SLOTS = 16  # weights in a context's row: one for each decision that the context bears on
Rows = tuple[int, ...]

PROBABILITY_BITS = 16
WEIGHT_ONE = 1 << 16  # a weight of one doubles the odds
LOGIT_LIMIT = 12
LOGIT_STEPS = 64
LEARNING_SHIFT = 6
WORD_BITS = 16
_TOP = 1 << (3 * WORD_BITS)
_BOTTOM = 1 << (2 * WORD_BITS)

_STATE = np.dtype(
    [(name, np.int64) for name in ("mode", "low", "range", "position", "learning_shift")] + [("price", np.float64)]
)


def _probabilities() -> Array:
    """The probability of a one for each logit: exact at whole logits, linear between them."""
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
    words: Array  # the last stands for all beyond the end; a writer's hold their carry in one more bit
    weights: Array


def reader(data: bytes, priors: Array, learning_shift: int = LEARNING_SHIFT) -> Coder:
    data = data.ljust(len(data) // 2 * 2 + 8, b"\0")
    state = np.array([(READ, int.from_bytes(data[:6]), _TOP, 3, learning_shift, 0)], _STATE)
    return Coder(state, np.frombuffer(data, ">u2").astype(np.int32), priors.flatten())


def writer(most_decisions: int, priors: Array, learning_shift: int = LEARNING_SHIFT) -> Coder:
    """A writer with room for no decisions still learns and prices."""
    state = np.array([(WRITE, 0, _TOP, 0, learning_shift, 0)], _STATE)
    return Coder(state, np.empty(most_decisions + 1, np.int32), priors.flatten())


def finish(coder: Coder) -> bytes:
    """The shortest bytes that fall in the final range. A reader takes missing bytes as zeros."""
    length, low, width = (int(coder.state[name][0]) for name in ("position", "low", "range"))
    if length >= len(coder.words):
        raise BufferError("the writer had too little room")
    digits, carries = (
        int.from_bytes(part.astype(">u2").tobytes()) for part in np.divmod(coder.words[:length], 1 << WORD_BITS)[::-1]
    )
    ending = next(value for grain in (_TOP, _TOP >> 8, _BOTTOM) if (value := -(-low // grain) * grain) < low + width)
    return ((digits + (carries << WORD_BITS)) * _TOP + ending).to_bytes(2 * length + 6).rstrip(b"\0")


@inline
def _transfer(coder: Coder, bit: int, probability: int) -> int:
    """A one takes the lower share of the range. In a reader, `low` is the code's distance above the range's start."""
    now = coder.state[0]
    bound = (now.range >> PROBABILITY_BITS) * probability
    bit = signed(now.low < bound) if now.mode == READ else bit
    skipped = bound & (bit - 1)  # masks, because the bit is what no branch predictor can guess
    now.low += -skipped if now.mode == READ else skipped
    now.range = bound + ((now.range - 2 * bound) & (bit - 1))
    if now.range < _BOTTOM:
        at = unsigned(min(now.position, len(coder.words) - 1))
        if now.mode == READ:
            now.low = (now.low << WORD_BITS) + coder.words[at]
        else:
            coder.words[at], now.low = now.low >> (2 * WORD_BITS), (now.low % _BOTTOM) << WORD_BITS
        now.position += 1
        now.range <<= WORD_BITS
    return bit


@inline
def weight_sum(coder: Coder, rows: Rows, slot: int) -> int:
    total = 0
    for index in range(len(rows)):
        total += coder.weights[unsigned(rows[index] * SLOTS + slot)]
    return total


@inline
def _logit(total: int) -> int:
    return unsigned(clamp(total // (WEIGHT_ONE // LOGIT_STEPS) + _LOGITS // 2, 0, _LOGITS - 1))


@inline
def prices(total: int) -> tuple[np.float32, np.float32]:
    """The bits that a zero and a one cost, at this sum of weights."""
    return _PRICE[0, _logit(total)], _PRICE[1, _logit(total)]


@inline
def code_bit(coder: Coder, bit: int, rows: Rows, slot: int) -> int:
    """Return the bit read, or write or price the bit given and return that."""
    now, weights = coder.state[0], coder.weights
    logit = _logit(weight_sum(coder, rows, slot))
    if now.mode == PRICE:
        now.price += _PRICE[unsigned(bit), logit]
        return bit
    probability = signed(_PROBABILITY[logit])
    bit = _transfer(coder, bit, probability)
    change = ((bit << PROBABILITY_BITS) - probability + ((1 << now.learning_shift) >> 1)) >> now.learning_shift
    for index in range(len(rows)):
        weights[unsigned(rows[index] * SLOTS + slot)] += change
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
        return value & ((1 << length) - 1)
    result = 0
    while length:
        length -= 1
        result = 2 * result + _transfer(coder, (value >> length) & 1, 1 << (PROBABILITY_BITS - 1))
    return result


@inline
def code_even(coder: Coder, value: int, count: int) -> int:
    """One of `count` values that are all as likely, by halving their range."""
    first = 0
    while count > 1:
        upper = count >> 1
        probability = signed(unsigned(upper << PROBABILITY_BITS) // unsigned(count))
        is_upper = _transfer(coder, value >= first + count - upper, probability)
        first, count = (first + count - upper, upper) if is_upper else (first, count - upper)
    return first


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
