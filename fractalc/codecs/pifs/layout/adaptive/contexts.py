"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

import numpy as np

from fractalc.codecs.pifs.header import ADAPTIVE
from fractalc.codecs.pifs.layout.adaptive.grids import CFL_CONTRASTS, OFFSET_BITS
from fractalc.entropy.context_tables import ContextTables
from fractalc.format_tools.quantisation import add_aq_tables
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

TABLES = ContextTables()
# How many values each part of a context has. A table has a row for every combination of its parts.
PLANES, SIDES, SIZES, ASPECTS, ORIENTATIONS = 2, 7, 4, 7, 3  # luma or chroma; and classes of a block's shape
SHAPES, AREAS = SIDES * SIDES, 2 * SIDES - 1
FINER_CLASSES, EDGE_CLASSES = 13, 5  # how much smaller the neighbours are: in area, and along one edge
OVERHANGS, FAMILIES = 4, 9  # which halves of a node lie beyond the plane; and how its parent and sibling were cut
MAGNITUDE_CLASSES, SIGNED_CLASSES, AGREEMENTS = 10, 9, 9  # see the functions below
FRACTIONS, TWINS = 4, 3  # where a predicted mean lies between two steps; and whether the last block is its other half
BENDS, NEIGHBOUR_KINDS = MAGNITUDE_CLASSES // 2, 4
SLOPE_STRENGTHS, REACHES, ISOMETRIES = 3, 4, 8  # a reach is the length in bits of a domain's offset, up to 3
CFL_RANKS = 2 * len(CFL_CONTRASTS) + 1

CUT_SHAPE = TABLES.add("CUT_SHAPE", PLANES * SHAPES)
CUT_EDGES = TABLES.add("CUT_EDGES", ASPECTS * EDGE_CLASSES * EDGE_CLASSES)
CUT_AREAS = TABLES.add("CUT_AREAS", PLANES * SIZES * FINER_CLASSES)
CUT_FAMILY = TABLES.add("CUT_FAMILY", OVERHANGS * ORIENTATIONS * FAMILIES)
MEAN_SIZE = TABLES.add("MEAN_SIZE", PLANES * SIZES * FINER_CLASSES)
MEAN_SPREAD = TABLES.add("MEAN_SPREAD", MAGNITUDE_CLASSES * FRACTIONS * PLANES)
MEAN_SIDES = TABLES.add("MEAN_SIDES", ASPECTS * SIGNED_CLASSES * TWINS)
MEAN_CORNERS = TABLES.add("MEAN_CORNERS", SIGNED_CLASSES * SIGNED_CLASSES)
KIND_SHAPE = TABLES.add("KIND_SHAPE", PLANES * SHAPES)
KIND_SLOPE = TABLES.add("KIND_SLOPE", PLANES * MAGNITUDE_CLASSES * BENDS)
KIND_NEIGHBOURS = TABLES.add("KIND_NEIGHBOURS", PLANES * NEIGHBOUR_KINDS * NEIGHBOUR_KINDS)
KIND_AREAS = TABLES.add("KIND_AREAS", PLANES * SIZES * FINER_CLASSES)
OFFSET_SHAPE = TABLES.add("OFFSET_SHAPE", PLANES * SHAPES)
OFFSET_SLOPE = TABLES.add("OFFSET_SLOPE", AGREEMENTS * SLOPE_STRENGTHS)
OFFSET_OTHER = TABLES.add("OFFSET_OTHER", OFFSET_BITS + 2)
TURN_PLACE = TABLES.add("TURN_PLACE", REACHES * REACHES)
TURN_AGREEMENT = TABLES.add("TURN_AGREEMENT", AGREEMENTS * REACHES)
TURN_SO_FAR = TABLES.add("TURN_SO_FAR", REACHES * ISOMETRIES)
TURN_STRENGTH = TABLES.add("TURN_STRENGTH", AGREEMENTS * AGREEMENTS)
CONTRAST_SIZE = TABLES.add("CONTRAST_SIZE", PLANES * SIZES * (REACHES + 1))
CONTRAST_DOMAIN = TABLES.add("CONTRAST_DOMAIN", MAGNITUDE_CLASSES * 2)  # centred or not
CONTRAST_SLOPES = TABLES.add("CONTRAST_SLOPES", MAGNITUDE_CLASSES * MAGNITUDE_CLASSES)
# The released weights call the tables of CfL by these names.
GUIDE_SIZE = TABLES.add("GUIDE_SIZE", AREAS)
GUIDE_SIDES = TABLES.add("GUIDE_SIDES", 2 * CFL_RANKS)  # above, then beside
GUIDE_SLOPE = TABLES.add("GUIDE_SLOPE", MAGNITUDE_CLASSES)
AQ_OFFSETS = add_aq_tables(TABLES)

_MAGNITUDE_CLASS = np.searchsorted([1, 2, 3, 5, 8, 12, 18, 28, 48], np.arange(49), "right")
_SIGNED_CLASS = 4 + np.sign(np.arange(-16, 17)) * np.searchsorted([1, 3, 7, 16], abs(np.arange(-16, 17)), "right")


@inline
def magnitude_class(amount: int, step: int) -> int:
    """A magnitude, in half steps, on a roughly logarithmic scale of MAGNITUDE_CLASSES."""
    return signed(_MAGNITUDE_CLASS[min(unsigned(2 * amount) // unsigned(step), unsigned(48))])


@inline
def signed_class(amount: int, step: int) -> int:
    halves = signed(min(unsigned(2 * abs(amount)) // unsigned(step), unsigned(16)))
    return signed(_SIGNED_CLASS[unsigned(16 - halves if amount < 0 else 16 + halves)])


@inline
def agreement(amount: int, bound: int) -> int:
    """Where an amount lies between -bound and bound, on a scale of AGREEMENTS."""
    return signed(unsigned(AGREEMENTS * (amount + bound + 1)) // unsigned(2 * bound + 2))


@inline
def centred_class(amount: int, levels: int) -> int:
    """A signed amount on an odd scale, with 0 in its middle."""
    return clamp(amount + levels // 2, 0, levels - 1)


@inline
def aspect(width: int, height: int) -> int:
    return centred_class(log2(width) - log2(height), ASPECTS)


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
