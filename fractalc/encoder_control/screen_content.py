"""Telling text, drawings and interfaces from photographs. A sensor's noise leaves no runs of one exact colour."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.container.grid import Tile
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel

_EDGE = 24  # a step between neighbours, in any channel
_LEAST_EDGES, _LEAST_CLIFFS, _LEAST_REPEATED = 4, 3, 100
_SHARE_OF_ALL, _SHARE_OF_EDGED, _MOSTLY = 0.04, 0.4, 0.75
# In a region: pixels that repeat the last, edges, and edges that follow two repeats.
_REPEATS, _EDGES, _CLIFFS = range(3)


class Regions(NamedTuple):
    edged: Array
    plain: Array  # largely runs of one colour
    crisp: Array  # and those end in edges

    def within(self, tile: Tile) -> "Regions":
        """As many as the tile itself would have, from the one that holds its corner."""
        top, left = tile.y // REGION, tile.x // REGION
        window = slice(top, top + math.ceil(tile.height / REGION)), slice(left, left + math.ceil(tile.width / REGION))
        return Regions(self.edged[window], self.plain[window], self.crisp[window])

    @property
    def are_mostly_crisp(self) -> bool:
        return bool(self.crisp.sum() > _SHARE_OF_EDGED * self.edged.sum())

    @property
    def have_screen_content(self) -> bool:
        """Enough to be worth its tools, perhaps beside a photograph."""
        return self.are_mostly_crisp or bool(self.crisp.mean() > _SHARE_OF_ALL)

    @property
    def may_repeat(self) -> bool:
        """Also true of drawings that have no sharp edges, such as gradients."""
        return self.have_screen_content or bool(self.plain.mean() > _MOSTLY)


def regions_of(pixels: Array) -> Regions:
    height, width, channels = pixels.shape
    counts = np.zeros((2, -(-height // REGION), -(-width // REGION), 3), np.int16)
    samples, length = plain_array(pixels).ravel(), width * channels
    for own, stride in zip(counts, (channels, length), strict=True):
        buffers = np.zeros(length + channels, np.uint8), np.ones(length + 2 * stride, np.uint8)
        _count_steps(samples, channels, stride, *buffers, np.zeros((3, length), np.uint8), own)
    repeats, edges, cliffs = np.moveaxis(counts, 3, 0)
    plain = repeats.max(axis=0) >= _LEAST_REPEATED
    return Regions(edges.sum(axis=0) >= _LEAST_EDGES, plain, plain & (cliffs.sum(axis=0) >= _LEAST_CLIFFS))


@inline
def _steps_in_row(row: Array, before: Array, channels: int, gaps: Array, steps: Array) -> None:
    """At each pixel's first byte: its largest difference from its neighbour, in any channel."""
    for at in range(len(row)):
        gaps[at] = np.uint8(max(row[at], before[at]) - min(row[at], before[at]))
        steps[at] = 0
    for channel in range(channels):
        own = gaps[channel:]
        for at in range(len(row)):
            steps[at] = max(steps[at], own[at])


@kernel
def _count_steps(
    samples: Array, channels: int, stride: int, gaps: Array, steps: Array, by_byte: Array, counts: Array
) -> None:
    """In one direction. Working on every byte of a row, and not only on each pixel's first, lets it vectorise."""
    length = by_byte.shape[1]
    height, newest, last, earlier = len(samples) // length, steps[2 * stride :], steps[stride:], steps
    repeats, edges, cliffs = by_byte[_REPEATS], by_byte[_EDGES], by_byte[_CLIFFS]
    for y in range(height):
        start = y * length
        if y:
            for at in range(2 * stride):
                steps[at] = steps[unsigned(length + at)]
            _steps_in_row(samples[start : start + length], samples[start - stride :], channels, gaps, newest)
            for at in range(length):
                is_edge = newest[at] >= _EDGE
                repeats[at] += newest[at] == 0
                edges[at] += is_edge
                cliffs[at] += is_edge & ((last[at] | earlier[at]) == 0)
        if y % REGION == REGION - 1 or y == height - 1:
            for kind in range(3):
                for x in range(length // channels):
                    counts[y // REGION, x // REGION, kind] += by_byte[kind, unsigned(x * channels)]
                    by_byte[kind, unsigned(x * channels)] = 0
