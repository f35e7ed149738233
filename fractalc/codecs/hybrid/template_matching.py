"""Template matching, which costs no bits: the decoder finds a block's domains itself, by the samples around them.

A block's template is the rows just above it and the columns just to its left.
"""

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.canvas import ARE_FOUND, DISTANCE, MATCHES, PLACE, Canvas, is_known
from fractalc.format_tools.hybrid_tables import SUPERBLOCK
from fractalc.runtime.arrays import Record
from fractalc.runtime.integer_lanes import load_ints, splat_int, store_ints
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

TEMPLATE_DEPTH, MATCH_REACH = 2, 32
_OFFSETS, _SUMS, _SQUARES = 0, 4 * SUPERBLOCK, 4 * SUPERBLOCK + LANES  # in its `template`
_FAR = np.int64(1) << 40


@inline
def _offer(canvas: Canvas, distance: int, place: int) -> None:
    """Insert a domain among the best, after any that are as good."""
    matches, rank = canvas.matches, MATCHES
    while rank and distance < matches[rank - 1, DISTANCE]:
        matches[rank, DISTANCE], matches[rank, PLACE] = matches[rank - 1, DISTANCE], matches[rank - 1, PLACE]
        rank -= 1
    matches[rank, DISTANCE], matches[rank, PLACE] = distance, place


@inline
def _find_matches(code: PlaneCode, canvas: Canvas, block: Record, length: int) -> None:
    """A difference in brightness counts only an eighth, since it is made up for."""
    plane, template, pitch = canvas.plane, canvas.template, canvas.plane.shape[1]
    own = block.y * pitch + block.x
    for rank in range(MATCHES):
        canvas.matches[rank, DISTANCE], canvas.matches[rank, PLACE] = _FAR, 0
    for y in range(max(block.y - MATCH_REACH, TEMPLATE_DEPTH), block.y + MATCH_REACH):
        x = max(block.x - MATCH_REACH, TEMPLATE_DEPTH)
        while x < block.x + MATCH_REACH and is_known(
            code, canvas, block, x + LANES + block.width - 2, y + block.height - 1
        ):
            sums = squares = splat_int(0)
            for index in range(length):
                offset = signed(template[_OFFSETS + index])
                gap = (
                    load_ints(plane, y * pitch + x + offset) - splat_int(plane.flat[unsigned(own + offset)])
                ) >> splat_int(2)
                sums, squares = sums + gap, squares + gap * gap
            store_ints(template, _SUMS, sums)
            store_ints(template, _SQUARES, squares)
            for lane in range(LANES):
                total = signed(template[_SUMS + lane])
                distance = length * signed(template[_SQUARES + lane]) - ((7 * total * total) >> 3)
                if distance < canvas.matches[MATCHES - 1, DISTANCE]:
                    _offer(canvas, distance, y * pitch + x + lane)
            x += LANES


@inline
def predict_by_template(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    """The mean of the best domains, at the template's brightness. If there is none, the prediction stays as it is."""
    plane, matches, pitch = canvas.plane, canvas.matches, canvas.plane.shape[1]
    width, height = signed(block.width), signed(block.height)
    own, length = block.y * pitch + block.x, TEMPLATE_DEPTH * (width + height)
    for index in range(length):
        along, away = index // TEMPLATE_DEPTH, index % TEMPLATE_DEPTH + 1
        canvas.template[_OFFSETS + index] = along - away * pitch if along < width else (along - width) * pitch - away
    if not matches[ARE_FOUND]:  # a search predicts the same place several times
        _find_matches(code, canvas, block, length)
        matches[ARE_FOUND] = 1
    if matches[0, DISTANCE] == _FAR:
        return
    brightening = 0
    for rank in range(MATCHES):
        if matches[rank, DISTANCE] > 2 * matches[0, DISTANCE]:
            matches[rank, PLACE] = matches[0, PLACE]
        for index in range(length):
            offset = signed(canvas.template[_OFFSETS + index])
            brightening += plane.flat[unsigned(own + offset)] - plane.flat[unsigned(matches[rank, PLACE] + offset)]
    for j in range(height):
        for i in range(0, width, LANES):
            total = splat_int(brightening // length + MATCHES // 2)
            for rank in range(MATCHES):
                total = total + load_ints(plane, matches[rank, PLACE] + j * pitch + i)
            store_ints(canvas.squares, j * SUPERBLOCK + i, total >> splat_int(log2(MATCHES)))
