"""From a plane's stream to its code, and from that to samples before any filter."""

from typing import NamedTuple

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.hybrid.blocks import CELL, COPIED, MAPPED, ROOT, PlaneCode, block_at
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas, canvas_for, gather_border, mark, room_for
from fractalc.codecs.hybrid.contexts import LEARNING_SHIFT, priors
from fractalc.codecs.hybrid.copies import domain_is_known
from fractalc.codecs.hybrid.levels import empty_sizes
from fractalc.codecs.hybrid.prediction import predict
from fractalc.codecs.hybrid.screen_prediction import copy_is_known
from fractalc.codecs.hybrid.syntax import MOST_DECISIONS_A_SAMPLE, code_roots
from fractalc.codecs.hybrid.transforms import empty_rows, reconstruct
from fractalc.container import range_coder
from fractalc.container.range_coder import Coder
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, store_ints
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_CORNER = np.dtype([("x", np.int16), ("y", np.int16)])


class Rebuilt(NamedTuple):
    """The arrays cover whole roots, with room to the right."""

    code: PlaneCode
    samples: Array
    prediction: Array


def empty_order(area: int) -> Array:
    """Room for the corner of every block in so many samples."""
    return np.empty(area // CELL**2, _CORNER)


def code_plane(coder: Coder, code: PlaneCode) -> Array:
    """Read or write all of a code. Returns its blocks' corners, in the order of the stream."""
    order = empty_order(code.levels.size)
    return order[: code_roots(coder, code, 0, code.levels.size // ROOT**2, empty_sizes(), order)]


def read_plane(stream: bytes, code: PlaneCode) -> Array:
    return code_plane(range_coder.reader(stream, priors(code.screen), LEARNING_SHIFT), code)


def write_plane(code: PlaneCode) -> tuple[bytes, Array]:
    coder = range_coder.writer(MOST_DECISIONS_A_SAMPLE * code.levels.size, priors(code.screen), LEARNING_SHIFT)
    order = code_plane(coder, code)
    return range_coder.finish(coder), order


def rebuilt(code: PlaneCode, order: Array, luma: Rebuilt | None) -> Rebuilt:
    canvas, prediction = canvas_for(code, (luma.code, luma.samples) if luma else None), room_for(code)
    if not _rebuild(code, order, canvas, empty_rows(), prediction):
        raise damaged("a block is predicted from what is not there")
    return Rebuilt(code, canvas.plane, prediction)


@inline
def source_is_known(code: PlaneCode, canvas: Canvas, block: Record) -> bool:
    if block.mode == COPIED:
        return copy_is_known(code, canvas, block, block.dx, block.dy)
    return block.mode != MAPPED or domain_is_known(code, canvas, block)


@kernel
def _rebuild(code: PlaneCode, order: Array, canvas: Canvas, rows: Array, predictions: Array) -> bool:
    for index in range(len(order)):
        block = block_at(code, order[index].x, order[index].y)
        if not source_is_known(code, canvas, block):
            return False
        gather_border(code, canvas, block)
        predict(code, canvas, block)
        reconstruct(code, block, canvas.squares[PREDICTION], canvas.plane, rows)
        mark(canvas, block.x, block.y, block.width, block.height, 1)
        for j in range(block.height):
            for i in range(0, block.width, LANES):
                at = (block.y + j) * predictions.shape[1] + block.x + i
                store_ints(predictions, at, load_ints(canvas.squares, j * ROOT + i))
    return True
