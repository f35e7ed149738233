"""The values that the layout can store, which are therefore the ones that a search may choose."""

import functools
from typing import Any

import numpy as np

from fractalc.codecs.pifs.header import MAX_COARSENESS, MeanGrid
from fractalc.format_tools.quantisation import LARGEST_OFFSET, offset_at
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline

SUPERBLOCK_LOG = 6
SUPERBLOCK = 1 << SUPERBLOCK_LOG
WHOLE, CUT_ROWS, CUT_COLUMNS = range(3)  # keep a node, halve its height, halve its width

MAP_CONTRASTS = np.array([20, 32, 43, 54, 64])
CFL_CONTRASTS = np.array([1, 2, 4, 6, 9, 13, 18, 25, 34, 46, 64])
OFFSET_BITS = 6

FINEST_MEAN_STEP = 4
_COARSENESS_A_UNIT = 2  # of the AQ offsets
STEP_BY_AREA = np.array([256, 181, 128, 91, 64, 45, 32, 23, 16, 11, 8, 6, 4])

_SIDES = 1 << np.arange(SUPERBLOCK_LOG + 1)
DOMAIN_STEPS = np.maximum(1, np.minimum(np.maximum.outer(_SIDES, _SIDES) // 4, np.minimum.outer(_SIDES, _SIDES) // 2))


def pixel_step(coarseness: Any) -> Any:
    """The spacing of the means of one-pixel blocks. It doubles every eight values."""
    return ((8 + coarseness % 8) << (coarseness // 8)) >> 1


@functools.lru_cache(16)
def mean_steps(grid: MeanGrid) -> Array:
    """The spacing of means: by the adaptive quantisation's offset, from its least, and by the log of a block's area."""
    offsets = _COARSENESS_A_UNIT * np.arange(-LARGEST_OFFSET, LARGEST_OFFSET + 1)[:, None]
    coarseness = (grid.coarseness + offsets + np.array(grid.matrix)).clip(0, MAX_COARSENESS)
    return np.asarray(((pixel_step(coarseness) * STEP_BY_AREA) >> 8).clip(FINEST_MEAN_STEP, PLANE_SPAN // 2))


def filter_noise(grid: MeanGrid) -> int:
    """The size of the coding error, as the restoration filter takes it."""
    return int(mean_steps(grid)[LARGEST_OFFSET, 0]) // 5 + 1


@inline
def mean_step(steps: Array, aq_offsets: Array, x: int, y: int, width: int, height: int) -> int:
    offset = offset_at(aq_offsets, x + (width >> 1), y + (height >> 1))
    return signed(steps[unsigned(LARGEST_OFFSET + offset), unsigned(log2(width * height))])


@inline
def domain_step(width: int, height: int) -> int:
    """The spacing of the domains that a block may use."""
    step: int = DOMAIN_STEPS[log2(width), log2(height)]
    return step
