"""What a block fractal code is."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fractalc.codecs.pifs.header import MeanGrid
from fractalc.runtime.arrays import Array

FLAT, MAPPED, CHROMA_FROM_LUMA = range(3)  # the last is CfL for short
KIND_NAMES = ("flat", "mapped", "guided")
CONTRAST_BITS = 6
CONTRAST_ONE = 1 << CONTRAST_BITS

# A block is its mean plus `contrast` times the detail (samples less their mean) of its source. A MAPPED block's
# source is the domain, twice its size, centred on (domain_x, domain_y); a CfL block's is the luma beneath it.
PLACE = ("x", "y", "width", "height")
BLOCK = np.dtype(
    [(name, np.int16) for name in (*PLACE, "mean", "kind", "contrast", "isometry", "domain_x", "domain_y")]
)


def joined(pieces: Iterable[Array]) -> Array:
    """Arrays of blocks, end to end. numpy would copy them field by field, which is slow."""
    return np.concatenate([blocks.view(np.int16) for blocks in pieces]).view(BLOCK)


def of_kind(blocks: Array, kind: int) -> Array:
    return np.compress(blocks["kind"] == kind, blocks)


@dataclass(frozen=True)
class BlockCode:
    """The code of one plane. Blocks cover it without overlap, and may hang over its right and bottom edges."""

    width: int
    height: int
    chroma: bool  # samples are signed, and blocks may be CfL
    blocks: Array
    overlap: bool  # whether blocks fade into their neighbours
    iterations: int  # how many it takes to settle


@dataclass(frozen=True)
class AdaptiveCode(BlockCode):
    cuts: tuple[Array, ...]  # for each slice, the tree that makes its blocks, parents first
    grid: MeanGrid
    aq_offsets: Array
