"""The decoder: apply a code's maps to a plane, again and again.

Each block is evaluated a little past its edges and fades into its neighbours, so there are no seams at any zoom.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import CONTRAST_BITS, GUIDED, MAPPED, BlockCode
from fractalc.coding.isometry import TRANSPOSE, transform
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, rounded_shift, unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

# By the log of a side: the quarter pixels over which a window fades each side of an edge, and its height.
FADE = np.array([0, 0, 0, 3, 7, 14, 28])
HEIGHT = np.array([128, 100, 80, 64, 50, 40, 32])
SHARE_BITS = 30
_STRIPE = 384


class Windows(NamedTuple):
    """How much a block counts at each place along a side, by the log of the side's length."""

    margins: Array
    weights: Array
    zoom: int


@functools.lru_cache(8)
def windows(overlap: bool, zoom: int) -> Windows:
    fades = np.maximum(FADE * overlap * zoom, 2 * zoom - 1)[:, None]  # zoomed, even one-pixel blocks fade
    margins = (fades + 1) // 4
    sides = zoom << np.arange(len(FADE))[:, None]
    along = np.arange((sides + 2 * margins).max()) - margins
    inside = 4 * np.minimum(along, sides - 1 - along) + 2
    weights = -(-HEIGHT[:, None] * np.clip(inside + fades, 0, 2 * fades) // (2 * fades))
    return Windows(margins.ravel(), weights.astype(np.int32), zoom)


class Means(NamedTuple):
    """What every round starts from."""

    totals: Array  # of the blocks' weighted means
    shares: Array  # the inverse of the total weight


def means_of(code: BlockCode, zoom: int = 1) -> Means:
    totals, weights = np.empty((2, code.height * zoom, code.width * zoom), np.int32)
    shape = windows(code.overlap, zoom)
    parallel_spans(
        lambda first, stop: _lay_means(code.blocks, shape, totals[first:stop], weights[first:stop], first),
        len(totals),
        _STRIPE,
    )
    return Means(totals, weights)


def iterate(code: BlockCode, guide: Array | None, zoom: int = 1, means: Means | None = None) -> Iterator[Array]:
    """The plane before any map is applied, and then after each round of them, without end.

    `means` may be laid beforehand, while the guide is being decoded. They are overwritten.
    """
    shape, low = windows(code.overlap, zoom), CHROMA_LOW if code.chroma else 0
    fixed, shares = means or means_of(code, zoom)

    def finish(kind: int, source: Array | None, totals: Array, first: int, stop: int) -> None:
        if source is not None:
            offsets = np.empty((2, shape.weights.shape[1]), np.uint64)
            _add_detail(code.blocks, kind, shape, source, totals, first, offsets[0], offsets[1])
        _normalise(totals, shares[first:stop], low, plane[first:stop])

    def start(first: int, stop: int) -> None:
        finish(GUIDED, guide, fixed[first:stop], first, stop)

    def advance(first: int, stop: int) -> None:
        finish(MAPPED, boxes, fixed[first:stop].copy(), first, stop)

    plane = np.empty(fixed.shape, np.int16)
    parallel_spans(start, len(plane), _STRIPE)
    while True:
        yield plane
        boxes, plane = box_means(plane), np.empty_like(plane)
        parallel_spans(advance, len(plane), _STRIPE)


def box_means(plane: Array) -> Array:
    """Entry (y, x) is the mean of the four samples that meet at that corner. Edge samples repeat outward."""
    boxes = np.empty((plane.shape[0] + 1, plane.shape[1] + 1), np.int16)
    _box_means(plane, boxes)
    return boxes


@kernel
def _box_means(plane: Array, boxes: Array) -> None:
    height, width = plane.shape
    for y in range(height + 1):
        upper, lower = unsigned(max(y - 1, 0)), unsigned(min(y, height - 1))
        boxes[y, 0] = (plane[upper, 0] + plane[lower, 0] + 1) >> 1
        boxes[y, width] = (plane[upper, width - 1] + plane[lower, width - 1] + 1) >> 1
        for x in range(width - 1):
            boxes[y, x + 1] = (plane[upper, x] + plane[upper, x + 1] + plane[lower, x] + plane[lower, x + 1] + 2) >> 2


@inline
def _invert(weights: Array) -> None:
    # A double holds these quotients closely enough that its whole part is the exact integer one, and it vectorises.
    for y in range(weights.shape[0]):
        for x in range(weights.shape[1]):
            weights[y, x] = wrapped(float(1 << SHARE_BITS) / weights[y, x])


@kernel
def _normalise(totals: Array, shares: Array, low: int, plane: Array) -> None:
    for y in range(plane.shape[0]):
        for x in range(plane.shape[1]):
            sample = wrapped(rounded_shift(totals[y, x] * shares[y, x], SHARE_BITS))
            plane[y, x] = min(max(sample, wrapped(low)), wrapped(low + PLANE_SPAN))


@inline
def _reach(start: int, side: int, shape: Windows, first: int, length: int) -> tuple[int, int, int]:
    """Along one axis of a stripe that begins at `first`: where a window begins, and its part inside the stripe."""
    margin = shape.margins[log2(side)]
    origin = start * shape.zoom - margin - first
    return origin, max(origin, 0), min(origin + side * shape.zoom + 2 * margin, length)


@kernel
def _lay_means(blocks: Array, shape: Windows, totals: Array, weights: Array, first: int) -> None:
    for y in range(totals.shape[0]):
        for x in range(totals.shape[1]):
            totals[y, x] = weights[y, x] = 0
    for index in range(len(blocks)):
        block = blocks[index]
        origin_y, top, bottom = _reach(block.y, block.height, shape, first, totals.shape[0])
        origin_x, left, right = _reach(block.x, block.width, shape, 0, totals.shape[1])
        across, down, mean = unsigned(log2(block.width)), unsigned(log2(block.height)), block.mean
        for y in range(top, bottom):
            row_weight = shape.weights[down, unsigned(y - origin_y)]
            for x in range(left, right):
                weight = shape.weights[across, unsigned(x - origin_x)] * row_weight
                weights[unsigned(y), unsigned(x)] += weight
                totals[unsigned(y), unsigned(x)] += weight * mean
    _invert(weights)


@inline
def _trace(block: Record, vertical: int, shape: Windows, source: Array, offsets: Array) -> tuple[int, int]:
    """Fill in how far into the flattened source each place along one side of a window reads.

    Returns the places that the block itself spans.
    """
    start, side = (block.y, block.height) if vertical else (block.x, block.width)
    margin, length = shape.margins[log2(side)], side * shape.zoom
    position, stride = start * shape.zoom - margin, 1
    if block.kind == MAPPED:
        stride = sum(transform(block.isometry, 2 - 2 * vertical, 2 * vertical))
        vertical ^= block.isometry >= TRANSPOSE
        position = (block.domain_y if vertical else block.domain_x) * shape.zoom + stride // 2 * (
            1 - length - 2 * margin
        )
    last, pitch = (source.shape[0] - 1, source.shape[1]) if vertical else (source.shape[1] - 1, 1)
    for place in range(length + 2 * margin):
        offsets[place] = clamp(position + place * stride, 0, last) * pitch
    return margin, margin + length


@kernel
def _add_detail(
    blocks: Array, kind: int, shape: Windows, source: Array, totals: Array, first: int, columns: Array, rows: Array
) -> None:
    samples = source.flat
    for index in range(len(blocks)):
        block = blocks[index]
        origin_y, top, bottom = _reach(block.y, block.height, shape, first, totals.shape[0])
        if block.kind != kind or top >= bottom:
            continue
        origin_x, left, right = _reach(block.x, block.width, shape, 0, totals.shape[1])
        first_column, stop_column = _trace(block, 0, shape, source, columns)
        first_row, stop_row = _trace(block, 1, shape, source, rows)
        total, area = 0, (stop_column - first_column) * (stop_row - first_row)
        for j in range(first_row, stop_row):
            for i in range(first_column, stop_column):
                total += samples[unsigned(rows[unsigned(j)] + columns[unsigned(i)])]
        mean = (total + area // 2) // area
        across, down = unsigned(log2(block.width)), unsigned(log2(block.height))
        for y in range(top, bottom):
            row, gain = rows[unsigned(y - origin_y)], shape.weights[down, unsigned(y - origin_y)] * block.contrast
            for x in range(left, right):
                i = unsigned(x - origin_x)
                detail = samples[unsigned(row + columns[i])] - mean
                totals[unsigned(y), unsigned(x)] += (detail * shape.weights[across, i] * gain) >> CONTRAST_BITS
