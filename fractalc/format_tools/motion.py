"""Where each block of a frame has its domain in the frame before, and how that is stored.

A frame is cut into squares of 8 to 64 pixels. Each has a vector in eighths of a pixel, or is *still*: it stays
exactly as it was, whatever a codec makes of it.
"""

from typing import NamedTuple

import numpy as np

from fractalc.entropy import range_coder
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import code_difference
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed
from fractalc.runtime.kernel import inline, kernel

MOTION_CELL, LEVELS = 8, 4  # a block of level n is 2 ** n cells wide
ROOT = 1 << (LEVELS - 1)
PIXEL, LONGEST_VECTOR = 8, 600
FINE_LEVEL = 2  # from which a new vector can differ from a guess by an odd number of eighths
MOST_GUESSES = 5
VECTOR = np.dtype(
    [
        ("dx", np.int16),
        ("dy", np.int16),
        ("level", np.int8),
        ("is_still", np.int8),
        ("guess", np.int8),
        ("is_known", np.int8),
    ]
)
LEARNING_SHIFT = 5
_MOST_DECISIONS_A_CELL = 64

TABLES = ContextTables()
CUT = TABLES.add("CUT", LEVELS * 3)
CUT_BEFORE = TABLES.add("CUT_BEFORE", LEVELS * LEVELS)
STILL = TABLES.add("STILL", 8)
GUESS_LEVEL = TABLES.add("GUESS_LEVEL", LEVELS * MOST_GUESSES)
GUESS_AROUND = TABLES.add("GUESS_AROUND", 9)
CHANGE = TABLES.add("CHANGE", 3)
CHANGE_SPREAD = TABLES.add("CHANGE_SPREAD", 8)


class Motion(NamedTuple):
    cells: Array  # with a margin of one all round, whose cells are never known
    before: Array  # those of the frame before
    guesses: Array  # room for a block's


def no_cells(width: int, height: int) -> Array:
    return np.zeros((-(-height // MOTION_CELL) + 2, -(-width // MOTION_CELL) + 2), VECTOR)


class MotionCoder:
    """For the frames of one tile in turn. It learns from each."""

    def __init__(self, width: int, height: int) -> None:
        self.weights, self._before = TABLES.zeros(), no_cells(width, height)

    def empty(self) -> Motion:
        return Motion(np.zeros_like(self._before), self._before, np.zeros(MOST_GUESSES, VECTOR))

    def read(self, stream: bytes) -> Array:
        """The cells, without their margin."""
        coder, motion = range_coder.reader(stream, self.weights, LEARNING_SHIFT), self.empty()
        _code_motion(coder, motion)
        self.weights, self._before = coder.weights, motion.cells
        return motion.cells[1:-1, 1:-1]

    def stream_of(self, cells: Array) -> bytes:
        """It learns nothing until it has `read` that."""
        coder, motion = (
            range_coder.writer(_MOST_DECISIONS_A_CELL * cells.size, self.weights, LEARNING_SHIFT),
            self.empty(),
        )
        motion.cells[1:-1, 1:-1] = cells
        motion.cells["is_known"] = 0
        _code_motion(coder, motion)
        return range_coder.finish(coder)


@inline
def _add_guess(motion: Motion, count: int, dx: int, dy: int) -> int:
    for index in range(count):
        if motion.guesses[index].dx == dx and motion.guesses[index].dy == dy:
            return count
    motion.guesses[count].dx, motion.guesses[count].dy = dx, dy
    return count + 1


@inline
def list_guesses(motion: Motion, x: int, y: int, level: int) -> int:
    """The different vectors of a block's neighbours, of its place a frame ago, and none. Returns how many."""
    (rows, columns), side, count = motion.cells.shape, 1 << level, 0
    ahead = motion.cells[y - 1, min(x + side, columns - 1)]
    left, above = motion.cells[min(y + side - 1, rows - 2), x - 1], motion.cells[y - 1, min(x + side - 1, columns - 2)]
    for other in (left, above, ahead if ahead.is_known else motion.cells[y - 1, x - 1]):
        if other.is_known:
            count = _add_guess(motion, count, other.dx, other.dy)
    earlier = motion.before[min(y + (side >> 1), rows - 2), min(x + (side >> 1), columns - 2)]
    return _add_guess(motion, _add_guess(motion, count, earlier.dx, earlier.dy), 0, 0)


@inline
def code_cut(coder: Coder, motion: Motion, x: int, y: int, level: int, is_cut: int) -> int:
    left, above = motion.cells[y, x - 1], motion.cells[y - 1, x]
    finer = (left.is_known and left.level < level) + (above.is_known and above.level < level)
    rows = CUT + 3 * level + finer, CUT_BEFORE + LEVELS * level + motion.before[y, x].level
    return code_bit(coder, is_cut, rows + rows, 0)


@inline
def _guess_class(cell: Record) -> int:
    return 2 if cell.guess < 0 else min(signed(cell.guess), 1)


@inline
def code_block(coder: Coder, motion: Motion, x: int, y: int, level: int, count: int, block: Record) -> None:
    """The `count` guesses must be listed. A vector that is none of them is given by its distance from the first."""
    left, above, guesses = motion.cells[y, x - 1], motion.cells[y - 1, x], motion.guesses
    row = STILL + 4 * left.is_still + 2 * above.is_still + motion.before[y, x].is_still
    block.level, block.is_known, block.guess = level, 1, 0
    block.is_still = code_bit(coder, block.is_still, (row, row, row, row, row, row, row, row), 0)
    if block.is_still:
        block.dx = block.dy = 0
        return
    rows = GUESS_LEVEL + MOST_GUESSES * level + count - 1, GUESS_AROUND + 3 * _guess_class(left) + _guess_class(above)
    for index in range(count):
        if code_bit(coder, block.dx == guesses[index].dx and block.dy == guesses[index].dy, rows + rows, index):
            block.dx, block.dy, block.guess = guesses[index].dx, guesses[index].dy, index
            return
    first, second = guesses[0], guesses[min(count - 1, 1)]
    spread = CHANGE_SPREAD + min(log2(1 + abs(first.dx - second.dx) + abs(first.dy - second.dy)), 7)
    coarse = signed(level < FINE_LEVEL)
    across = code_difference(coder, (block.dx - first.dx) >> coarse, (CHANGE, spread)) << coarse
    down = code_difference(coder, (block.dy - first.dy) >> coarse, (CHANGE + 1 + (across != 0), spread)) << coarse
    block.dx, block.dy = (
        clamp(first.dx + across, -LONGEST_VECTOR, LONGEST_VECTOR),
        clamp(first.dy + down, -LONGEST_VECTOR, LONGEST_VECTOR),
    )
    block.guess = -1


@inline
def paint(motion: Motion, x: int, y: int, level: int, block: Record) -> None:
    rows, columns = motion.cells.shape
    for row in range(y, min(y + (1 << level), rows - 1)):
        for column in range(x, min(x + (1 << level), columns - 1)):
            motion.cells[row, column] = block


@kernel
def code_node(coder: Coder, motion: Motion, x: int, y: int, level: int) -> int:
    """Returns how many blocks it has."""
    rows, columns = motion.cells.shape
    block, blocks = motion.cells[y, x], signed(0)
    if level == 0 or not code_cut(coder, motion, x, y, level, block.level < level):
        code_block(coder, motion, x, y, level, list_guesses(motion, x, y, level), block)
        paint(motion, x, y, level, block)
        return blocks + 1
    for quarter in range(4):
        own_x, own_y = x + ((quarter & 1) << (level - 1)), y + ((quarter >> 1) << (level - 1))
        if own_x < columns - 1 and own_y < rows - 1:
            blocks += code_node(coder, motion, own_x, own_y, level - 1)
    return blocks


@kernel
def _code_motion(coder: Coder, motion: Motion) -> None:
    for y in range(1, motion.cells.shape[0] - 1, ROOT):
        for x in range(1, motion.cells.shape[1] - 1, ROOT):
            code_node(coder, motion, x, y, signed(LEVELS - 1))
