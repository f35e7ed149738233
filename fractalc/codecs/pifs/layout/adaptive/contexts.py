"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

import numpy as np

from fractalc.codecs.pifs.header import ADAPTIVE
from fractalc.codecs.pifs.layout.adaptive.grids import GUIDE_CONTRASTS, OFFSET_BITS
from fractalc.coding.steps import add_map_tables
from fractalc.container.context_tables import ContextTables
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

TABLES = ContextTables()
# How many values each part of a context has. A table has a row for every combination of its parts.
PLANES, SIDES, SIZES, ASPECTS, ORIENTATIONS = 2, 7, 4, 7, 3  # luma or chroma; and classes of a block's shape
SHAPES, AREAS = SIDES * SIDES, 2 * SIDES - 1
FINER_LEVELS, EDGE_LEVELS = 13, 5  # how much smaller the neighbours are: in area, and along one edge
OVERHANGS, FAMILIES = 4, 9  # which halves of a node lie beyond the plane; and how its parent and sibling were cut
LEVELS, SIGNED_LEVELS, AGREEMENTS = 10, 9, 9  # see the functions below
FRACTIONS, TWINS = 4, 3  # where a predicted mean lies between two steps; and whether the last block is its other half
BENDS, NEIGHBOUR_KINDS = LEVELS // 2, 4
SLOPE_STRENGTHS, REACHES, ISOMETRIES = 3, 4, 8  # a reach is the length in bits of a domain's offset, up to 3
GUIDE_RANKS = 2 * len(GUIDE_CONTRASTS) + 1

CUT_SHAPE = TABLES.add("CUT_SHAPE", PLANES * SHAPES)
CUT_EDGES = TABLES.add("CUT_EDGES", ASPECTS * EDGE_LEVELS * EDGE_LEVELS)
CUT_AREAS = TABLES.add("CUT_AREAS", PLANES * SIZES * FINER_LEVELS)
CUT_FAMILY = TABLES.add("CUT_FAMILY", OVERHANGS * ORIENTATIONS * FAMILIES)
MEAN_SIZE = TABLES.add("MEAN_SIZE", PLANES * SIZES * FINER_LEVELS)
MEAN_SPREAD = TABLES.add("MEAN_SPREAD", LEVELS * FRACTIONS * PLANES)
MEAN_SIDES = TABLES.add("MEAN_SIDES", ASPECTS * SIGNED_LEVELS * TWINS)
MEAN_CORNERS = TABLES.add("MEAN_CORNERS", SIGNED_LEVELS * SIGNED_LEVELS)
KIND_SHAPE = TABLES.add("KIND_SHAPE", PLANES * SHAPES)
KIND_SLOPE = TABLES.add("KIND_SLOPE", PLANES * LEVELS * BENDS)
KIND_NEIGHBOURS = TABLES.add("KIND_NEIGHBOURS", PLANES * NEIGHBOUR_KINDS * NEIGHBOUR_KINDS)
KIND_AREAS = TABLES.add("KIND_AREAS", PLANES * SIZES * FINER_LEVELS)
OFFSET_SHAPE = TABLES.add("OFFSET_SHAPE", PLANES * SHAPES)
OFFSET_SLOPE = TABLES.add("OFFSET_SLOPE", AGREEMENTS * SLOPE_STRENGTHS)
OFFSET_OTHER = TABLES.add("OFFSET_OTHER", OFFSET_BITS + 2)
TURN_PLACE = TABLES.add("TURN_PLACE", REACHES * REACHES)
TURN_AGREEMENT = TABLES.add("TURN_AGREEMENT", AGREEMENTS * REACHES)
TURN_SO_FAR = TABLES.add("TURN_SO_FAR", REACHES * ISOMETRIES)
TURN_STRENGTH = TABLES.add("TURN_STRENGTH", AGREEMENTS * AGREEMENTS)
CONTRAST_SIZE = TABLES.add("CONTRAST_SIZE", PLANES * SIZES * (REACHES + 1))
CONTRAST_DOMAIN = TABLES.add("CONTRAST_DOMAIN", LEVELS * 2)  # centred or not
CONTRAST_SLOPES = TABLES.add("CONTRAST_SLOPES", LEVELS * LEVELS)
GUIDE_SIZE = TABLES.add("GUIDE_SIZE", AREAS)
GUIDE_SIDES = TABLES.add("GUIDE_SIDES", 2 * GUIDE_RANKS)  # above, then beside
GUIDE_SLOPE = TABLES.add("GUIDE_SLOPE", LEVELS)
STEP_MAP = add_map_tables(TABLES)

_LEVEL = np.searchsorted([1, 2, 3, 5, 8, 12, 18, 28, 48], np.arange(49), "right")
_SIGNED_LEVEL = 4 + np.sign(np.arange(-16, 17)) * np.searchsorted([1, 3, 7, 16], abs(np.arange(-16, 17)), "right")


@inline
def level(amount: int, step: int) -> int:
    """A magnitude, in half steps, on a roughly logarithmic scale of LEVELS."""
    return signed(_LEVEL[min(unsigned(2 * amount) // unsigned(step), unsigned(48))])


@inline
def signed_level(amount: int, step: int) -> int:
    halves = signed(min(unsigned(2 * abs(amount)) // unsigned(step), unsigned(16)))
    return signed(_SIGNED_LEVEL[unsigned(16 - halves if amount < 0 else 16 + halves)])


@inline
def agreement(amount: int, bound: int) -> int:
    """Where an amount lies between -bound and bound, on a scale of AGREEMENTS."""
    return signed(unsigned(AGREEMENTS * (amount + bound + 1)) // unsigned(2 * bound + 2))


@inline
def centred_level(amount: int, levels: int) -> int:
    """A signed amount on an odd scale, with 0 in its middle."""
    return clamp(amount + levels // 2, 0, levels - 1)


@inline
def aspect(width: int, height: int) -> int:
    return centred_level(log2(width) - log2(height), ASPECTS)


@inline
def shape_class(chroma: int, width: int, height: int) -> int:
    return chroma * SHAPES + SIDES * log2(width) + log2(height)


@inline
def size_class(area_log: int) -> int:
    return clamp((area_log - 1) >> 1, 0, SIZES - 1)


@functools.cache
def priors(layout: int = ADAPTIVE) -> Array:
    name = "priors.txt" if layout == ADAPTIVE else "first_priors.txt"
    return TABLES.from_text(Path(__file__).with_name(name).read_text())
