"""Numbers as runs of range-coded decisions."""

import numpy as np

from fractalc.entropy.range_coder import SLOTS, Coder, Rows, code_bit, code_plain, code_unary
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline

MAGNITUDE_BITS = np.array([0, 0, 0, 0, 1, 1, 2, 2, 4, 5, 6, 7, 10])
MAGNITUDE_START = 1 + np.cumsum(1 << MAGNITUDE_BITS) - (1 << MAGNITUDE_BITS)
_LAST_RANK = len(MAGNITUDE_BITS) - 1
LARGEST_UNARY = 14


@inline
def code_difference(coder: Coder, difference: int, rows: Rows) -> int:
    """A signed number that is usually small, and at most 1280."""
    if not code_bit(coder, difference != 0, rows, 0):
        return 0
    negative = code_bit(coder, difference < 0, rows, 1)
    magnitude, rank = abs(difference), 0
    while rank < _LAST_RANK:
        slot = 2 + 2 * rank + negative if rank < 2 else 4 + rank
        if not code_bit(coder, magnitude >= MAGNITUDE_START[rank + 1], rows, slot):
            break
        rank += 1
    start = signed(MAGNITUDE_START[rank])
    magnitude = start + code_plain(coder, magnitude - start, MAGNITUDE_BITS[rank])
    return -magnitude if negative else magnitude


def symbol_rows(length: int) -> int:
    """How many rows each context of `code_symbol` takes."""
    return max(1, (1 << length) // SLOTS)


@inline
def code_symbol(coder: Coder, value: int, length: int, starts: Rows) -> int:
    """A number of `length` bits, each learnt given those above it. `starts` are the contexts' first rows."""
    node = 1
    for place in range(length - 1, -1, -1):
        row = node // SLOTS
        rows = starts[0] + row, starts[1] + row, starts[2] + row, starts[3] + row
        node = 2 * node + code_bit(coder, (value >> place) & 1, rows, node % SLOTS)
    return node - (1 << length)


@inline
def code_magnitude(coder: Coder, size: int, rows: Rows, least: int, longest_escape: int) -> int:
    """One that is at least `least`: in unary, and from LARGEST_UNARY on as an Exp-Golomb escape."""
    found = least + code_unary(coder, size - least, LARGEST_UNARY - least, rows, least)
    if found < LARGEST_UNARY:
        return found
    rest, length = size - LARGEST_UNARY + 1, 0
    while length < longest_escape and code_bit(
        coder, log2(max(rest, 1)) > length, rows, LARGEST_UNARY + min(length, 1)
    ):
        length += 1
    return LARGEST_UNARY - 1 + (1 << length) + code_plain(coder, rest, length)
