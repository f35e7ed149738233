"""What a hybrid code is: for one band of a plane, a block for every 4x4 cell and the levels of the remainder."""

from typing import NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline

ROOT, CELL = 64, 4
WHOLE, QUARTERS, ROWS, COLUMNS = range(4)

PLANAR, FLAT, FIRST_DIRECTION, HORIZONTAL, DIAGONAL, VERTICAL, MAPPED, GUIDED = 0, 1, 2, 10, 18, 26, 35, 36
COSINE, SINE, IDENTITY = range(3)
LARGEST_TRANSFORM = 32  # a longer side keeps only this many of its frequencies
REACH = 64  # how far a domain's corner may lie from the block's
_POSITIVE = np.array([1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, 64])
CONTRASTS = np.concatenate([-_POSITIVE[::-1], _POSITIVE])
CONTRAST_BITS = 6

BLOCK = np.dtype(
    [
        (name, np.int16)
        for name in (
            "x",
            "y",
            "width",
            "height",
            "mode",
            "transform",
            "count",
            "contrast",
            "isometry",
            "contracted",
            "dx",
            "dy",
        )
    ]
)


class Band(NamedTuple):
    """The arrays cover whole roots. `count` is how many levels a block has, and `contrast` indexes CONTRASTS."""

    cells: Array
    levels: Array  # each block's, with its lowest frequency at its corner
    width: int  # rounded up to whole cells
    height: int
    chroma: int
    step: int


def empty_band(width: int, height: int, chroma: bool, step: int) -> Band:
    rows, columns = height + -height % ROOT, width + -width % ROOT
    arrays = np.zeros((rows // CELL, columns // CELL), BLOCK), np.zeros((rows, columns), np.int32)
    return Band(*arrays, width + -width % CELL, height + -height % CELL, int(chroma), step)


def blocks_of(band: Band) -> Array:
    rows, columns = np.indices(band.cells.shape) * CELL
    return np.asarray(band.cells[(band.cells["x"] == columns) & (band.cells["y"] == rows) & (band.cells["width"] > 0)])


def kinds_of(blocks: Array) -> Array:
    """Indices of KIND_NAMES."""
    return np.asarray(np.digitize(blocks["mode"], [FIRST_DIRECTION, MAPPED]))


@inline
def _spread(bits: int) -> int:
    bits = (bits | (bits << 2)) & 0x33
    return (bits | (bits << 1)) & 0x55


@inline
def order(x: int, y: int) -> int:
    """Where a pixel's cell comes: roots row by row, and within one, quarters in reading order."""
    return (y // ROOT * 64 + x // ROOT) * 256 + _spread(x % ROOT // CELL) + 2 * _spread(y % ROOT // CELL)


@inline
def corner(index: int) -> tuple[int, int]:
    """Of the cell at this place in a root's order."""
    x, y = index & 0x55, (index >> 1) & 0x55
    x, y = (x | (x >> 1)) & 0x33, (y | (y >> 1)) & 0x33
    return ((x | (x >> 2)) & 15) * CELL, ((y | (y >> 2)) & 15) * CELL


@inline
def is_known(band: Band, block: Record, x: int, y: int) -> bool:
    return 0 <= x < band.width and 0 <= y < band.height and order(x, y) < order(block.x, block.y)


@inline
def may_map(block: Record) -> bool:
    return bool(block.width == block.height and 8 <= block.width <= 32)


@inline
def half(cut: int, index: int, x: int, y: int, side: int) -> tuple[int, int, int, int]:
    """The place of the first or second block of a node that is not cut into quarters."""
    width, height = side >> (cut == COLUMNS), side >> (cut == ROWS)
    return x + index * (side - width), y + index * (side - height), width, height


@inline
def paint(band: Band, block: Record) -> None:
    across = block.width // CELL
    for cell in range(across * (block.height // CELL)):
        band.cells[block.y // CELL + (cell >> log2(across)), block.x // CELL + (cell & (across - 1))] = block
