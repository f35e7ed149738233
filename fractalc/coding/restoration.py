"""A filter that moves a decoded plane toward its original.

Each 4x4 cell is classed by the direction and strength of its edges, and each class has its own weights.
"""

import numpy as np

from fractalc.coding.restoration_fields import STRENGTHS, TAP_COUNT, Restoration
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned, wrapped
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
STRIPE = 128


def surround(plane: Array) -> Array:
    return np.pad(plane, MARGIN, "edge")


def classify(padded: Array, noise: int, first: int, stop: int) -> Array:
    """The classes of some rows of cells. `noise` is the size of the coding error, in samples."""
    columns = -(-(padded.shape[1] - 2 * MARGIN) // CELL)
    classes = np.empty((stop - first, columns), np.uint8)
    _classify(padded, noise, first, classes, np.empty((3, (columns + 1) * CELL), np.int32))
    return classes


def restore(plane: Array, restoration: Restoration | None, noise: int, chroma: bool) -> Array:
    if restoration is None:
        return plane
    padded, restored = surround(plane), np.empty_like(plane)
    weights = np.array(restoration.filters, np.int16)[np.cumsum(restoration.own) * restoration.own]

    def work(first: int, stop: int) -> None:
        classes = classify(padded, noise, first, stop)
        width = classes.shape[1] * CELL
        scratch = np.empty((TAP_COUNT, width), np.int16), np.empty(width, np.int16), np.empty(width, np.int32)
        _filter(padded, classes, weights, noise, CHROMA_LOW if chroma else 0, first * CELL, restored, *scratch)

    parallel_spans(work, -(-len(plane) // CELL), STRIPE // CELL)
    return restored


@inline
def _class_of(across: int, down: int, both: int, noise: int) -> int:
    """From the sums of squared and multiplied gradients over 64 samples."""
    upright, diagonal, energy = across - down, 2 * both, across + down
    if 2 * max(abs(upright), abs(diagonal)) <= energy:
        direction = 0
    elif abs(upright) >= abs(diagonal):
        direction = 1 + (upright < 0)
    else:
        direction = 3 + (diagonal < 0)
    return direction * STRENGTHS + (energy > 64 * noise * noise) + (energy > 768 * noise * noise)


@kernel
def _classify(padded: Array, noise: int, first: int, classes: Array, columns: Array) -> None:
    for row in range(classes.shape[0]):
        for x in range(columns.shape[1]):
            columns[0, x] = columns[1, x] = columns[2, x] = 0
        for line in range(2 * CELL):
            y = MARGIN + (first + row) * CELL - CELL // 2 + line
            above, level, below = unsigned(y - 1), unsigned(y), unsigned(y + 1)
            for x in range(columns.shape[1]):
                at = x + MARGIN - CELL // 2
                across, down = padded[level, at + 1] - padded[level, at - 1], padded[below, at] - padded[above, at]
                columns[0, x] += across * across
                columns[1, x] += down * down
                columns[2, x] += across * down
        for cell in range(classes.shape[1]):
            across = down = both = 0
            for offset in range(2 * CELL):
                x = cell * CELL + offset
                across, down, both = across + columns[0, x], down + columns[1, x], both + columns[2, x]
            classes[row, cell] = _class_of(across, down, both, noise)


@inline
def tap_row(padded: Array, y: int, tap: int, noise: int, values: Array) -> None:
    """For one row of the plane: how far one pair of neighbours lies above each sample."""
    samples, pitch = padded.flat, padded.shape[1]
    centre, reach = (MARGIN + y) * pitch + MARGIN, TAPS[tap, 1] * pitch + TAPS[tap, 0]
    high = np.int16(noise if tap >= TAP_COUNT - LIMITED else PLANE_SPAN)
    low = np.int16(-high)
    for x in range(len(values)):
        here = samples[unsigned(centre + x)]
        ahead = np.int16(samples[unsigned(centre + reach + x)] - here)
        behind = np.int16(samples[unsigned(centre - reach + x)] - here)
        values[x] = min(max(ahead, low), high) + min(max(behind, low), high)


@kernel
def _filter(
    padded: Array, classes: Array, weights: Array, noise: int, low: int, top: int, restored: Array,
    spread: Array, values: Array, totals: Array,
) -> None:  # fmt: skip
    for y in range(top, min(top + CELL * len(classes), len(restored))):
        if y % CELL == 0:  # weights laid out by sample let the loops below vectorise
            for cell in range(classes.shape[1]):
                kind = classes[(y - top) // CELL, cell]
                for tap in range(TAP_COUNT):
                    weight = weights[kind, tap]
                    for x in range(CELL):
                        spread[tap, cell * CELL + x] = weight
        for x in range(len(totals)):
            totals[x] = 1 << FILTER_BITS - 1
        for tap in range(TAP_COUNT):
            tap_row(padded, y, tap, noise, values)
            for x in range(len(totals)):
                totals[x] += spread[tap, x] * values[x]
        for x in range(restored.shape[1]):
            sample = wrapped(padded[unsigned(MARGIN + y), MARGIN + x] + (totals[x] >> FILTER_BITS))
            restored[unsigned(y), x] = min(max(sample, wrapped(low)), wrapped(low + PLANE_SPAN))
