"""Quantiser steps on a logarithmic scale, and the map that varies them across a plane."""

import numpy as np

from fractalc.container.context_tables import ContextTables
from fractalc.container.numbers import code_difference
from fractalc.container.range_coder import Coder
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline

OCTAVE = 16  # indices that double a step
STEP_FRACTION_BITS = 4
STEP_INDICES = 256
# In sixteenths of a sample. Index 0 is a step of one sample.
MANTISSAS = np.array([64, 67, 70, 73, 76, 79, 83, 87, 91, 95, 99, 103, 108, 112, 117, 123])
STEPS = (MANTISSAS[np.arange(STEP_INDICES) % OCTAVE] << (np.arange(STEP_INDICES) // OCTAVE)) >> 2

MAP_CELL = 32
MAP_UNIT = 4  # indices
LARGEST_OFFSET = 15  # in units
# The map's contexts: its plane, how far apart two neighbours are, and two of how a third differs from their mean.
_GAPS, _LEANS = 7, 5
_BY_PLANE, _BY_GAP, _BY_CORNER, _BY_AHEAD, _ROWS = np.cumsum([0, 2, _GAPS, _LEANS, _LEANS]).tolist()


def flat_map(width: int, height: int) -> Array:
    return np.zeros((-(-height // MAP_CELL), -(-width // MAP_CELL)), np.int8)


def add_map_tables(tables: ContextTables) -> int:
    return tables.add("STEP_MAP", _ROWS)


@inline
def offset_at(step_map: Array, x: int, y: int) -> int:
    """In units, for the cell nearest to a pixel."""
    rows, columns = step_map.shape
    return signed(step_map[unsigned(min(y // MAP_CELL, rows - 1)), unsigned(min(x // MAP_CELL, columns - 1))])


@inline
def code_step_map(coder: Coder, step_map: Array, chroma: int, first_row: int) -> None:
    """Each cell against the mean of those to its left and above."""
    rows, columns = step_map.shape
    for y in range(rows):
        for x in range(columns):
            left = signed(step_map[y, x - 1]) if x else signed(step_map[y - 1, 0]) if y else 0
            above = signed(step_map[y - 1, x]) if y else left
            corner = signed(step_map[y - 1, x - 1]) if x and y else above
            ahead = signed(step_map[y - 1, x + 1]) if y and x + 1 < columns else above
            expected = (left + above) >> 1
            contexts = (
                first_row + _BY_PLANE + chroma,
                first_row + _BY_GAP + min(abs(left - above), _GAPS - 1),
                first_row + _BY_CORNER + clamp(expected - corner + _LEANS // 2, 0, _LEANS - 1),
                first_row + _BY_AHEAD + clamp(ahead - expected + _LEANS // 2, 0, _LEANS - 1),
            )
            difference = code_difference(coder, step_map[y, x] - expected, contexts)
            step_map[y, x] = clamp(expected + difference, -LARGEST_OFFSET, LARGEST_OFFSET)
