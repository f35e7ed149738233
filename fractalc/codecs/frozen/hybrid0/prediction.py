"""A block's prediction from the decoded samples around it, in integers."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.frozen.hybrid0.code import (
    CHROMA_FROM_LUMA,
    DIAGONAL,
    FLAT,
    HORIZONTAL,
    MAPPED,
    PLANAR,
    VERTICAL,
    SliceCode,
    is_known,
)
from fractalc.format_tools.hybrid_tables import CELL, CONTRAST_BITS, CONTRASTS, SUPERBLOCK
from fractalc.format_tools.isometry import transform
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline

SLOPES = np.array([-32, -26, -21, -17, -13, -9, -5, -2, 0, 2, 5, 9, 13, 17, 21, 26, 32])  # in 32nds
CORNER = 2 * SUPERBLOCK + 4  # in the border, which runs up the left side and then along the top
_SMOOTHED_AREA = 128


class Canvas(NamedTuple):
    plane: Array  # decoded so far
    luma: Array
    border: Array
    line: Array  # the border as one direction sees it
    prediction: Array


def canvas_for(code: SliceCode, luma: Array | None) -> Canvas:
    plane = np.zeros(code.levels.shape, np.int16)
    border, line = np.zeros((2, 2 * CORNER + 1), np.int32)
    return Canvas(
        plane,
        plane if luma is None else in_superblocks(luma),
        border,
        line,
        np.zeros((SUPERBLOCK, SUPERBLOCK), np.int32),
    )


def in_superblocks(plane: Array) -> Array:
    return np.pad(plane, [(0, -side % SUPERBLOCK) for side in plane.shape], "edge")


@inline
def gather_border(code: SliceCode, canvas: Canvas, block: Record) -> None:
    """Each side runs on while its samples are decoded, and then repeats the last."""
    x, y, plane, border = block.x, block.y, canvas.plane, canvas.border
    start = plane[max(y - 1, 0), max(x - 1, 0)] if x or y else 0 if code.chroma else PLANE_SPAN // 2
    reach = block.width + block.height + 2
    border[CORNER], left, top, more_left, more_top = start, signed(start), signed(start), x > 0, y > 0
    for at in range(reach):
        if at % CELL == 0:
            more_top = more_top and x + at < code.width and (at < block.width or is_known(code, block, x + at, y - 1))
            more_left = (
                more_left and y + at < code.height and (at < block.height or is_known(code, block, x - 1, y + at))
            )
        top = signed(plane[unsigned(y - 1), unsigned(x + at)]) if more_top else top
        left = signed(plane[unsigned(y + at), unsigned(x - 1)]) if more_left else left
        border[unsigned(CORNER + 1 + at)], border[unsigned(CORNER - 1 - at)] = top, left
    if block.width * block.height >= _SMOOTHED_AREA:
        before = border[CORNER - reach]
        for at in range(CORNER - reach + 1, CORNER + reach):
            before, border[at] = border[at], (before + 2 * border[at] + border[at + 1] + 2) >> 2


@inline
def _border_sum(border: Array, width: int, height: int) -> int:
    total = -signed(border[CORNER])
    for at in range(CORNER - height, CORNER + width + 1):
        total += border[unsigned(at)]
    return total


@inline
def _pull(distance: int, scale: int) -> int:
    """In 64ths, how much a side of the border counts at this distance from it."""
    return 32 >> min((2 * distance) >> scale, 6)


@inline
def _smooth(canvas: Canvas, mode: int, width: int, height: int) -> None:
    border, area = canvas.border, log2(width * height)
    mean = (_border_sum(border, width, height) + (width + height) // 2) // (width + height)
    right, bottom, scale = border[CORNER + 1 + width], border[CORNER - 1 - height], (area - 2) >> 2
    for j in range(height):
        left = border[unsigned(CORNER - 1 - j)]
        for i in range(width):
            top = border[CORNER + 1 + i]
            planar = ((width - 1 - i) * left + (i + 1) * right) * height + (
                (height - 1 - j) * top + (j + 1) * bottom
            ) * width
            value = (planar + width * height) >> (area + 1) if mode == PLANAR else mean
            canvas.prediction[j, i] = value + (
                (_pull(i, scale) * (left - value) + _pull(j, scale) * (top - value) + 32) >> 6
            )


@inline
def _directional(canvas: Canvas, mode: int, width: int, height: int) -> None:
    """Modes from DIAGONAL on project from the top. The rest are the same with the axes swapped."""
    border, line, out = canvas.border, canvas.line, canvas.prediction.flat
    upright = mode >= DIAGONAL
    slope, sign = SLOPES[8 + (mode - VERTICAL if upright else HORIZONTAL - mode)], 1 if upright else -1
    length, depth, along, away = (width, height, 1, SUPERBLOCK) if upright else (height, width, SUPERBLOCK, 1)
    for at in range(length + depth + 3):
        line[CORNER + at] = border[unsigned(CORNER + sign * at)]
    for at in range(1, 2 - ((depth * slope) >> 5)):
        line[CORNER - at] = border[CORNER - sign * min((32 * at - slope // 2) // max(-slope, 1), depth)]
    scale = (log2(width * height) - 2) >> 2
    for j in range(depth):
        first, f = CORNER + (((j + 1) * slope) >> 5), ((j + 1) * slope) & 31
        a, d = -((f * (32 - f) * (32 - f)) >> 10), -((f * f * (32 - f)) >> 10)  # cubic, in 64ths
        c = 2 * f + a - 2 * d
        for i in range(length):
            total = a * line[unsigned(first + i)] + (64 - a - c - d) * line[unsigned(first + i + 1)]
            total += c * line[unsigned(first + i + 2)] + d * line[unsigned(first + i + 3)]
            out[unsigned(j * away + i * along)] = (total + 32) >> 6
        for i in range(min(length, 3 << scale) if slope == 0 else 0):
            out[j * away + i * along] += (
                _pull(i, scale) * (border[CORNER - sign * (j + 1)] - border[CORNER]) + 32
            ) >> 6


@inline
def domain_is_known(code: SliceCode, block: Record) -> bool:
    x, y, last = block.x + block.dx, block.y + block.dy, (block.width << block.contracted) - 1
    return min(x, y) >= 0 and is_known(code, block, x + last, y + last)


@inline
def fetch_source(canvas: Canvas, block: Record) -> None:
    """The domain under its isometry, or the luma beneath the block."""
    plane, side, wide = canvas.plane, block.width, block.contracted
    for j in range(block.height):
        for i in range(block.width):
            if block.mode == CHROMA_FROM_LUMA:
                canvas.prediction[j, i] = canvas.luma[unsigned(block.y + j), unsigned(block.x + i)]
            else:
                u, v = transform(block.isometry, 2 * i + 1 - side, 2 * j + 1 - side)
                x, y = (
                    block.x + block.dx + (((u + side) >> 1) << wide),
                    block.y + block.dy + (((v + side) >> 1) << wide),
                )
                left, top, right, bottom = unsigned(x), unsigned(y), unsigned(x + wide), unsigned(y + wide)
                canvas.prediction[j, i] = (
                    plane[top, left] + plane[top, right] + plane[bottom, left] + plane[bottom, right] + 2
                ) >> 2


@inline
def _copied(canvas: Canvas, block: Record) -> None:
    """The offset makes the copy's top row and left column agree with the border."""
    fetch_source(canvas, block)
    out, width, height, contrast, edge = canvas.prediction, block.width, block.height, CONTRASTS[block.contrast], 0
    for at in range(width + height):
        edge += out[0, at] if at < width else out[at - width, 0]
    offset = ((_border_sum(canvas.border, width, height) << CONTRAST_BITS) - contrast * edge) // (width + height) + 32
    for j in range(height):
        for i in range(width):
            out[j, i] = (contrast * out[j, i] + offset) >> CONTRAST_BITS


@inline
def predict(canvas: Canvas, block: Record) -> None:
    if block.mode <= FLAT:
        _smooth(canvas, block.mode, block.width, block.height)
    elif block.mode < MAPPED:
        _directional(canvas, block.mode, block.width, block.height)
    else:
        _copied(canvas, block)
