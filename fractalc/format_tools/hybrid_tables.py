"""What both layouts of the hybrid codec have in common: their transforms, and the contrasts of their maps."""

import numpy as np

from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.kernel import inline

SUPERBLOCK, CELL = 64, 4
SIDES = 5  # that a block can have, from 4 to 64
COSINE, SINE, IDENTITY = range(3)  # bases: DCT-II, DST-VII, and transform skip
BASIS_BITS = 12
LARGEST_TRANSFORM = 32  # a longer side keeps only this many of its frequencies
LARGEST_COEFFICIENT = 1 << 18

_POSITIVE = np.array([1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, 64])
CONTRASTS = np.concatenate([-_POSITIVE[::-1], _POSITIVE])
CONTRAST_BITS = 6
REACH = 64  # how far a domain's corner may lie from the range block's


def _bases() -> Array:
    """By basis, log of the length less 2, frequency and place. Each is orthonormal."""
    bases = np.zeros((3, SIDES, LARGEST_TRANSFORM, SUPERBLOCK))
    for index in range(SIDES):
        n = 4 << index
        k, i = np.ogrid[: min(n, LARGEST_TRANSFORM), :n]
        bases[COSINE, index, :n, :n] = np.sqrt((1 + (k > 0)) / n) * np.cos(np.pi * k * (2 * i + 1) / (2 * n))
        bases[SINE, index, :n, :n] = np.sqrt(4 / (2 * n + 1)) * np.sin(np.pi * (2 * k + 1) * (i + 1) / (2 * n + 1))
        bases[IDENTITY, index, :n, :n] = k == i
    return np.asarray(np.rint(bases * 2**BASIS_BITS), np.int16)


BASES = _bases()


@inline
def frequencies(block: Record) -> tuple[int, int]:
    """How many a block has across, and down."""
    return min(block.width, LARGEST_TRANSFORM), min(block.height, LARGEST_TRANSFORM)
