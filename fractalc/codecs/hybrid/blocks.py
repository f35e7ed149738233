"""What a hybrid code is: for one plane, a block for every 4x4 cell and the levels of each block's residual."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.header import Quantiser, Tools
from fractalc.format_tools.hybrid_tables import (
    CELL,
    CONTRASTS,
    COSINE,
    IDENTITY,
    SINE,
    SUPERBLOCK,
)
from fractalc.format_tools.quantisation import no_aq_offsets, offset_at
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline

PLANAR, FLAT, FIRST_DIRECTION, DIRECTIONS = 0, 1, 2, 64
HORIZONTAL, DIAGONAL, VERTICAL = 18, 34, 50
MAPPED, CHROMA_FROM_LUMA, TEMPLATE_MATCHED = 66, 67, 68  # the second is CfL for short
COPIED, FOLLOWING, PALETTE = 69, 70, 71  # only in screen content
MOVED = 72  # from the frame before

ACROSS_BASIS = np.array([COSINE, SINE, SINE, COSINE, IDENTITY])  # by transform
DOWN_BASIS = np.array([COSINE, SINE, COSINE, SINE, IDENTITY])
TRANSFORMS, UNTRANSFORMED = 5, 4

STEEP_BITS = 3

BLOCK = np.dtype(
    [
        ("path", np.int32),  # the cuts that lead to it from its superblock, three bits each, the first lowest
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
    """The arrays cover whole superblocks."""

    cells: Array  # with a row of empty blocks above, and a column to the left
    levels: Array  # each block's, in the order of its scan, row by row through its own area
    aq_offsets: Array
    matrix: Array
    palette: Array
    step: int
    has_aq: int
    width: int  # rounded up to whole cells
    height: int
    chroma: int
    splits: int
    thirds: int
    maps: int
    screen: int
    follows: int = 0  # whether there is a frame before


def empty_code(width: int, height: int, chroma: bool, tools: Tools, quantiser: Quantiser) -> PlaneCode:
    rows, columns = height + -height % SUPERBLOCK, width + -width % SUPERBLOCK
    return PlaneCode(
        np.zeros((rows // CELL + 1, columns // CELL + 1), BLOCK),
        np.zeros((rows, columns), np.int16),
        no_aq_offsets(width, height),
        np.array(quantiser.matrix, np.int64),
        np.array(tools.palette, np.int64),
        quantiser.step,
        int(quantiser.has_aq),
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
def may_match_template(code: PlaneCode, block: Record) -> bool:
    fits = max(block.width, block.height) <= 32 and min(block.x, block.y) >= CELL and is_whole(code, block)
    return bool(code.maps and not code.screen and fits)


@inline
def may_copy(code: PlaneCode, block: Record) -> bool:
    return bool(code.maps and code.screen and not code.chroma and is_whole(code, block))


@inline
def may_use_palette(code: PlaneCode, block: Record) -> bool:
    return bool(len(code.palette) and max(block.width, block.height) < SUPERBLOCK and is_whole(code, block))


@inline
def is_cfl(mode: int) -> bool:
    return mode in (CHROMA_FROM_LUMA, FOLLOWING)


@inline
def contrast_of(block: Record) -> int:
    """Drawn colours can differ far more than their brightnesses do, so a CfL block may be steep."""
    return signed(CONTRASTS[block.contrast] << (STEEP_BITS * block.steep))


@inline
def step_index(code: PlaneCode, block: Record) -> int:
    """The mean of the AQ offsets at the block's four corners, which is a whole index because their unit is four."""
    left, top, right, bottom = block.x, block.y, block.x + block.width - 1, block.y + block.height - 1
    upper = offset_at(code.aq_offsets, left, top) + offset_at(code.aq_offsets, right, top)
    return code.step + upper + offset_at(code.aq_offsets, left, bottom) + offset_at(code.aq_offsets, right, bottom)


@inline
def level_place(code: PlaneCode, x: int, y: int, width: int, index: int) -> int:
    """Where in the flattened `levels` a block keeps one of its own."""
    return unsigned((y + (index >> log2(width))) * code.levels.shape[1] + x + (index & (signed(width) - 1)))
