"""A filter that moves a decoded plane toward its original.

Each 4x4 cell is classed by the direction and strength of its edges, and each class has its own weights.
"""

import numpy as np

from fractalc.format_tools.restoration_fields import STRENGTHS, TAP_COUNT, Restoration
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN, surrounded
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.integers import signed, unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

CELL = 4
FILTER_BITS = 7
MARGIN = 2 * CELL  # room for the farthest tap from the last cell, which may overhang
# Each tap is a pair of opposite neighbours. The last LIMITED ones ignore large differences, which keeps edges sharp.
TAPS = np.array(
    [
        (1, 0),
        (0, 1),
        (1, 1),
        (-1, 1),
        (2, 0),
        (0, 2),
        (2, 1),
        (1, 2),
        (-2, 1),
        (-1, 2),
        (3, 0),
        (0, 3),
        (2, 0),
        (0, 2),
        (2, 2),
        (-2, 2),
    ]
)
LIMITED = 4
STRIPE = 384
_ACROSS, _DOWN, _BOTH = range(3)  # products of gradients


def classify(padded: Array, noise: int, first: int, stop: int) -> Array:
    """The classes of some rows of cells. `noise` is the size of the coding error, in samples."""
    columns = -(-(padded.shape[1] - 2 * MARGIN) // CELL)
    classes = np.empty((stop - first, columns), np.uint8)
    _classify(padded, noise, first, classes, np.empty((3, (columns + 1) * CELL), np.int32))
    return classes


def restore(plane: Array, restoration: Restoration | None, noise: int, chroma: bool) -> Array:
    if restoration is None:
        return plane
    padded, restored = surrounded(plane, MARGIN), np.empty_like(plane)
    weights = np.array(restoration.filters, np.int16)[np.cumsum(restoration.own) * restoration.own]
    taps = np.flatnonzero(weights.any(axis=0))
    cell_wide = np.ascontiguousarray(weights.T).repeat(CELL, axis=1).view(np.int64)  # one word holds a cell's four

    def work(first: int, stop: int) -> None:
        one_class = np.zeros((stop - first, -(-plane.shape[1] // CELL)), np.uint8)
        classes = classify(padded, noise, first, stop) if any(restoration.own) else one_class
        spread = np.empty((TAP_COUNT, classes.shape[1]), np.int64)
        scratch = spread, spread.view(np.int16), np.empty(classes.shape[1] * CELL, np.int32)
        _filter(padded, classes, cell_wide, taps, noise, CHROMA_LOW if chroma else 0, first * CELL, restored, *scratch)

    parallel_spans(work, -(-len(plane) // CELL), STRIPE // CELL)
    return restored


@inline
def _class_of(across: int, down: int, both: int, noise: int) -> int:
    """From the sums of squared and multiplied gradients over 64 samples."""
    upright, diagonal, energy = across - down, 2 * both, across + down
    direction = 1 + (upright < 0) if abs(upright) >= abs(diagonal) else 3 + (diagonal < 0)
    direction *= 2 * max(abs(upright), abs(diagonal)) > energy
    return direction * STRENGTHS + (energy > 64 * noise * noise) + (energy > 768 * noise * noise)


@inline
def _sum_of_four(values: Array, group: int) -> int:
    at = CELL * group
    return signed(values[unsigned(at)] + values[unsigned(at + 1)] + values[unsigned(at + 2)] + values[unsigned(at + 3)])


@kernel
def _classify(padded: Array, noise: int, first: int, classes: Array, columns: Array) -> None:
    for row in range(classes.shape[0]):
        for x in range(columns.shape[1]):
            columns[_ACROSS, x] = columns[_DOWN, x] = columns[_BOTH, x] = 0
        for line in range(2 * CELL):
            y = MARGIN + (first + row) * CELL - CELL // 2 + line
            above, middle, below = unsigned(y - 1), unsigned(y), unsigned(y + 1)
            for x in range(columns.shape[1]):
                at = x + MARGIN - CELL // 2
                across, down = padded[middle, at + 1] - padded[middle, at - 1], padded[below, at] - padded[above, at]
                columns[_ACROSS, x] += across * across
                columns[_DOWN, x] += down * down
                columns[_BOTH, x] += across * down
        across = down = both = 0  # over the left half of a cell's window, which is the right half of the last cell's
        for half in range(classes.shape[1] + 1):
            left_across, left_down, left_both = across, down, both
            across, down, both = (
                _sum_of_four(columns[_ACROSS], half),
                _sum_of_four(columns[_DOWN], half),
                _sum_of_four(columns[_BOTH], half),
            )
            classes[row, unsigned(max(half - 1, 0))] = _class_of(
                left_across + across, left_down + down, left_both + both, noise
            )


@inline
def tap_value(padded: Array, x: int, y: int, tap: int, noise: int) -> int:
    """How far one pair of neighbours lies above a sample, in 16-bit steps so that 16 go in a register."""
    samples, pitch = padded.flat, padded.shape[1]
    centre, reach = (MARGIN + y) * pitch + MARGIN + x, TAPS[tap, Y] * pitch + TAPS[tap, X]
    limit = noise if tap >= TAP_COUNT - LIMITED else PLANE_SPAN
    low, high, here = np.int16(-limit), np.int16(limit), samples[unsigned(centre)]
    ahead, behind = (
        np.int16(samples[unsigned(centre + reach)] - here),
        np.int16(samples[unsigned(centre - reach)] - here),
    )
    return signed(np.int16(min(max(ahead, low), high) + min(max(behind, low), high)))


@kernel
def _filter(
    padded: Array, classes: Array, cell_wide: Array, taps: Array, noise: int, low: int, top: int, restored: Array,
    by_cell: Array, by_sample: Array, totals: Array,
) -> None:  # fmt: skip
    """`by_cell` and `by_sample` are one buffer. Laying the weights out by sample lets the sums vectorise."""
    for y in range(top, min(top + CELL * len(classes), len(restored))):
        for x in range(len(totals)):
            totals[x] = 1 << (FILTER_BITS - 1)
        for index in range(len(taps)):
            tap = unsigned(taps[index])
            for cell in range(classes.shape[1] if y % CELL == 0 else 0):
                by_cell[tap, cell] = cell_wide[tap, classes[unsigned((y - top) // CELL), cell]]
            for x in range(len(totals)):
                totals[x] += by_sample[tap, x] * tap_value(padded, x, y, tap, noise)
        for x in range(restored.shape[1]):
            sample = wrapped(padded[unsigned(MARGIN + y), MARGIN + x] + (totals[x] >> FILTER_BITS))
            restored[unsigned(y), x] = min(max(sample, wrapped(low)), wrapped(low + PLANE_SPAN))
