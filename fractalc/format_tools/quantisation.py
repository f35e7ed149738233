"""Quantiser steps on a logarithmic scale, and adaptive quantisation (AQ): offsets that vary them across a plane."""

import numpy as np

from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import code_difference
from fractalc.entropy.range_coder import Coder
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline

OCTAVE = 16  # indices that double a step
STEP_FRACTION_BITS = 4
STEP_INDICES = 256
# In sixteenths of a sample. Index 0 is a step of one sample.
MANTISSAS = np.array([64, 67, 70, 73, 76, 79, 83, 87, 91, 95, 99, 103, 108, 112, 117, 123])
STEPS = (MANTISSAS[np.arange(STEP_INDICES) % OCTAVE] << (np.arange(STEP_INDICES) // OCTAVE)) >> 2

AQ_CELL = 32
AQ_UNIT = 4  # indices
LARGEST_OFFSET = 15  # in units
# An offset's contexts: its plane, how far apart two neighbours are, and two of how a third differs from their mean.
_GAPS, _LEANS = 7, 5
_BY_PLANE, _BY_GAP, _BY_CORNER, _BY_AHEAD, _ROWS = np.cumsum([0, 2, _GAPS, _LEANS, _LEANS]).tolist()


def no_aq_offsets(width: int, height: int) -> Array:
    return np.zeros((-(-height // AQ_CELL), -(-width // AQ_CELL)), np.int8)


def add_aq_tables(tables: ContextTables) -> int:
    return tables.add("STEP_MAP", _ROWS)  # its name in the released weights


@inline
def offset_at(aq_offsets: Array, x: int, y: int) -> int:
    """In units, for the cell nearest to a pixel."""
    rows, columns = aq_offsets.shape
    return signed(aq_offsets[unsigned(min(y // AQ_CELL, rows - 1)), unsigned(min(x // AQ_CELL, columns - 1))])


@inline
def predicted_offset(aq_offsets: Array, x: int, y: int) -> tuple[int, int, int]:
    """The mean of the cells to the left and above, and then those two."""
    left = signed(aq_offsets[y, x - 1]) if x else signed(aq_offsets[y - 1, 0]) if y else 0
    above = signed(aq_offsets[y - 1, x]) if y else left
    return (left + above) >> 1, left, above


@inline
def code_aq_offsets(coder: Coder, aq_offsets: Array, chroma: int, first_row: int) -> None:
    rows, columns = aq_offsets.shape
    for y in range(rows):
        for x in range(columns):
            expected, left, above = predicted_offset(aq_offsets, x, y)
            corner = signed(aq_offsets[y - 1, x - 1]) if x and y else above
            ahead = signed(aq_offsets[y - 1, x + 1]) if y and x + 1 < columns else above
            contexts = (
                first_row + _BY_PLANE + chroma,
                first_row + _BY_GAP + min(abs(left - above), _GAPS - 1),
                first_row + _BY_CORNER + clamp(expected - corner + _LEANS // 2, 0, _LEANS - 1),
                first_row + _BY_AHEAD + clamp(ahead - expected + _LEANS // 2, 0, _LEANS - 1),
            )
            difference = code_difference(coder, aq_offsets[y, x] - expected, contexts)
            aq_offsets[y, x] = clamp(expected + difference, -LARGEST_OFFSET, LARGEST_OFFSET)
