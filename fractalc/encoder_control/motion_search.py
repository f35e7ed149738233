"""The search for a frame's vectors. An error counts as the bits that correcting it, or leaving it, would cost."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder, start_pricing, stop_pricing
from fractalc.format_tools.compensation import TAPS, filtered
from fractalc.format_tools.motion import (
    FINE_LEVEL,
    LEARNING_SHIFT,
    LEVELS,
    LONGEST_VECTOR,
    MOTION_CELL,
    PIXEL,
    ROOT,
    VECTOR,
    Motion,
    MotionCoder,
    code_block,
    code_cut,
    code_node,
    list_guesses,
    paint,
)
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import int_sum, load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_MARGIN = LONGEST_VECTOR // PIXEL + 13
_COARSE, _COARSE_REACH = 4, 16  # a first search is made this many times smaller
_KNEE = 10.0  # bits a cell, beyond which an error costs only by its logarithm
_VECTOR_BIT = 1.5  # what a bit of the vectors counts for
_WORTH_CUTTING = 10.0  # bits
_MOST_STEPS = 6
_AROUND = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


class Found(NamedTuple):
    cells: Array  # without a margin
    errors: Array  # by cell: the squared error of its domain, times its worth


class _Search(NamedTuple):
    plane: Array  # in whole cells
    domains: Array  # the frame before with margins, moved by each of the 16 pairs of quarters of a pixel
    worths: Array  # by cell: the bits that a squared error is worth
    is_still: Array  # by cell
    hints: Array  # likewise
    blocks: Array  # by level: a trial, and the best


def find_motion(
    plane: Array, before: Array, worths: Array, is_still: Array, hints: Array | None, learnt: MotionCoder
) -> Found:
    """`hints` are cells that have been found for a similar pair of planes."""
    padded = surrounded(_in_whole(before, MOTION_CELL), _MARGIN)
    domains = np.empty((16, *padded.shape), np.int16)
    _fill_fractions(padded, domains)
    hints = coarse_motion(plane, before)[0] if hints is None else hints
    by_cell = worths.astype(np.float32), is_still.astype(np.uint8), np.ascontiguousarray(hints)
    search = _Search(_in_whole(plane, MOTION_CELL), domains, *by_cell, np.zeros((LEVELS, 2), VECTOR))
    motion, errors = learnt.empty(), np.empty(worths.shape, np.float32)
    _search_frame(range_coder.writer(0, learnt.weights, LEARNING_SHIFT), motion, search, errors)
    return Found(motion.cells[1:-1, 1:-1], errors)


def coarse_motion(plane: Array, before: Array) -> tuple[Array, Array]:
    """Cells from a full search on small copies; and for each of their blocks, its error against its variance."""
    small, small_before = (_in_whole(_reduced(each), MOTION_CELL) for each in (plane, before))
    blocks = np.zeros([side // MOTION_CELL for side in small.shape], VECTOR)
    errors = np.empty(blocks.shape)
    _full_search(small, surrounded(small_before, _COARSE_REACH), blocks, errors)
    variances = small.reshape(len(blocks), MOTION_CELL, -1, MOTION_CELL).var(axis=(1, 3)) * MOTION_CELL**2
    rows, columns = (-(-side // MOTION_CELL) for side in plane.shape)
    return blocks.repeat(_COARSE, 0).repeat(_COARSE, 1)[:rows, :columns], errors / (variances + 16_000)


def _reduced(plane: Array) -> Array:
    whole = _in_whole(plane, _COARSE)
    return np.asarray(
        sum(whole[j::_COARSE, i::_COARSE] >> 2 for j in range(_COARSE) for i in range(_COARSE)) >> 2, np.int16
    )


def _in_whole(plane: Array, side: int) -> Array:
    extra = [(0, -length % side) for length in plane.shape]
    return np.pad(plane, extra, "edge") if any(after for _, after in extra) else np.ascontiguousarray(plane)


@inline
def _squared_error(plane: Array, at: int, other: Array, other_at: int, other_pitch: int) -> int:
    total = splat_int(0)
    for row in range(MOTION_CELL):
        error = load_ints(plane, at + row * plane.shape[1]) - load_ints(other, other_at + row * other_pitch)
        total = total + error * error
    return abs(signed(int_sum(total)))


@kernel
def _full_search(plane: Array, padded: Array, blocks: Array, errors: Array) -> None:
    pitch = padded.shape[1]
    for j in range(blocks.shape[0]):
        for i in range(blocks.shape[1]):
            at, centre = (
                MOTION_CELL * (j * plane.shape[1] + i),
                MOTION_CELL * (j * pitch + i) + _COARSE_REACH * (pitch + 1),
            )
            errors[j, i] = math.inf
            for dy in range(-_COARSE_REACH, _COARSE_REACH + 1):
                for dx in range(-_COARSE_REACH, _COARSE_REACH + 1):
                    error = _squared_error(plane, at, padded, centre + dy * pitch + dx, pitch) + 64 * (
                        abs(dx) + abs(dy)
                    )
                    if error < errors[j, i]:
                        errors[j, i], blocks[j, i].dx, blocks[j, i].dy = (
                            error,
                            PIXEL * _COARSE * dx,
                            PIXEL * _COARSE * dy,
                        )


@kernel
def _fill_fractions(padded: Array, domains: Array) -> None:
    """The outermost few rows and samples are left unset."""
    pitch, size = padded.shape[1], padded.size
    for across in range(4):
        for at in range(LANES, size - LANES, LANES):
            store_ints(domains, across * size + at, filtered(padded, at, 1, TAPS, 2 * across))
        for down in range(1, 4):
            for at in range(3 * pitch, size - 5 * pitch, LANES):
                store_ints(
                    domains,
                    (4 * down + across) * size + at,
                    filtered(domains, across * size + at, pitch, TAPS, 2 * down),
                )


@inline
def _domain_at(search: _Search, x: int, y: int, across: int, down: int) -> int:
    """For a vector in quarters of a pixel."""
    _, height, pitch = search.domains.shape
    return signed(
        ((4 * (down & 3) + (across & 3)) * height + _MARGIN + y + (down >> 2)) * pitch + _MARGIN + x + (across >> 2)
    )


@inline
def _cell_error(search: _Search, column: int, row: int, dx: int, dy: int) -> float:
    """An odd eighth is taken as the mean of the quarters on each side."""
    x, y, pitch, total = MOTION_CELL * column, MOTION_CELL * row, search.domains.shape[2], splat_int(0)
    one, other = _domain_at(search, x, y, dx >> 1, dy >> 1), _domain_at(search, x, y, (dx + 1) >> 1, (dy + 1) >> 1)
    for line in range(MOTION_CELL):
        both = load_ints(search.domains, one + line * pitch) + load_ints(search.domains, other + line * pitch)
        error = load_ints(search.plane, (y + line) * search.plane.shape[1] + x) - (both >> splat_int(1))
        total = total + error * error
    return float(search.worths[unsigned(row), unsigned(column)] * abs(signed(int_sum(total))))


@kernel
def _try_vector(
    coder: Coder, motion: Motion, search: _Search, x: int, y: int, level: int, count: int, dx: int, dy: int, best: float
) -> float:
    """Returns the least cost so far, and keeps its block."""
    (rows, columns), trial = search.worths.shape, search.blocks[level, 0]
    trial.dx, trial.dy, trial.is_still = (
        clamp(dx, -LONGEST_VECTOR, LONGEST_VECTOR),
        clamp(dy, -LONGEST_VECTOR, LONGEST_VECTOR),
        0,
    )
    start_pricing(coder)
    code_block(coder, motion, x, y, level, count, trial)
    cost = _VECTOR_BIT * stop_pricing(coder)
    for row in range(y - 1, min(y - 1 + (1 << level), rows)):
        if cost >= best:
            return best
        product = 1.0
        for column in range(x - 1, min(x - 1 + (1 << level), columns)):
            product *= 1 + _cell_error(search, column, row, trial.dx, trial.dy) / _KNEE
        cost += _KNEE * math.log(product)
    if cost < best:
        search.blocks[level, 1] = trial
    return min(cost, best)


@inline
def _best_vector(coder: Coder, motion: Motion, search: _Search, x: int, y: int, level: int, parent: Record) -> float:
    (rows, columns), chosen = search.worths.shape, search.blocks[level, 1]
    count, best = list_guesses(motion, x, y, level), math.inf
    hint = search.hints[min(y - 1 + ((1 << level) >> 1), rows - 1), min(x - 1 + ((1 << level) >> 1), columns - 1)]
    for index in range(count + 2):
        start = motion.guesses[index] if index < count else hint if index == count else parent
        best = _try_vector(coder, motion, search, x, y, level, count, signed(start.dx), signed(start.dy), best)
    for step in (16, 8, 4, 2, 1):
        for _ in range(_MOST_STEPS if best > _WORTH_CUTTING / 2 and (step > 1 or level >= FINE_LEVEL) else 0):
            dx, dy = signed(chosen.dx), signed(chosen.dy)
            for index in range(8 if 1 < step < 8 else 4):
                across, down = dx + step * _AROUND[index, 0], dy + step * _AROUND[index, 1]
                best = _try_vector(coder, motion, search, x, y, level, count, across, down, best)
            if chosen.dx == dx and chosen.dy == dy:
                break
    return best


@inline
def _still_share(search: _Search, x: int, y: int, level: int) -> float:
    (rows, columns), still, count = search.is_still.shape, 0, 0
    for row in range(y - 1, min(y - 1 + (1 << level), rows)):
        for column in range(x - 1, min(x - 1 + (1 << level), columns)):
            still, count = still + search.is_still[row, column], count + 1
    return still / count


@kernel
def _search_node(coder: Coder, motion: Motion, search: _Search, x: int, y: int, level: int) -> float:
    (rows, columns), chosen = motion.cells.shape, search.blocks[level, 1]
    if _still_share(search, x, y, level) == 1:
        start_pricing(coder)
        chosen.is_still = 1
        code_block(coder, motion, x, y, level, signed(0), chosen)
        paint(motion, x, y, level, chosen)
        return stop_pricing(coder)
    whole = _best_vector(coder, motion, search, x, y, level, search.blocks[min(level + 1, LEVELS - 1), 1])
    if level and whole > _WORTH_CUTTING:
        start_pricing(coder)
        code_cut(coder, motion, x, y, level, 0)
        whole += _VECTOR_BIT * stop_pricing(coder)
        start_pricing(coder)
        code_cut(coder, motion, x, y, level, 1)
        cost = _VECTOR_BIT * stop_pricing(coder)
        for quarter in range(4):
            own_x, own_y = x + ((quarter & 1) << (level - 1)), y + ((quarter >> 1) << (level - 1))
            if own_x < columns - 1 and own_y < rows - 1 and cost < whole:
                cost += _search_node(coder, motion, search, own_x, own_y, level - 1)
        if cost < whole:
            return cost
    paint(motion, x, y, level, chosen)
    return whole


@kernel
def _search_frame(coder: Coder, motion: Motion, search: _Search, errors: Array) -> None:
    rows, columns = errors.shape
    for y in range(1, rows + 1, ROOT):
        for x in range(1, columns + 1, ROOT):
            _search_node(coder, motion, search, x, y, signed(LEVELS - 1))
            code_node(coder, motion, x, y, signed(LEVELS - 1))  # to learn from it
    for row in range(rows):
        for column in range(columns):
            cell = motion.cells[row + 1, column + 1]
            errors[row, column] = _cell_error(search, column, row, cell.dx, cell.dy)
