"""A plane of the frame before, moved by a frame's vectors. Neighbouring cells fade into each other."""

import numpy as np

from fractalc.format_tools.motion import MOTION_CELL
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import Ints, load_ints, splat_int, store_ints
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

# By eighth of a pixel: the weights of eight samples from three before it, in 64ths.
TAPS = np.array(
    [
        [0, 0, 0, 64, 0, 0, 0, 0],
        [-1, 3, -6, 62, 9, -4, 2, -1],
        [-2, 5, -10, 57, 19, -8, 4, -1],
        [-2, 6, -12, 50, 30, -11, 5, -2],
        [-2, 6, -12, 40, 40, -12, 6, -2],
        [-2, 5, -11, 30, 50, -12, 6, -2],
        [-1, 4, -8, 19, 57, -10, 5, -2],
        [-1, 2, -4, 9, 62, -6, 3, -1],
    ],
    np.int32,
)
# Those amplify fine detail by up to 7%. Only luma is corrected finely enough to stop that growing frame by frame.
SOFT_TAPS = np.array(
    [
        [0, 0, 0, 64, 0, 0, 0, 0],
        [0, 1, -5, 61, 9, -2, 0, 0],
        [0, 1, -7, 55, 19, -5, 1, 0],
        [0, 1, -8, 47, 29, -6, 1, 0],
        [0, 1, -7, 38, 38, -7, 1, 0],
        [0, 1, -6, 29, 47, -8, 1, 0],
        [0, 1, -5, 19, 55, -7, 1, 0],
        [0, 0, -2, 9, 61, -5, 1, 0],
    ],
    np.int32,
)
FADE = np.array([0, 2, 4, 7, 9, 12, 14, 16], np.int32)  # the later cell's share, in sixteenths
_MARGIN = 16
_SQUARE = MOTION_CELL * MOTION_CELL


def compensated(plane: Array, cells: Array, taps: Array = TAPS) -> Array:
    """It may come out a little beyond the plane's range."""
    height, width = plane.shape
    moved = np.empty([(side + 1) * MOTION_CELL for side in cells.shape], np.int32)
    room = np.empty((6 * MOTION_CELL, MOTION_CELL), np.int32)
    _compensate(surrounded(plane.astype(np.int32), _MARGIN), np.ascontiguousarray(cells), taps, room, moved)
    return moved[MOTION_CELL // 2 :, MOTION_CELL // 2 :][:height, :width]


def by_pixel(by_cell: Array, shape: tuple[int, ...]) -> Array:
    return by_cell.repeat(MOTION_CELL, 0).repeat(MOTION_CELL, 1)[: shape[0], : shape[1]]


@inline
def filtered(samples: Array, at: int, stride: int, taps: Array, eighth: int) -> Ints:
    if eighth == 0:
        return load_ints(samples, at)
    total = splat_int(32)
    for tap in range(8):
        total = total + splat_int(taps[unsigned(eighth), tap]) * load_ints(samples, at + (tap - 3) * stride)
    return total >> splat_int(6)


@inline
def _fetch(padded: Array, x: int, y: int, cell: Record, taps: Array, room: Array, slot: int) -> None:
    """A square's domain, into one of the first four squares of `room`. The rest holds it between the two passes."""
    height, pitch = padded.shape
    left = clamp(x + (cell.dx >> 3) + _MARGIN, 4, pitch - MOTION_CELL - 4)
    top = clamp(y + (cell.dy >> 3) + _MARGIN, 4, height - MOTION_CELL - 4)
    for row in range(-3 if cell.dy & 7 else 0, MOTION_CELL + (4 if cell.dy & 7 else 0)):
        store_ints(
            room,
            4 * _SQUARE + (row + 3) * MOTION_CELL,
            filtered(padded, (top + row) * pitch + left, 1, taps, cell.dx & 7),
        )
    for row in range(MOTION_CELL):
        line = filtered(room, 4 * _SQUARE + (row + 3) * MOTION_CELL, MOTION_CELL, taps, cell.dy & 7)
        store_ints(room, slot * _SQUARE + row * MOTION_CELL, line)


@inline
def _faded(earlier: Ints, later: Ints, shares: Ints) -> Ints:
    return earlier + (((later - earlier) * shares + splat_int(8)) >> splat_int(4))


@kernel
def _compensate(padded: Array, cells: Array, taps: Array, room: Array, moved: Array) -> None:
    """Square by square, each centred where four cells meet."""
    rows, columns = cells.shape
    for j in range(rows + 1):
        for i in range(columns + 1):
            first, is_plain = cells[max(j - 1, 0), max(i - 1, 0)], True
            for corner in range(4):
                cell = cells[clamp(j - 1 + (corner >> 1), 0, rows - 1), clamp(i - 1 + (corner & 1), 0, columns - 1)]
                is_plain &= cell.dx == first.dx and cell.dy == first.dy
            for corner in range(1 if is_plain else 4):
                cell = cells[clamp(j - 1 + (corner >> 1), 0, rows - 1), clamp(i - 1 + (corner & 1), 0, columns - 1)]
                _fetch(
                    padded,
                    MOTION_CELL * i - MOTION_CELL // 2,
                    MOTION_CELL * j - MOTION_CELL // 2,
                    cell,
                    taps,
                    room,
                    corner,
                )
            for row in range(MOTION_CELL):
                at, line = row * MOTION_CELL, load_ints(room, row * MOTION_CELL)
                if not is_plain:
                    lower = _faded(
                        load_ints(room, at + 2 * _SQUARE), load_ints(room, at + 3 * _SQUARE), load_ints(FADE, 0)
                    )
                    line = _faded(
                        _faded(line, load_ints(room, at + _SQUARE), load_ints(FADE, 0)),
                        lower,
                        splat_int(signed(FADE[row])),
                    )
                store_ints(moved, (MOTION_CELL * j + row) * moved.shape[1] + MOTION_CELL * i, line)
