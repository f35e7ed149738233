"""Grain: fine texture that a decoder puts back where coding has removed it.

Each 32x32 cell has a level of noise, for texture that is gone, and a gain, for detail that is only weakened. The gain
does nothing where there is no detail, so a cell that is partly smooth can have it without being dirtied.
"""

import numpy as np

from fractalc.container.grid import Tile
from fractalc.entropy import range_coder
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.quantisation import AQ_CELL, add_aq_tables, code_aq_offsets, no_aq_offsets
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, rounded_shift, signed, wrapped
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

NOISE, GAIN = range(2)  # the two maps of levels
STRENGTHS = np.array([0, 10, 14, 20, 28, 40, 56, 80, 112, 160], np.int32)  # of the noise, by level
GAIN_UNIT, GRAIN_BITS = 48, 14
DEVIATION_A_STRENGTH = 0.0577  # in grey levels
GAIN_A_LEVEL = GAIN_UNIT * 64 / (1 << GRAIN_BITS)
_LEARNING_SHIFT = 3
_MOST_DECISIONS_A_CELL = 32
_STRIPE = 256
_TABLES = ContextTables()
_FIRST_ROW = add_aq_tables(_TABLES)


def pack_grain(levels: Array) -> bytes:
    """From the levels by map and cell."""
    if not levels.any():
        return b""
    coder = range_coder.writer(_MOST_DECISIONS_A_CELL * levels.size, _TABLES.zeros(), _LEARNING_SHIFT)
    _code_levels(coder, levels)
    return range_coder.finish(coder) or b"\0"


def add_grain(pixels: Array, data: bytes, window: Tile, whole: Tile) -> None:
    """In place, to the pixels of a window. Every colour channel gets the same, so the grain has no hue."""
    levels = np.stack([no_aq_offsets(whole.width, whole.height)] * 2)
    _code_levels(range_coder.reader(data, _TABLES.zeros(), _LEARNING_SHIFT), levels)
    own = levels[:, window.y // AQ_CELL : (window.bottom - 1) // AQ_CELL + 1].take(
        np.arange(window.x, window.right) // AQ_CELL, 2
    )
    factors = np.stack([STRENGTHS.take(own[NOISE], mode="clip"), GAIN_UNIT * own[GAIN].astype(np.int32)])
    luma, colours = surrounded(quadrupled_luma(pixels), 1), 3 if pixels.shape[2] >= 3 else 1

    def add(first: int, stop: int) -> None:
        lines = np.empty((4, window.width + 2), np.int32)
        _add_grain(factors, luma, window.x, window.y, first, stop, lines, colours, pixels)

    parallel_spans(add, window.height, _STRIPE)


def quadrupled_luma(pixels: Array) -> Array:
    green = pixels.shape[2] // 3
    return np.asarray(2 * pixels[..., green].astype(np.int16) + pixels[..., 0] + pixels[..., 2 * green])


@kernel
def _code_levels(coder: Coder, levels: Array) -> None:
    for kind in range(len(levels)):
        code_aq_offsets(coder, levels[kind], kind, _FIRST_ROW)


@inline
def _fill_white(line: Array, left: int, y: int) -> None:
    """A hash of the place, so that any window of a picture gets the same grain as the whole."""
    for x in range(len(line)):
        mixed = np.uint32((left + x) * 0x9E3779B1 + y * 0x85EBCA77 + 0x27D4EB2F)
        mixed = np.uint32((mixed ^ (mixed >> np.uint32(15))) * np.uint32(0x2C1B3C6D))
        mixed = np.uint32((mixed ^ (mixed >> np.uint32(12))) * np.uint32(0x297A2D39))
        line[x] = mixed >> np.uint32(24)


@inline
def _high_pass(above: Array, middle: Array, below: Array, x: int, side_weight: int) -> int:
    """Of the sample after x. The weights of sides and corners are 1 and 2, or 2 and 1."""
    sides = above[x + 1] + below[x + 1] + middle[x] + middle[x + 2]
    corners = above[x] + above[x + 2] + below[x] + below[x + 2]
    return wrapped(12 * middle[x + 1] - side_weight * sides - (3 - side_weight) * corners)


@kernel
def _add_grain(
    factors: Array, luma: Array, left: int, top: int, first: int, stop: int, lines: Array, colours: int, pixels: Array
) -> None:
    """Three of the `lines` take turns to hold white noise, and the last holds a row's changes."""
    for y in range(first, first + 2):
        _fill_white(lines[y % 3], left, top + y)
    for y in range(first, stop):
        _fill_white(lines[(y + 2) % 3], left, top + y + 2)
        white, shades = (lines[y % 3], lines[(y + 1) % 3], lines[(y + 2) % 3]), (luma[y], luma[y + 1], luma[y + 2])
        cell = (top % AQ_CELL + y) // AQ_CELL
        strengths, gains, changes, row = factors[NOISE, cell], factors[GAIN, cell], lines[3], pixels[y]
        for x in range(len(row)):
            noise, detail = (
                _high_pass(white[0], white[1], white[2], x, 1),
                _high_pass(shades[0], shades[1], shades[2], x, 2),
            )
            changes[x] = rounded_shift(noise * strengths[x] + detail * gains[x], GRAIN_BITS)
        for x in range(len(row)):
            for channel in range(colours):
                row[x, channel] = clamp(signed(row[x, channel]) + changes[x], 0, 255)
