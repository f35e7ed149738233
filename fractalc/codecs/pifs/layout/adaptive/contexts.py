"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

import numpy as np

from fractalc.codecs.pifs.header import ADAPTIVE
from fractalc.coding.steps import add_map_tables
from fractalc.container.context_tables import ContextTables
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

TABLES = ContextTables()
SHAPES = 7 * 7
AREAS, SIZES, ASPECTS, LEVELS, SIGNED_LEVELS, AGREEMENTS = 13, 4, 7, 10, 9, 9

CUT_SHAPE = TABLES.add("CUT_SHAPE", 2 * SHAPES)
CUT_EDGES = TABLES.add("CUT_EDGES", ASPECTS * 5 * 5)
CUT_AREAS = TABLES.add("CUT_AREAS", 2 * SIZES * 13)
CUT_FAMILY = TABLES.add("CUT_FAMILY", 4 * 3 * 9)
MEAN_SIZE = TABLES.add("MEAN_SIZE", 2 * SIZES * 13)
MEAN_SPREAD = TABLES.add("MEAN_SPREAD", LEVELS * 4 * 2)
MEAN_SIDES = TABLES.add("MEAN_SIDES", ASPECTS * SIGNED_LEVELS * 3)
MEAN_CORNERS = TABLES.add("MEAN_CORNERS", SIGNED_LEVELS * SIGNED_LEVELS)
KIND_SHAPE = TABLES.add("KIND_SHAPE", 2 * SHAPES)
KIND_SLOPE = TABLES.add("KIND_SLOPE", 2 * LEVELS * 5)
KIND_NEIGHBOURS = TABLES.add("KIND_NEIGHBOURS", 2 * 4 * 4)
KIND_AREAS = TABLES.add("KIND_AREAS", 2 * SIZES * 13)
OFFSET_SHAPE = TABLES.add("OFFSET_SHAPE", 2 * SHAPES)
OFFSET_SLOPE = TABLES.add("OFFSET_SLOPE", AGREEMENTS * 3)
OFFSET_OTHER = TABLES.add("OFFSET_OTHER", 8)
TURN_PLACE = TABLES.add("TURN_PLACE", 4 * 4)
TURN_AGREEMENT = TABLES.add("TURN_AGREEMENT", AGREEMENTS * 4)
TURN_SO_FAR = TABLES.add("TURN_SO_FAR", 4 * 8)
TURN_STRENGTH = TABLES.add("TURN_STRENGTH", AGREEMENTS * AGREEMENTS)
CONTRAST_SIZE = TABLES.add("CONTRAST_SIZE", 2 * SIZES * 5)
CONTRAST_DOMAIN = TABLES.add("CONTRAST_DOMAIN", LEVELS * 2)
CONTRAST_SLOPES = TABLES.add("CONTRAST_SLOPES", LEVELS * LEVELS)
GUIDE_SIZE = TABLES.add("GUIDE_SIZE", AREAS)
GUIDE_SIDES = TABLES.add("GUIDE_SIDES", 2 * 23)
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
def aspect(width: int, height: int) -> int:
    return clamp(log2(width) - log2(height), -3, 3) + 3


@inline
def shape_class(chroma: int, width: int, height: int) -> int:
    return chroma * SHAPES + 7 * log2(width) + log2(height)


@inline
def size_class(area_log: int) -> int:
    return clamp((area_log - 1) >> 1, 0, SIZES - 1)


@functools.cache
def priors(layout: int = ADAPTIVE) -> Array:
    name = "priors.txt" if layout == ADAPTIVE else "first_priors.txt"
    return TABLES.from_text(Path(__file__).with_name(name).read_text())
