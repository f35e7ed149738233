"""Telling text, drawings and interfaces from photographs. A sensor's noise leaves no runs of one exact colour."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.format_tools.tiles import REGION, Tile
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel

_EDGE = 24  # a step between neighbours, in any channel
_LEAST_EDGES, _LEAST_CLIFFS, _LEAST_REPEATED = 4, 3, 100
_SHARE_OF_ALL, _SHARE_OF_EDGED, _MOSTLY = 0.04, 0.4, 0.75
# In a region: pixels that repeat the last, edges, and edges that follow two repeats.
_COUNTS = np.dtype([(name, np.int16) for name in ("repeats", "edges", "cliffs")])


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
    counts = np.zeros((2, -(-height // REGION), -(-width // REGION)), _COUNTS)
    samples = plain_array(pixels).ravel()
    for own, stride in zip(counts, (channels, channels * width), strict=True):
        _count_steps(samples, width, channels, stride, own)
    plain = counts["repeats"].max(axis=0) >= _LEAST_REPEATED
    edged, has_cliffs = counts["edges"].sum(axis=0) >= _LEAST_EDGES, counts["cliffs"].sum(axis=0) >= _LEAST_CLIFFS
    return Regions(edged, plain, plain & has_cliffs)


@inline
def _step(samples: Array, at: int, stride: int, channels: int) -> int:
    largest = 0
    for place in range(at, at + channels):
        largest = max(largest, abs(signed(samples[unsigned(place)]) - signed(samples[unsigned(place - stride)])))
    return largest


@kernel
def _count_steps(samples: Array, width: int, channels: int, stride: int, counts: Array) -> None:
    """In one direction."""
    for y in range(len(samples) // (width * channels)):
        for x in range(width):
            at, own = (y * width + x) * channels, counts[unsigned(y // REGION), unsigned(x // REGION)]
            if at >= 3 * stride:
                step = _step(samples, at, stride, channels)
                own.repeats += step == 0
                if step >= _EDGE:
                    own.edges += 1
                    before = _step(samples, at - stride, stride, channels)
                    own.cliffs += before == 0 and _step(samples, at - 2 * stride, stride, channels) == 0
