"""A slice as one range-coded stream: for each block its cut, its prediction and its levels."""

import functools
from pathlib import Path

import numpy as np

from fractalc.codecs.frozen.hybrid0.code import (
    CHROMA_FROM_LUMA,
    COLUMNS,
    MAPPED,
    QUARTERS,
    ROWS,
    WHOLE,
    SliceCode,
    corner,
    half,
    paint,
)
from fractalc.codecs.frozen.hybrid0.transforms import scanned
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import code_magnitude, code_symbol
from fractalc.entropy.range_coder import Coder, Rows, code_plain, code_unary
from fractalc.format_tools.hybrid_tables import CELL, LARGEST_TRANSFORM, REACH, SUPERBLOCK, frequencies
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

TABLES = ContextTables()
CUT_SIDE, CUT_NEIGHBOURS = TABLES.add("CUT_SIDE", 8), TABLES.add("CUT_NEIGHBOURS", 4 * 16)
CUT_COUNTS, CUT_MODES = TABLES.add("CUT_COUNTS", 4 * 8), TABLES.add("CUT_MODES", 36)
MODE_AREA, MODE_ASPECT = TABLES.add("MODE_AREA", 18 * 4), TABLES.add("MODE_ASPECT", 3 * 4)
MODE_LEFT, MODE_ABOVE = TABLES.add("MODE_LEFT", 37 * 4), TABLES.add("MODE_ABOVE", 37 * 4)
TURN, CONTRAST = TABLES.add("TURN", 1), TABLES.add("CONTRAST", 3 * 2)
CONTRAST_NEAR, OFFSET = TABLES.add("CONTRAST_NEAR", 33 * 2), TABLES.add("OFFSET", 12 * 8)
COUNT_AREA, COUNT_MODE = TABLES.add("COUNT_AREA", 18), TABLES.add("COUNT_MODE", 6 * 3)
COUNT_LEFT, COUNT_ABOVE = TABLES.add("COUNT_LEFT", 12), TABLES.add("COUNT_ABOVE", 12)
TRANSFORM_COUNT = TABLES.add("TRANSFORM_COUNT", 11 * 3)
LEVEL_PLACE, LEVEL_NEAR = TABLES.add("LEVEL_PLACE", 10 * 8), TABLES.add("LEVEL_NEAR", 16 * 6)
LEVEL_SUM, LEVEL_PROGRESS = TABLES.add("LEVEL_SUM", 3 * 16), TABLES.add("LEVEL_PROGRESS", 11 * 5)

MODE_CLASS = np.array([0, 0] + [1] * 5 + [2] * 7 + [3] * 9 + [4] * 7 + [1] * 5 + [5, 5])
LONGEST_ESCAPE = 17
_DIAGONAL_CLASS = np.searchsorted([1, 2, 3, 5, 8, 12, 20], np.arange(2 * LARGEST_TRANSFORM), "right")


@functools.cache
def priors() -> Array:
    return TABLES.from_text(Path(__file__).with_name("priors.txt").read_text())


@inline
def _neighbours(code: SliceCode, x: int, y: int) -> tuple[Record, Record]:
    """The blocks to the left and above. At an edge one stands for both; the first block has none, and must not look."""
    left, above = (y // CELL, x // CELL - 1), (y // CELL - 1, x // CELL)
    return code.cells[left if x else above], code.cells[above if y else left]


@inline
def code_cut(coder: Coder, code: SliceCode, x: int, y: int, side: int, cut: int) -> int:
    (left, above), size, rows = _neighbours(code, x, y), log2(side) - 3, (CUT_SIDE, CUT_SIDE, CUT_SIDE, CUT_SIDE)
    if x or y:
        finer = 4 * clamp(log2(side) - log2(left.height) + 1, 0, 3) + clamp(log2(side) - log2(above.width) + 1, 0, 3)
        rows = (
            CUT_SIDE + 4 * code.chroma + size,
            CUT_NEIGHBOURS + 16 * size + finer,
            CUT_COUNTS + 8 * size + min(log2(2 * (left.count + above.count)), 7),
            CUT_MODES + 6 * MODE_CLASS[left.mode] + MODE_CLASS[above.mode],
        )
    return code_symbol(coder, cut, 2, rows)


@inline
def mode_rows(code: SliceCode, block: Record) -> Rows:
    left, above = _neighbours(code, block.x, block.y)
    modes = (signed(left.mode), signed(above.mode)) if block.x or block.y else (0, 0)
    return (
        MODE_AREA + 4 * (9 * code.chroma + log2(block.width * block.height) - 4),
        MODE_ASPECT + 4 * (1 + log2(block.width) - log2(block.height)),
        MODE_LEFT + 4 * modes[0],
        MODE_ABOVE + 4 * modes[1],
    )


@inline
def _cfl_row(block: Record, neighbour: Record) -> int:
    known = block.mode == CHROMA_FROM_LUMA and (block.x or block.y) and neighbour.mode == CHROMA_FROM_LUMA
    return CONTRAST_NEAR + 2 * (neighbour.contrast + 1 if known else 0)


@inline
def _alone(coder: Coder, value: int, length: int, row: int) -> int:
    return code_symbol(coder, value, length, (row, row, row, row))


@inline
def code_prediction(coder: Coder, code: SliceCode, block: Record) -> None:
    block.mode = min(code_symbol(coder, block.mode, 6, mode_rows(code, block)), CHROMA_FROM_LUMA)
    if block.mode == MAPPED:
        block.contracted, block.isometry = divmod(_alone(coder, 8 * block.contracted + block.isometry, 4, TURN), 8)
        row = OFFSET + 16 * (3 * block.contracted + clamp(log2(block.width) - 3, 0, 2))
        block.dx = _alone(coder, block.dx + REACH, 7, row) - REACH
        block.dy = _alone(coder, block.dy + REACH, 7, row + 8) - REACH
    if block.mode >= MAPPED:
        (left, above), own = (
            _neighbours(code, block.x, block.y),
            CONTRAST + 2 * (2 if block.mode == CHROMA_FROM_LUMA else block.contracted),
        )
        block.contrast = code_symbol(
            coder, block.contrast, 5, (own, own, _cfl_row(block, left), _cfl_row(block, above))
        )


@inline
def code_count(coder: Coder, code: SliceCode, block: Record, count: int) -> int:
    """How many levels there are, by its length in bits, and then the transform if there are any."""
    (left, above), (across, down), area = (
        _neighbours(code, block.x, block.y),
        frequencies(block),
        log2(block.width * block.height),
    )
    near = (log2(2 * left.count), log2(2 * above.count)) if block.x or block.y else (0, 0)
    by_mode = COUNT_MODE + 3 * MODE_CLASS[block.mode] + min((area - 4) >> 1, 2)
    rows = COUNT_AREA + 9 * code.chroma + area - 4, by_mode, COUNT_LEFT + near[0], COUNT_ABOVE + near[1]
    length = code_unary(coder, log2(2 * count), log2(across * down) + 1, rows, 0)
    if length == 0:
        return 0
    count = (1 << (length - 1)) + code_plain(coder, count, length - 1 if (1 << length) <= across * down else 0)
    if max(block.width, block.height) < SUPERBLOCK:
        before = signed(left.transform) if block.x or block.y else 0
        rows = rows[0], rows[1], rows[1], TRANSFORM_COUNT + 3 * (length - 1) + before
        block.transform = code_unary(coder, block.transform, 2, rows, 12)
    return count


@inline
def _size_of(levels: Array, block: Record, u: int, v: int, across: int, down: int) -> int:
    return abs(signed(levels[unsigned(block.y + v), unsigned(block.x + u)])) if u < across and v < down else 0


@inline
def level_rows(code: SliceCode, block: Record, index: int, count: int) -> Rows:
    """Levels are coded from the last, so the ones to the right and below are known."""
    (across, down), levels = frequencies(block), code.levels
    u, v = scanned(across, down, index)
    right, below = _size_of(levels, block, u + 1, v, across, down), _size_of(levels, block, u, v + 1, across, down)
    far = _size_of(levels, block, u + 2, v, across, down) + _size_of(levels, block, u, v + 2, across, down)
    far += _size_of(levels, block, u + 1, v + 1, across, down)
    total, size = right + below + far, 5 * code.chroma + ((log2(block.width * block.height) - 4) >> 1)
    return (
        LEVEL_PLACE + 8 * size + _DIAGONAL_CLASS[unsigned(u + v)],
        LEVEL_NEAR + 6 * (4 * min(right, 3) + min(below, 3)) + min(far, 5),
        LEVEL_SUM + 16 * block.transform + (total if total < 8 else min(2 + log2(total * total), 15)),
        LEVEL_PROGRESS + 5 * log2(count) + (4 if index == count - 1 else min(log2(count) - log2(index), 3)),
    )


@inline
def _code_block(coder: Coder, code: SliceCode, block: Record) -> None:
    code_prediction(coder, code, block)
    block.count = code_count(coder, code, block, block.count)
    across, down = frequencies(block)
    for index in range(block.count - 1, -1, -1):
        u, v = scanned(across, down, index)
        level = signed(code.levels[unsigned(block.y + v), unsigned(block.x + u)])
        size = code_magnitude(
            coder, abs(level), level_rows(code, block, index, block.count), index == block.count - 1, LONGEST_ESCAPE
        )
        code.levels[unsigned(block.y + v), unsigned(block.x + u)] = (
            -size if size and code_plain(coder, level < 0, 1) else size
        )


@kernel
def code_superblocks(coder: Coder, code: SliceCode, first: int, stop: int) -> None:
    """A reader starts from an empty code, and a writer from a full one."""
    across = code.levels.shape[1] // SUPERBLOCK
    for superblock in range(first, stop):
        index = 0
        while index < (SUPERBLOCK // CELL) ** 2:
            side, (x, y) = CELL << (log2(index & -index) // 2) if index else SUPERBLOCK, corner(index)
            x, y, cut = x + superblock % across * SUPERBLOCK, y + superblock // across * SUPERBLOCK, QUARTERS
            inside, known = x < code.width and y < code.height, code.cells[y // CELL, x // CELL]
            while inside and cut == QUARTERS and side > CELL:
                cut = (
                    (WHOLE if known.height == side else ROWS)
                    if known.width == side
                    else COLUMNS
                    if known.height == side
                    else QUARTERS
                )
                cut = code_cut(coder, code, x, y, side, cut)
                side >>= cut == QUARTERS
            for which in range(1 + (cut >= ROWS)):
                left, top, width, height = half(cut, which, x, y, side)
                if left < code.width and top < code.height:
                    block = code.cells[top // CELL, left // CELL]
                    block.x, block.y, block.width, block.height = left, top, width, height
                    _code_block(coder, code, block)
                    paint(code, block)
            index += (side // CELL) ** 2
