"""The decoder: apply a code's maps to a plane, again and again.

Each block is evaluated a little past its edges and fades into its neighbours, so there are no seams at any zoom.
"""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import CHROMA_FROM_LUMA, CONTRAST_BITS, CONTRAST_ONE, MAPPED, BlockCode, of_kind
from fractalc.format_tools.isometry import TRANSPOSE, transform
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import (
    Ints,
    int_sum,
    load_from_pairs,
    load_ints,
    reversed_ints,
    splat_int,
    store_ints,
)
from fractalc.runtime.integers import clamp, log2, rounded_shift, signed, unsigned, wrapped
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import parallel_spans

# By the log of a side: the quarter pixels over which a window fades each side of an edge, and its height.
FADE = np.array([0, 0, 0, 3, 7, 14, 28])
HEIGHT = np.array([128, 100, 80, 64, 50, 40, 32])
SHARE_BITS = 30
_STRIPE = 384
_FIRST_LANES = np.repeat(np.array([-1, 0], np.int32), LANES)  # from index i, a mask of all but the last i lanes


class Windows(NamedTuple):
    """How much a block counts at each place along a side, by the log of the side's length.

    Weights are zero beyond a window, so kernels may work on whole sets of lanes.
    """

    margins: Array
    weights: Array
    zoom: int


@functools.lru_cache(8)
def windows(overlap: bool, zoom: int) -> Windows:
    fades = np.maximum(FADE * overlap * zoom, 2 * zoom - 1)[:, None]  # zoomed, even one-pixel blocks fade
    margins = (fades + 1) // 4
    sides = zoom << np.arange(len(FADE))[:, None]
    along = np.arange((sides + 2 * margins).max() + LANES) - margins
    inside = 4 * np.minimum(along, sides - 1 - along) + 2
    weights = -(-HEIGHT[:, None] * np.clip(inside + fades, 0, 2 * fades) // (2 * fades))
    return Windows(margins.ravel(), weights.astype(np.int32), zoom)


class Means(NamedTuple):
    """What every round starts from. Rows have LANES to spare."""

    totals: Array  # of the blocks' weighted means
    shares: Array  # the inverse of the total weight


class Patch(NamedTuple):
    """The samples of its source that one block's window covers."""

    columns: Array  # how far into the flattened source each place along a side reads
    rows: Array
    samples: Array


def _empty_patch(shape: Windows) -> Patch:
    side = shape.weights.shape[1]
    return Patch(np.empty(side, np.uint64), np.empty(side, np.uint64), np.zeros(side * side + LANES, np.int16))


def iterate(code: BlockCode, luma: Array | None, zoom: int = 1) -> Iterator[Array]:
    """The plane before any map is applied, and then after each round of them, without end."""
    shape, low = windows(code.overlap, zoom), CHROMA_LOW if code.chroma else 0
    height, width = code.height * zoom, code.width * zoom
    mapped, means_by_stripe = of_kind(code.blocks, MAPPED), dict[int, Means]()

    def start(first: int, stop: int) -> None:
        means = Means(*np.empty((2, stop - first, width + LANES), np.int32))
        _lay_means(code.blocks, shape, means.totals, means.shares, first)
        if luma is not None:
            _add_detail(of_kind(code.blocks, CHROMA_FROM_LUMA), shape, luma, means.totals, first, _empty_patch(shape))
        _normalise(means.totals, means.shares, low, plane[first:stop])
        if len(mapped):
            means_by_stripe[first] = means

    def advance(first: int, stop: int) -> None:
        means = means_by_stripe[first]
        totals = means.totals.copy()
        _add_detail(mapped, shape, boxes, totals, first, _empty_patch(shape))
        _normalise(totals, means.shares, low, plane[first:stop])

    plane = np.empty((height, width), np.int16)
    parallel_spans(start, height, _STRIPE)
    while True:
        yield plane
        if len(mapped):
            boxes, plane = box_means(plane), np.empty_like(plane)
            parallel_spans(advance, height, _STRIPE)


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
def _invert(weights: Array, width: int) -> None:
    # Floats divide in vectors, as integers do not. A weight is at least 2 ** 8, so a quotient is exact or 1 too high.
    for y in range(len(weights)):
        for x in range(width):
            share = wrapped(np.float32(1 << SHARE_BITS) / np.float32(weights[y, x]))
            weights[y, x] = share - (wrapped(share * weights[y, x]) > 1 << SHARE_BITS)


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


@inline
def _weights_across(shape: Windows, block: Record, place: int) -> Ints:
    return load_ints(shape.weights, log2(block.width) * shape.weights.shape[1] + place)


@inline
def _weight_down(shape: Windows, block: Record, place: int) -> Ints:
    return splat_int(shape.weights[unsigned(log2(block.height)), unsigned(place)])


@kernel
def _lay_means(blocks: Array, shape: Windows, totals: Array, weights: Array, first: int) -> None:
    for y in range(totals.shape[0]):
        for x in range(totals.shape[1]):
            totals[y, x] = weights[y, x] = 0
    height, pitch = totals.shape
    for index in range(len(blocks)):
        block = blocks[index]
        origin_y, top, bottom = _reach(block.y, block.height, shape, first, height)
        if top >= bottom:
            continue
        origin_x, left, right = _reach(block.x, block.width, shape, 0, pitch - LANES)
        for x in range(left, right, LANES):
            across = _weights_across(shape, block, x - origin_x)
            means = across * splat_int(block.mean)
            for y in range(top, bottom):
                down, at = _weight_down(shape, block, y - origin_y), y * pitch + x
                store_ints(weights, at, load_ints(weights, at) + across * down)
                store_ints(totals, at, load_ints(totals, at) + means * down)
    _invert(weights, pitch - LANES)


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


@inline
def _gather(block: Record, shape: Windows, source: Array, patch: Patch) -> tuple[int, int]:
    """Fill in the patch. Returns its width, and the mean of the part that lies under the block itself."""
    samples = source.flat
    first_column, stop_column = _trace(block, 0, shape, source, patch.columns)
    first_row, stop_row = _trace(block, 1, shape, source, patch.rows)
    width, area = first_column + stop_column, (stop_column - first_column) * (stop_row - first_row)
    # Most windows read a row of their source at even steps, which takes few loads.
    first, stride = (
        signed(patch.columns[0]),
        signed(patch.columns[unsigned(min(1, width - 1))]) - signed(patch.columns[0]),
    )
    is_even = signed(patch.columns[width - 1]) == first + stride * (width - 1) and block.isometry < TRANSPOSE
    is_even &= first + stride * (width + LANES) >= 0 and first + max(stride, 0) * (width + LANES) < source.shape[1] - 1
    total = 0
    for j in range(first_row + stop_row):
        row, line = signed(patch.rows[unsigned(j)]), j * width
        if is_even and stride == 1:
            for i in range(0, width, LANES):
                store_ints(patch.samples, line + i, load_ints(source, row + first + i))
        elif is_even and stride == 2:
            for i in range(0, width, LANES):
                store_ints(patch.samples, line + i, load_from_pairs(source, row + first + 2 * i, 0))
        elif is_even and stride == -2:
            for i in range(0, width, LANES):
                backward = load_from_pairs(source, row + first - 2 * (i + LANES) + 1, 1)
                store_ints(patch.samples, line + i, reversed_ints(backward))
        else:
            for i in range(width):
                patch.samples[unsigned(line + i)] = samples[unsigned(row + signed(patch.columns[unsigned(i)]))]
    for i in range(first_column, stop_column, LANES):
        column = splat_int(0)
        for j in range(first_row, stop_row):
            column = column + load_ints(patch.samples, j * width + i)
        total += int_sum(column & load_ints(_FIRST_LANES, max(LANES - stop_column + i, 0)))
    return width, (total + area // 2) // area


@inline
def _weighted(detail: Ints, weights: Ints) -> Ints:
    """(detail * weights) >> CONTRAST_BITS, in two pieces because the whole product can need more than 32 bits."""
    shift = splat_int(CONTRAST_BITS)
    return (detail >> shift) * weights + (((detail & splat_int(CONTRAST_ONE - 1)) * weights) >> shift)


@kernel
def _add_detail(blocks: Array, shape: Windows, source: Array, totals: Array, first: int, patch: Patch) -> None:
    height, pitch = totals.shape
    for index in range(len(blocks)):
        block = blocks[index]
        origin_y, top, bottom = _reach(block.y, block.height, shape, first, height)
        if top >= bottom:
            continue
        origin_x, left, right = _reach(block.x, block.width, shape, 0, pitch - LANES)
        width, mean = _gather(block, shape, source, patch)
        for x in range(left, right, LANES):
            across = _weights_across(shape, block, x - origin_x)
            for y in range(top, bottom):
                samples, at = load_ints(patch.samples, (y - origin_y) * width + x - origin_x), y * pitch + x
                detail = (samples - splat_int(mean)) * splat_int(block.contrast)
                weights = across * _weight_down(shape, block, y - origin_y)
                store_ints(totals, at, load_ints(totals, at) + _weighted(detail, weights))
