"""What a block fractal code is."""

from dataclasses import dataclass

import numpy as np

from fractalc.runtime.arrays import Array

FLAT, MAPPED, GUIDED = range(3)
KIND_NAMES = ("flat", "mapped", "guided")
CONTRAST_BITS = 6
CONTRAST_ONE = 1 << CONTRAST_BITS

# A block is its mean plus `contrast` times the detail (samples less their mean) of its source. A MAPPED block's
# source is the domain, twice its size, centred on (domain_x, domain_y); a GUIDED block's is the luma beneath it.
BLOCK = np.dtype(
    [
        (name, np.int16)
        for name in ("x", "y", "width", "height", "mean", "kind", "contrast", "isometry", "domain_x", "domain_y")
    ]
)


@dataclass(frozen=True)
class BlockCode:
    """The code of one plane. Blocks tile it, and may hang over its right and bottom edges."""

    width: int
    height: int
    chroma: bool  # samples are signed, and blocks may be GUIDED
    cuts: Array  # the tree that makes the blocks, parents first
    blocks: Array
    coarseness: int  # sets the grid that the means lie on
    overlap: bool  # whether blocks fade into their neighbours
    iterations: int  # how many it takes to settle
