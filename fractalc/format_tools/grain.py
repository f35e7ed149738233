"""Grain: noise that a decoder adds where coding has removed fine texture.

Each 32x32 cell has two levels: one for its blocks that still show texture, and one for all others. An edge alone is not
texture, so paint beside an edge stays as smooth as the paint further off.
"""

import numpy as np

from fractalc.entropy import range_coder
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.quantisation import AQ_CELL, add_aq_tables, code_aq_offsets, no_aq_offsets
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, signed, unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

BLOCK = 4
TEXTURE_THRESHOLD = 40  # for the sum of a block's Laplacians
KINDS = 2  # of block: calm, and textured
STRENGTHS = np.array([0, 10, 14, 20, 28, 40, 56, 80, 112, 160], np.int32)  # by level
STRENGTH_BITS = 14
DEVIATION_A_STRENGTH = 0.0577  # in grey levels
_LEARNING_SHIFT = 3
_MOST_DECISIONS_A_CELL = 32
_STRIPE = 256
_TABLES = ContextTables()
_FIRST_ROW = add_aq_tables(_TABLES)


def pack_grain(levels: Array) -> bytes:
    """From the levels by kind of block and cell."""
    if not levels.any():
        return b""
    coder = range_coder.writer(_MOST_DECISIONS_A_CELL * levels.size, _TABLES.zeros(), _LEARNING_SHIFT)
    _code_levels(coder, levels)
    return range_coder.finish(coder) or b"\0"


def add_grain(pixels: Array, data: bytes) -> None:
    """In place. Every colour channel gets the same, so the grain has no hue."""
    height, width, channels = pixels.shape
    levels = np.stack([no_aq_offsets(width, height)] * KINDS)
    _code_levels(range_coder.reader(data, _TABLES.zeros(), _LEARNING_SHIFT), levels)
    kinds, span = block_kinds(pixels), AQ_CELL // BLOCK
    rows, columns = np.ogrid[: kinds.shape[0], : kinds.shape[1]]
    strengths = STRENGTHS.take(levels[kinds, rows // span, columns // span], mode="clip")

    def add(first: int, stop: int) -> None:
        lines = np.empty((4, width + 2), np.int32)
        _add_noise(strengths, first, stop, lines, 3 if channels >= 3 else 1, pixels)

    parallel_spans(add, height, _STRIPE)


def block_kinds(pixels: Array) -> Array:
    """1 for each block that is busy, as are all eight around it, and otherwise 0."""
    green = np.pad(pixels[..., pixels.shape[2] // 3], [(1, 1 + -side % BLOCK) for side in pixels.shape[:2]], "edge")
    activity = np.empty([(side - 2) // BLOCK for side in green.shape], np.int32)
    _sum_laplacians(green, np.empty(green.shape[1] - 2, np.int32), activity)
    is_busy = np.pad(activity >= TEXTURE_THRESHOLD, 1, "edge")
    across = is_busy[:, :-2] & is_busy[:, 1:-1] & is_busy[:, 2:]
    return np.asarray(across[:-2] & across[1:-1] & across[2:], np.uint8)


@kernel
def _code_levels(coder: Coder, levels: Array) -> None:
    for kind in range(KINDS):
        code_aq_offsets(coder, levels[kind], kind, _FIRST_ROW)


@kernel
def _sum_laplacians(padded: Array, by_column: Array, sums: Array) -> None:
    for row in range(sums.shape[0]):
        for x in range(len(by_column)):
            by_column[x] = 0
        for y in range(BLOCK * row, BLOCK * row + BLOCK):
            above, middle, below = padded[y], padded[y + 1], padded[y + 2]
            for x in range(len(by_column)):
                around = signed(above[x + 1]) + signed(below[x + 1]) + signed(middle[x]) + signed(middle[x + 2])
                by_column[x] += abs(around - 4 * signed(middle[x + 1]))
        for column in range(sums.shape[1]):
            total = 0
            for x in range(BLOCK):
                total += by_column[unsigned(BLOCK * column + x)]
            sums[row, column] = total


@inline
def _fill_white(line: Array, y: int) -> None:
    """A hash of the place, so that any window of a picture gets the same grain as the whole."""
    for x in range(len(line)):
        mixed = np.uint32(x * 0x9E3779B1 + y * 0x85EBCA77 + 0x27D4EB2F)
        mixed = np.uint32((mixed ^ (mixed >> np.uint32(15))) * np.uint32(0x2C1B3C6D))
        mixed = np.uint32((mixed ^ (mixed >> np.uint32(12))) * np.uint32(0x297A2D39))
        line[x] = mixed >> np.uint32(24)


@kernel
def _add_noise(strengths: Array, first: int, stop: int, lines: Array, colours: int, pixels: Array) -> None:
    """Three of the `lines` take turns to hold white noise, and the last holds a row's changes."""
    for y in range(first, first + 2):
        _fill_white(lines[y % 3], y)
    for y in range(first, stop):
        _fill_white(lines[(y + 2) % 3], y + 2)
        above, middle, below, noise = lines[y % 3], lines[(y + 1) % 3], lines[(y + 2) % 3], lines[3]
        for x in range(pixels.shape[1]):
            corners = above[x] + above[x + 2] + below[x] + below[x + 2]
            noise[x] = 12 * middle[x + 1] - (above[x + 1] + below[x + 1] + middle[x] + middle[x + 2]) - 2 * corners
        row, own = pixels[y], strengths[y // BLOCK]
        for x in range(pixels.shape[1]):
            change = wrapped(noise[x] * own[unsigned(x // BLOCK)] + (1 << (STRENGTH_BITS - 1))) >> STRENGTH_BITS
            for channel in range(colours):
                row[x, channel] = clamp(signed(row[x, channel]) + change, 0, 255)
