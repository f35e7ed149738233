"""Which pixels are exactly clear or exactly opaque. That is stored without loss, whatever a codec does to alpha."""

import numpy as np

from fractalc.container.grid import Tile
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import SLOTS, Coder, code_bit
from fractalc.image.planes import DEEP_WHITE
from fractalc.image.resample import enlarged
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import inline, kernel

CLEAR, OPAQUE, PARTIAL = range(3)
# Neighbours, nearest first. The contexts take the first 2, 4, 6 and 9 of them.
NEIGHBOURS = np.array([(-1, 0), (0, -1), (1, -1), (-1, -1), (-2, 0), (0, -2), (2, -1), (-2, -1), (1, -2)])
_FIRST_ROWS = np.cumsum([1, 3**2, 3**4, 3**6, 3**9])
_LEARNING_SHIFT = 4
_STATE_OF = np.array([CLEAR, *[PARTIAL] * 254, OPAQUE], np.uint8)


def pack_opacity(alpha: Array) -> bytes:
    states = _STATE_OF[alpha]
    if (states == OPAQUE).all():
        return b""
    coder = range_coder.writer(2 * states.size + len(states), _no_priors(), _LEARNING_SHIFT)
    _code_states(coder, states)
    return range_coder.finish(coder) or b"\0"


def restore_opacity(alpha: Array, data: bytes, zoom: int, window: Tile, width: int) -> None:
    """Correct in place the decoded alpha of a window, in a picture of this width.

    When zoomed, pixels between two states keep what the codec made.
    """
    opaque = 255 if alpha.dtype == np.uint8 else DEEP_WHITE
    if not data:
        alpha[:] = opaque
        return
    states = np.zeros((window.bottom, width), np.uint8)
    _code_states(range_coder.reader(data, _no_priors(), _LEARNING_SHIFT), states)
    for bound, by_state in ((np.maximum, [0, opaque, 1]), (np.minimum, [0, opaque, opaque - 1])):
        limit = np.array(by_state, alpha.dtype)[states[window.window()]]
        bound(alpha, limit if zoom == 1 else enlarged(limit, zoom).astype(np.uint8), out=alpha)


def _no_priors() -> Array:
    return np.zeros((_FIRST_ROWS[-1], SLOTS), np.int32)


@inline
def _pattern(states: Array, x: int, y: int) -> int:
    pattern = 0
    for index in range(len(NEIGHBOURS) - 1, -1, -1):
        column, row = x + NEIGHBOURS[index, X], y + NEIGHBOURS[index, Y]
        pattern = 3 * pattern + (states[row, column] if row >= 0 and 0 <= column < states.shape[1] else CLEAR)
    return pattern


@kernel
def _code_states(coder: Coder, states: Array) -> None:
    height, width = states.shape
    for y in range(height):
        repeated = y > 0
        for x in range(width if y else 0):
            repeated &= states[y, x] == states[y - 1, x]
        repeated = y > 0 and code_bit(coder, repeated, (0, 0, 0, 0), 0) == 1
        for x in range(width):
            if repeated:
                states[y, x] = states[y - 1, x]
                continue
            pattern = _pattern(states, x, y)
            rows = (
                _FIRST_ROWS[0] + pattern % 3**2,
                _FIRST_ROWS[1] + pattern % 3**4,
                _FIRST_ROWS[2] + pattern % 3**6,
                _FIRST_ROWS[3] + pattern,
            )
            partial = code_bit(coder, states[y, x] == PARTIAL, rows, 0)
            states[y, x] = PARTIAL if partial else code_bit(coder, states[y, x] == OPAQUE, rows, 1)
