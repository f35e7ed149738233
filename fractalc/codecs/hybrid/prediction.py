"""A block's prediction from its border, in integers."""

import numpy as np

from fractalc.codecs.hybrid.blocks import (
    COPIED,
    DIAGONAL,
    FLAT,
    FOLLOWING,
    HORIZONTAL,
    MAPPED,
    MOVED,
    PALETTE,
    PLANAR,
    TEMPLATE_MATCHED,
    VERTICAL,
    PlaneCode,
)
from fractalc.codecs.hybrid.canvas import (
    BORDER_LENGTH,
    CORNER,
    LEFT,
    LINE,
    PREDICTION,
    SOFT_TOP,
    TOP,
    TURNED,
    Canvas,
    border_sum,
)
from fractalc.codecs.hybrid.copies import predict_copy
from fractalc.codecs.hybrid.screen_prediction import follow_luma, predict_exact_copy, predict_palette
from fractalc.codecs.hybrid.template_matching import predict_by_template
from fractalc.format_tools.hybrid_tables import SUPERBLOCK
from fractalc.runtime.arrays import Record
from fractalc.runtime.integer_lanes import Ints, load_ints, splat_int, store_ints
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_RISES = [0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32]
SLOPES = np.array([-rise for rise in _RISES[:0:-1]] + _RISES)  # in 32nds
SMOOTHED_AREA = 256
_SQUARE = SUPERBLOCK * SUPERBLOCK
_COUNTING = np.arange(1, SUPERBLOCK + LANES + 1, dtype=np.int32)
# By scale and distance, in 64ths: how much a side of the border counts.
PULLS = (32 >> np.minimum((2 * np.arange(SUPERBLOCK + LANES)) >> np.arange(3)[:, None], 6)).astype(np.int32)


def _cubic() -> np.ndarray:
    """By 32nds of a sample: four taps, in 64ths."""
    f = np.arange(32)
    a, d = -((f * (32 - f) * (32 - f)) >> 10), -((f * f * (32 - f)) >> 10)
    c = 2 * f + a - 2 * d
    return np.stack([a, 64 - a - c - d, c, d], axis=1).astype(np.int32)


CUBIC = _cubic()


@inline
def _scale(width: int, height: int) -> int:
    return (log2(width * height) - 2) >> 2


@inline
def _in_64ths(total: Ints) -> Ints:
    return (total + splat_int(32)) >> splat_int(6)


@inline
def _smooth(canvas: Canvas, mode: int, width: int, height: int) -> None:
    """A surface between the two sides, or their mean; and then drawn toward each side near it."""
    borders, area = canvas.borders, log2(width * height)
    top = (SOFT_TOP if area > 5 else TOP) * BORDER_LENGTH + CORNER + 1
    left, pulls = top + BORDER_LENGTH, _scale(width, height) * PULLS.shape[1]
    right, bottom = signed(borders.flat[unsigned(top + width)]), signed(borders.flat[unsigned(left + height)])
    mean = (border_sum(canvas, width, height) + (width + height) // 2) // (width + height) if mode == FLAT else 0
    for i in range(0, width, LANES):
        above, steps, side_pull = load_ints(borders, top + i), load_ints(_COUNTING, i), load_ints(PULLS, pulls + i)
        for j in range(height):
            beside, value = signed(borders.flat[unsigned(left + j)]), splat_int(mean)
            if mode == PLANAR:
                fixed = (width * beside * height) + (j + 1) * bottom * width + width * height
                total = steps * splat_int((right - beside) * height) + above * splat_int((height - 1 - j) * width)
                value = (total + splat_int(fixed)) >> splat_int(area + 1)
            pulled = side_pull * (splat_int(beside) - value) + splat_int(PULLS.flat[unsigned(pulls + j)]) * (
                above - value
            )
            store_ints(canvas.squares, j * SUPERBLOCK + i, value + _in_64ths(pulled))


@inline
def _directional(canvas: Canvas, mode: int, width: int, height: int) -> None:
    """Modes from DIAGONAL on project from the top. The rest are the same with the axes swapped."""
    borders, squares, upright = canvas.borders, canvas.squares, mode >= DIAGONAL
    slope = signed(SLOPES[unsigned(16 + (mode - VERTICAL if upright else HORIZONTAL - mode))])
    length, depth = (width, height) if upright else (height, width)
    smoothing = SOFT_TOP if slope and width * height >= SMOOTHED_AREA else TOP
    main = (smoothing + (TOP if upright else LEFT)) * BORDER_LENGTH + CORNER
    other = (smoothing + (LEFT if upright else TOP)) * BORDER_LENGTH + CORNER
    line, out = LINE * BORDER_LENGTH + CORNER, (PREDICTION if upright else TURNED) * _SQUARE
    for at in range(0, length + (depth if slope > 0 else 0) + 3, LANES):
        store_ints(borders, line + at, load_ints(borders, main + at))
    run = (32 << 8) // max(abs(slope), 1)  # along the other side for each step along this one, in 256ths
    for at in range(1, 2 - ((depth * slope) >> 5) if slope < 0 else 0):
        borders.flat[unsigned(line - at)] = borders.flat[unsigned(other + min((at * run + 128) >> 8, depth))]
    for j in range(depth):
        first, taps = line + (((j + 1) * slope) >> 5), CUBIC[unsigned(((j + 1) * slope) & 31)]
        a, b, c, d = splat_int(taps[0]), splat_int(taps[1]), splat_int(taps[2]), splat_int(taps[3])
        for i in range(0, length, LANES):
            total = a * load_ints(borders, first + i) + b * load_ints(borders, first + i + 1)
            total = total + c * load_ints(borders, first + i + 2) + d * load_ints(borders, first + i + 3)
            store_ints(squares, out + j * SUPERBLOCK + i, _in_64ths(total))
    scale = _scale(width, height)
    if slope == 0:  # carry over the changes along the other side
        for j in range(depth):
            change = splat_int(borders.flat[unsigned(other + j + 1)] - borders.flat[unsigned(other)])
            for i in range(0, min(length, 3 << scale), LANES):
                pulled = _in_64ths(load_ints(PULLS, scale * PULLS.shape[1] + i) * change)
                store_ints(squares, out + j * SUPERBLOCK + i, load_ints(squares, out + j * SUPERBLOCK + i) + pulled)
    for i in range(min(length, 3 << scale) if slope > 0 else 0):  # the same line meets the other side too
        meets, pull = ((i + 1) * run + 128) >> 8, signed(PULLS[unsigned(scale), unsigned(i)])
        for j in range(depth if meets <= length else 0):
            at = unsigned(out + j * SUPERBLOCK + i)
            squares.flat[at] += (pull * (borders.flat[unsigned(other + 1 + j + meets)] - squares.flat[at]) + 32) >> 6
    for j in range(0 if upright else height):
        for i in range(0, width, 4):
            for lane in range(4):
                squares.flat[unsigned(j * SUPERBLOCK + i + lane)] = squares.flat[
                    unsigned(out + (i + lane) * SUPERBLOCK + j)
                ]


@kernel
def predict(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    """Into the first of the canvas's squares, once the border is gathered."""
    mode, width, height = signed(block.mode), signed(block.width), signed(block.height)
    if mode <= FLAT:
        _smooth(canvas, mode, width, height)
    elif mode < MAPPED:
        _directional(canvas, mode, width, height)
    elif mode == TEMPLATE_MATCHED:
        _smooth(canvas, PLANAR, width, height)
        predict_by_template(code, canvas, block)
    elif mode == MOVED:
        for j in range(height):
            for i in range(0, width, LANES):
                store_ints(
                    canvas.squares,
                    j * SUPERBLOCK + i,
                    load_ints(canvas.moved, (block.y + j) * canvas.moved.shape[1] + block.x + i),
                )
    elif mode == COPIED:
        predict_exact_copy(canvas, block)
    elif mode == PALETTE:
        predict_palette(code, canvas, block)
    else:
        predict_copy(code, canvas, block)
        if mode == FOLLOWING:
            follow_luma(code, canvas, block)
