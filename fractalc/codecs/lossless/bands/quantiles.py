"""A number as its place in a logistic distribution: one of sixteen quantiles, any steps into a tail, then evenly."""

from typing import NamedTuple

import numpy as np

from fractalc.entropy.range_coder import SLOTS, Coder, Rows, code_bit, code_even
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline

# Where each begins, in 256ths of the spread from the mean. The first has no beginning.
QUANTILES = np.array([0, -500, -359, -271, -203, -146, -94, -46, 0, 46, 94, 146, 203, 271, 359, 500])
_EVEN_STEPS = 3  # into a tail. Each further one is half as long again


class Expectation(NamedTuple):
    """The number is `residue` plus a multiple of 2 ** `shared`."""

    mean: int  # in sixteenths
    spread: int  # likewise: the size of the error to expect
    residue: int
    shared: int
    largest: int


@inline
def _first_from(expected: Expectation, quantile: int) -> int:
    """The first multiple that lies in this quantile or a later one."""
    number = ((expected.mean * 256 + QUANTILES[unsigned(quantile)] * expected.spread) >> 12) + 1
    return signed(-((expected.residue - number) >> expected.shared))


@inline
def code_number(coder: Coder, expected: Expectation, rows: Rows, tail_rows: Rows, number: int) -> int:
    multiple = (number - expected.residue) >> expected.shared
    first, stop, node = 0, max((expected.largest - expected.residue) >> expected.shared, 0) + 1, 1
    for level in range(3, -1, -1):
        border = clamp(_first_from(expected, ((2 * node + 1) << level) - len(QUANTILES)), first, stop)
        is_above = code_bit(coder, multiple >= border, rows, node) if first < border < stop else signed(border == first)
        first, stop = (border, stop) if is_above else (first, border)
        node = 2 * node + is_above
    if node in (len(QUANTILES), 2 * len(QUANTILES) - 1):
        is_upward, length, step = node & 1, max((expected.spread + 16) >> (5 + expected.shared), 1), 0
        while stop - first > length:
            border = first + length if is_upward else stop - length
            is_further = code_bit(coder, (multiple >= border) == is_upward, tail_rows, min(step, SLOTS - 1))
            first, stop = (border, stop) if is_further == is_upward else (first, border)
            if not is_further:
                break
            step += 1
            length += (length + 1) >> 1 if step >= _EVEN_STEPS else 0
    multiple = first + code_even(coder, multiple - first, stop - first)
    return min(expected.residue + (multiple << expected.shared), expected.largest)
