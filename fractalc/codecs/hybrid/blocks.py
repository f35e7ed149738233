"""What a hybrid code is: for one plane, a block for every 4x4 cell and the levels of each block's remainder."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.header import Quantiser, Tools
from fractalc.coding.steps import flat_map, offset_at
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline

ROOT, CELL = 64, 4

PLANAR, FLAT, FIRST_DIRECTION, DIRECTIONS = 0, 1, 2, 64
HORIZONTAL, DIAGONAL, VERTICAL = 18, 34, 50
MAPPED, GUIDED, MATCHED = 66, 67, 68
COPIED, FOLLOWING, PALETTE = 69, 70, 71  # only in screen content

COSINE, SINE, IDENTITY = range(3)  # bases
ACROSS_BASIS = np.array([COSINE, SINE, SINE, COSINE, IDENTITY])  # by transform
DOWN_BASIS = np.array([COSINE, SINE, COSINE, SINE, IDENTITY])
TRANSFORMS, UNTRANSFORMED = 5, 4
LARGEST_TRANSFORM = 32  # a longer side keeps only this many of its frequencies

_POSITIVE = np.array([1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, 64])
CONTRASTS = np.concatenate([-_POSITIVE[::-1], _POSITIVE])
CONTRAST_BITS, STEEP_BITS = 6, 3
REACH = 64  # how far a domain's corner may lie from the block's

BLOCK = np.dtype(
    [
        ("path", np.int32),  # the cuts that lead to it from its root, three bits each, the first lowest
        *((name, np.int16) for name in ("x", "y", "width", "height")),
        ("mode", np.int16),
        ("transform", np.int16),
        ("count", np.int16),  # of its levels, up to the last that is not zero
        ("mass", np.int16),  # the sum of their sizes, up to a limit
        ("contrast", np.int16),  # an index of CONTRASTS
        *((name, np.int16) for name in ("isometry", "dx", "dy")),
        *((name, np.int8) for name in ("contracted", "steep")),
        ("entries", np.uint16),  # a bit for each entry of the palette that it uses
    ],
    align=True,
)


class PlaneCode(NamedTuple):
    """The arrays cover whole roots."""

    cells: Array  # with a row of empty blocks above, and a column to the left
    levels: Array  # each block's, in the order of its scan, row by row through its own area
    step_map: Array
    tilts: Array
    palette: Array
    step: int
    has_map: int
    width: int  # rounded up to whole cells
    height: int
    chroma: int
    splits: int
    thirds: int
    maps: int
    screen: int


def empty_code(width: int, height: int, chroma: bool, tools: Tools, quantiser: Quantiser) -> PlaneCode:
    rows, columns = height + -height % ROOT, width + -width % ROOT
    return PlaneCode(
        np.zeros((rows // CELL + 1, columns // CELL + 1), BLOCK),
        np.zeros((rows, columns), np.int16),
        flat_map(width, height),
        np.array(quantiser.tilts, np.int64),
        np.array(tools.palette, np.int64),
        quantiser.step,
        int(quantiser.has_map),
        width + -width % CELL,
        height + -height % CELL,
        int(chroma),
        *map(int, (tools.splits, tools.thirds, tools.maps, tools.screen)),
    )


def visible_cells(code: PlaneCode) -> Array:
    return code.cells[1 : 1 + code.height // CELL, 1 : 1 + code.width // CELL]


def blocks_of(code: PlaneCode) -> Array:
    cells = visible_cells(code)
    rows, columns = np.indices(cells.shape) * CELL
    return np.asarray(cells[(cells["x"] == columns) & (cells["y"] == rows)])


def kinds_of(blocks: Array) -> Array:
    """Indices of KIND_NAMES. A palette block counts as smooth."""
    return np.asarray(np.digitize(blocks["mode"], [FIRST_DIRECTION, MAPPED]) * (blocks["mode"] != PALETTE))


@inline
def block_at(code: PlaneCode, x: int, y: int) -> Record:
    """At -1 it is an empty one."""
    return code.cells[unsigned(y + CELL) // unsigned(CELL), unsigned(x + CELL) // unsigned(CELL)]


@inline
def neighbours(code: PlaneCode, x: int, y: int, width: int, height: int) -> tuple[Record, Record]:
    """The blocks at the middles of a place's left and top sides."""
    left = block_at(code, x - 1, min(y + (height >> 1), code.height - 1))
    return left, block_at(code, min(x + (width >> 1), code.width - 1), y - 1)


@inline
def paint(code: PlaneCode, block: Record) -> None:
    left, top, across, down = block.x // CELL + 1, block.y // CELL + 1, block.width // CELL, block.height // CELL
    for row in range(top, top + down):
        for column in range(left, left + across):
            code.cells[unsigned(row), unsigned(column)] = block


@inline
def is_directional(mode: int) -> bool:
    return FIRST_DIRECTION <= mode < MAPPED


@inline
def may_map(code: PlaneCode, block: Record) -> bool:
    return bool(code.maps and not code.screen and block.width == block.height and 8 <= block.width <= 32)


@inline
def is_whole(code: PlaneCode, block: Record) -> bool:
    return bool(block.x + block.width <= code.width and block.y + block.height <= code.height)


@inline
def may_match(code: PlaneCode, block: Record) -> bool:
    fits = max(block.width, block.height) <= 32 and min(block.x, block.y) >= CELL and is_whole(code, block)
    return bool(code.maps and not code.screen and fits)


@inline
def may_copy(code: PlaneCode, block: Record) -> bool:
    return bool(code.maps and code.screen and not code.chroma and is_whole(code, block))


@inline
def may_use_palette(code: PlaneCode, block: Record) -> bool:
    return bool(len(code.palette) and max(block.width, block.height) < ROOT and is_whole(code, block))


@inline
def is_guided(mode: int) -> bool:
    return mode in (GUIDED, FOLLOWING)


@inline
def contrast_of(block: Record) -> int:
    """Drawn colours can differ far more than their brightnesses do, so a guided block may be steep."""
    return signed(CONTRASTS[block.contrast] << (STEEP_BITS * block.steep))


@inline
def step_index(code: PlaneCode, block: Record) -> int:
    """The mean of the map at the block's four corners, which is a whole index because the map's unit is four."""
    left, top, right, bottom = block.x, block.y, block.x + block.width - 1, block.y + block.height - 1
    upper = offset_at(code.step_map, left, top) + offset_at(code.step_map, right, top)
    return code.step + upper + offset_at(code.step_map, left, bottom) + offset_at(code.step_map, right, bottom)


@inline
def level_place(code: PlaneCode, x: int, y: int, width: int, index: int) -> int:
    """Where in the flattened `levels` a block keeps one of its own."""
    return unsigned((y + (index >> log2(width))) * code.levels.shape[1] + x + (index & (signed(width) - 1)))
