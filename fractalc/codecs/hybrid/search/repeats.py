"""Where each cell of a plane has appeared before, found by hashing."""

import numpy as np

from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.image.planes import SAMPLE_ONE
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import int_sum, load_ints, magnitudes, splat_int
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

# Around a cell, as (margin to the left, margin above, width, height). Each keeps the offset that fits it best.
WINDOWS = np.array([(2, 2, 8, 8), (6, 6, 16, 16), (14, 4, 32, 12)])
_LEFT_MARGINS, _TOP_MARGINS, _WIDTHS, _HEIGHTS = WINDOWS.T.copy()
_OFFSET = np.dtype([("dx", np.int16), ("dy", np.int16)])
_BORDER = 32
_EXACT, _OUTLINE = range(2)  # hashes: of the cell itself, and of which samples around it are the lighter ones
_TABLE_BITS, _LONGEST_CHAIN = 18, 48
_LEAST_CONTRAST = 8 * SAMPLE_ONE  # for an outline
_NEVER = 1 << 40


def no_repeats() -> Array:
    return np.zeros((0, 0, len(WINDOWS)), _OFFSET)


def repeats_in(samples: Array) -> Array:
    """By cell and window: an offset across and down, or zeros."""
    height, width = (side + -side % SUPERBLOCK for side in samples.shape)
    padding = [(_BORDER, _BORDER + side - own) for side, own in zip((height, width), samples.shape, strict=True)]
    padded, grid = np.pad(samples, padding, "edge"), (height // CELL, width // CELL)
    offsets = np.zeros((*grid, len(WINDOWS)), _OFFSET)
    heads, links = np.zeros((2, 1 << _TABLE_BITS), np.int32), np.zeros((2, padded.size), np.int32)
    distances = np.full((*grid, len(WINDOWS)), _NEVER, np.int64)
    for top, left in np.ndindex(height // SUPERBLOCK, width // SUPERBLOCK):
        _search_superblock(padded, left * SUPERBLOCK, top * SUPERBLOCK, heads, links, offsets, distances)
    return offsets


@inline
def _exact_hash(samples: Array, place: int) -> int:
    """-1 for stripes and flat cells, which are everywhere and are predicted well enough."""
    pitch, flat, state, across, down = samples.shape[1], samples.flat, 0, False, False
    for j in range(CELL):
        for i in range(CELL):
            sample = flat[unsigned(place + j * pitch + i)]
            across, down = (
                across | (sample != flat[unsigned(place + j * pitch)]),
                down | (sample != flat[unsigned(place + i)]),
            )
            state = state * 8191 + sample
    return _table_index(state) if across and down else -1


@inline
def _outline_hash(samples: Array, place: int) -> int:
    """The same letter has one outline in any colour, and often when it is shifted by part of a pixel."""
    pitch, flat = samples.shape[1], samples.flat
    lowest = highest = signed(flat[unsigned(place)])
    for j in range(-1, CELL + 1):
        for at in range(place + j * pitch - 1, place + j * pitch + CELL + 1):
            lowest, highest = min(lowest, flat[unsigned(at)]), max(highest, flat[unsigned(at)])
    state = 0
    for j in range(-1, CELL + 1):
        for at in range(place + j * pitch - 1, place + j * pitch + CELL + 1):
            state = 2 * state + (2 * flat[unsigned(at)] > lowest + highest)
    return _table_index(state) if highest - lowest >= _LEAST_CONTRAST else -1


@inline
def _table_index(state: int) -> int:
    return ((state * 0x2545F4914F6CDD1D) >> 40) & ((1 << _TABLE_BITS) - 1)


@inline
def _distance(samples: Array, place: int, other: int, window: int) -> int:
    pitch, total = samples.shape[1], splat_int(0)
    for j in range(-_TOP_MARGINS[window], _HEIGHTS[window] - _TOP_MARGINS[window]):
        start = j * pitch - _LEFT_MARGINS[window]
        for i in range(start, start + _WIDTHS[window], LANES):
            total = total + magnitudes(load_ints(samples, place + i) - load_ints(samples, other + i))
    return signed(int_sum(total))


@inline
def _is_earlier(x: int, y: int, other_x: int, other_y: int) -> bool:
    """Whether the other square is likely to be decoded first. Within a superblock, that hangs on the cuts."""
    right, bottom = other_x + CELL - 1, other_y + CELL - 1
    is_before = (right < x and bottom < y + CELL) or (bottom < y and right < x + CELL)
    return is_before or bottom // SUPERBLOCK < y // SUPERBLOCK or right // SUPERBLOCK < x // SUPERBLOCK


@inline
def _follow_chain(samples: Array, x: int, y: int, other: int, links: Array, offsets: Array, distances: Array) -> None:
    pitch = samples.shape[1]
    place = (y + _BORDER) * pitch + x + _BORDER
    for _ in range(_LONGEST_CHAIN):
        if not other:
            return
        other_y, other_x = other // pitch - _BORDER, other % pitch - _BORDER
        for window in range(len(WINDOWS) if _is_earlier(x, y, other_x, other_y) else 0):
            distance = _distance(samples, place, other, window)
            if distance < distances[window]:
                distances[window], offsets[window].dx, offsets[window].dy = distance, other_x - x, other_y - y
        other = signed(links[unsigned(other)])


@kernel
def _search_superblock(
    samples: Array, left: int, top: int, heads: Array, links: Array, offsets: Array, distances: Array
) -> None:
    """Enter every square that ends in the superblock into its hashes' chains, and then look up its cells."""
    pitch = samples.shape[1]
    for is_lookup in range(2):
        step, back = (CELL, 0) if is_lookup else (1, CELL - 1)
        for y in range(max(top - back, 0), top + SUPERBLOCK - back, step):
            for x in range(max(left - back, 0), left + SUPERBLOCK - back, step):
                place = (y + _BORDER) * pitch + x + _BORDER
                exact = _exact_hash(samples, place)
                for kind in range(2 if exact >= 0 else 0):
                    index = _outline_hash(samples, place) if kind == _OUTLINE else exact
                    if index >= 0 and is_lookup:
                        cell = y // CELL, x // CELL
                        _follow_chain(samples, x, y, heads[kind, index], links[kind], offsets[cell], distances[cell])
                    elif index >= 0:
                        links[kind, place], heads[kind, index] = heads[kind, index], place
