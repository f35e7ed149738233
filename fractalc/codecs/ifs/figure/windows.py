"""Counts of ink around each pixel."""

import numpy as np

from fractalc.runtime.arrays import Array


def counts_within(ink: Array, down: int, across: int) -> Array:
    """In the rectangle that reaches this far each way."""
    counts = ink.astype(np.int32)
    for reach in (down, across):
        sums = np.pad(counts, [(reach + 1, reach), (0, 0)]).cumsum(axis=0, dtype=np.int32)
        counts = (sums[2 * reach + 1 :] - sums[: -2 * reach - 1]).T
    return counts


def dilated(ink: Array, reach: int) -> Array:
    return np.asarray(counts_within(ink, reach, reach) > 0) if reach else ink
