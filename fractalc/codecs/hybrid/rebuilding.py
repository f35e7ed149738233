"""From a plane's stream to its code, and from that to samples before any filter."""

import functools
from collections.abc import Callable, Iterable, Iterator, Sequence
from queue import SimpleQueue
from typing import Any, NamedTuple, cast

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.hybrid.blocks import COPIED, MAPPED, PlaneCode, block_at
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas, canvas_for, gather_border, mark, room_for
from fractalc.codecs.hybrid.contexts import LEARNING_SHIFT, priors
from fractalc.codecs.hybrid.copies import domain_is_known
from fractalc.codecs.hybrid.levels import empty_sizes
from fractalc.codecs.hybrid.prediction import predict
from fractalc.codecs.hybrid.screen_prediction import copy_is_known
from fractalc.codecs.hybrid.syntax import MOST_DECISIONS_A_SAMPLE, code_superblocks
from fractalc.codecs.hybrid.transforms import empty_rows, reconstruct
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, store_ints
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import even_spans, parallel_map, received

_ROWS_A_STAGE = 2  # of superblocks
_CORNER = np.dtype([("x", np.int16), ("y", np.int16)])
NO_PREDICTION = np.zeros((0, 0), np.int16)


class Rebuilt(NamedTuple):
    """The arrays cover whole superblocks, with room to the right."""

    code: PlaneCode
    samples: Array
    prediction: Array  # only the network needs it


def empty_order(area: int) -> Array:
    """Room for the corner of every block in so many samples."""
    return np.empty(area // CELL**2, _CORNER)


def _superblock_spans(code: PlaneCode) -> list[tuple[int, int]]:
    """The first and stop superblocks of a few stages, which can be rebuilt while the next is read."""
    rows, across = (side // SUPERBLOCK for side in code.levels.shape)
    return [(top * across, bottom * across) for top, bottom in even_spans(rows, _ROWS_A_STAGE)]


def code_in_stages(coder: Coder, code: PlaneCode) -> Iterator[Array]:
    """Read or write all of a code. Gives each stage's blocks' corners, in the order of the stream."""
    sizes = empty_sizes()
    for first, stop in _superblock_spans(code):
        order = empty_order((stop - first) * SUPERBLOCK**2)
        yield order[: code_superblocks(coder, code, sizes, order, first, stop)]


def read_in_stages(stream: bytes, code: PlaneCode) -> Iterator[Array]:
    return code_in_stages(range_coder.reader(stream, priors(code.screen), LEARNING_SHIFT), code)


def write_plane(code: PlaneCode, weights: Array | None = None) -> tuple[bytes, list[Array]]:
    weights = priors(code.screen) if weights is None else weights
    coder = range_coder.writer(MOST_DECISIONS_A_SAMPLE * code.levels.size, weights, LEARNING_SHIFT)
    orders = list(code_in_stages(coder, code))
    return range_coder.finish(coder), orders


def rebuilt(
    codes: Sequence[PlaneCode],
    orders: Sequence[Iterable[Array]],
    for_network: Sequence[bool],
    moved: Sequence[Array] = (),
) -> list[Rebuilt]:
    """All planes of a tile, a stage at a time. `orders` are what `code_in_stages` gives for each.

    `for_network` says of each whether its prediction is kept.
    """
    canvases, rows = list[Canvas](), empty_rows()
    for index, code in enumerate(codes):
        luma = (codes[0], canvases[0].plane) if code.chroma else None
        canvases.append(canvas_for(code, luma, moved=moved[index] if moved else None))
    planes = [
        Rebuilt(code, canvas.plane, room_for(code) if is_kept else NO_PREDICTION)
        for code, canvas, is_kept in zip(codes, canvases, for_network, strict=True)
    ]
    for stage in zip(*orders, strict=True):
        for plane, canvas, order in zip(planes, canvases, stage, strict=True):
            if not _rebuild(plane.code, order, canvas, rows, plane.prediction):
                raise damaged("a block is predicted from what is not there")
    return planes


def read_and_rebuilt(
    streams: Sequence[bytes], codes: Sequence[PlaneCode], for_network: Sequence[bool]
) -> list[Rebuilt]:
    """`codes` start empty. Luma's stream takes about as long as all the rest, so that is done beside it."""
    queues = [SimpleQueue[Array]() for _ in codes]

    def read(index: int) -> None:
        for order in read_in_stages(streams[index], codes[index]):
            queues[index].put(order)

    def orders_from(queue: SimpleQueue[Array]) -> Iterator[Array]:
        return (received(queue) for _ in _superblock_spans(codes[0]))

    def rebuild() -> list[Rebuilt]:
        return rebuilt(codes, [orders_from(queue) for queue in queues], for_network)

    jobs: list[Callable[[], Any]] = [*(functools.partial(read, index) for index in range(len(codes))), rebuild]
    return cast(list[Rebuilt], parallel_map(lambda job: job(), jobs)[-1])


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
        for j in range(block.height if len(predictions) else 0):
            for i in range(0, block.width, LANES):
                at = (block.y + j) * predictions.shape[1] + block.x + i
                store_ints(predictions, at, load_ints(canvas.squares, j * SUPERBLOCK + i))
    return True
