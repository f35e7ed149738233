"""What a hybrid code is: for one slice of a plane, a block for every 4x4 cell and the levels of the residual."""

from typing import NamedTuple

import numpy as np

from fractalc.format_tools.hybrid_tables import (
    CELL,
    SUPERBLOCK,
)
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline

WHOLE, QUARTERS, ROWS, COLUMNS = range(4)

PLANAR, FLAT, FIRST_DIRECTION, HORIZONTAL, DIAGONAL, VERTICAL, MAPPED, CHROMA_FROM_LUMA = 0, 1, 2, 10, 18, 26, 35, 36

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


class SliceCode(NamedTuple):
    """The arrays cover whole superblocks. `count` is how many levels a block has, and `contrast` indexes CONTRASTS."""

    cells: Array
    levels: Array  # each block's, with its lowest frequency at its corner
    width: int  # rounded up to whole cells
    height: int
    chroma: int
    step: int


def empty_code(width: int, height: int, chroma: bool, step: int) -> SliceCode:
    rows, columns = height + -height % SUPERBLOCK, width + -width % SUPERBLOCK
    arrays = np.zeros((rows // CELL, columns // CELL), BLOCK), np.zeros((rows, columns), np.int32)
    return SliceCode(*arrays, width + -width % CELL, height + -height % CELL, int(chroma), step)


def blocks_of(code: SliceCode) -> Array:
    rows, columns = np.indices(code.cells.shape) * CELL
    return np.asarray(code.cells[(code.cells["x"] == columns) & (code.cells["y"] == rows) & (code.cells["width"] > 0)])


def kinds_of(blocks: Array) -> Array:
    """Indices of KIND_NAMES."""
    return np.asarray(np.digitize(blocks["mode"], [FIRST_DIRECTION, MAPPED]))


@inline
def _spread(bits: int) -> int:
    bits = (bits | (bits << 2)) & 0x33
    return (bits | (bits << 1)) & 0x55


@inline
def order(x: int, y: int) -> int:
    """Where a pixel's cell comes: superblocks row by row, and within one, quarters in reading order."""
    return (
        (y // SUPERBLOCK * 64 + x // SUPERBLOCK) * 256
        + _spread(x % SUPERBLOCK // CELL)
        + 2 * _spread(y % SUPERBLOCK // CELL)
    )


@inline
def corner(index: int) -> tuple[int, int]:
    """Of the cell at this place in a superblock's order."""
    x, y = index & 0x55, (index >> 1) & 0x55
    x, y = (x | (x >> 1)) & 0x33, (y | (y >> 1)) & 0x33
    return ((x | (x >> 2)) & 15) * CELL, ((y | (y >> 2)) & 15) * CELL


@inline
def is_known(code: SliceCode, block: Record, x: int, y: int) -> bool:
    return 0 <= x < code.width and 0 <= y < code.height and order(x, y) < order(block.x, block.y)


@inline
def may_map(block: Record) -> bool:
    return bool(block.width == block.height and 8 <= block.width <= 32)


@inline
def half(cut: int, index: int, x: int, y: int, side: int) -> tuple[int, int, int, int]:
    """The place of the first or second block of a node that is not cut into quarters."""
    width, height = side >> (cut == COLUMNS), side >> (cut == ROWS)
    return x + index * (side - width), y + index * (side - height), width, height


@inline
def paint(code: SliceCode, block: Record) -> None:
    across = block.width // CELL
    for cell in range(across * (block.height // CELL)):
        code.cells[block.y // CELL + (cell >> log2(across)), block.x // CELL + (cell & (across - 1))] = block
