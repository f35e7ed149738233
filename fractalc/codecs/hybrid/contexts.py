"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

import numpy as np

from fractalc.coding.steps import add_map_tables
from fractalc.container.context_tables import ContextTables
from fractalc.container.numbers import symbol_rows
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline

LEARNING_SHIFT = 7
SHAPES, AREAS, KINDS = 2 * 5 * 5, 9, 9
PROBES, OFFSET_BITS = 10, 11
# Planar, flat, near a diagonal's end, near horizontal, near the diagonal, near vertical, a copy, guided, palette.
KIND_OF_MODE = np.array([0, 1] + [2] * 9 + [3] * 15 + [4] * 17 + [5] * 15 + [2] * 8 + [6, 7, 6, 6, 6, 8])

TABLES = ContextTables()
STEP_MAP = add_map_tables(TABLES)
CUT_SHAPE = TABLES.add("CUT_SHAPE", SHAPES * 2)
CUT_NEIGHBOURS = TABLES.add("CUT_NEIGHBOURS", 3 * 16)
CUT_AREAS = TABLES.add("CUT_AREAS", 4 * 9)
CUT_BUSYNESS = TABLES.add("CUT_BUSYNESS", 5 * 8)
CUT_FAMILY = TABLES.add("CUT_FAMILY", 10 * 7)
CUT_TOOLS = TABLES.add("CUT_TOOLS", 8 * 4)
KIND_SHAPE = TABLES.add("KIND_SHAPE", SHAPES)
KIND_NEIGHBOURS = TABLES.add("KIND_NEIGHBOURS", KINDS * KINDS)
KIND_BUSYNESS = TABLES.add("KIND_BUSYNESS", 8)
KIND_AGREEMENT = TABLES.add("KIND_AGREEMENT", 6)
GROUP_SHAPE = TABLES.add("GROUP_SHAPE", 2 * 5)
GROUP_LEFT = TABLES.add("GROUP_LEFT", 17)
GROUP_ABOVE = TABLES.add("GROUP_ABOVE", 17)
GROUP_CORNER = TABLES.add("GROUP_CORNER", 17)
MEMBER_GROUP = TABLES.add("MEMBER_GROUP", 16)
MEMBER_LEFT = TABLES.add("MEMBER_LEFT", 12)
MEMBER_ABOVE = TABLES.add("MEMBER_ABOVE", 12)
MEMBER_AREA = TABLES.add("MEMBER_AREA", AREAS)
TURN = TABLES.add("TURN", 1)
OFFSET = TABLES.add("OFFSET", 4 * 8)
CONTRAST = TABLES.add("CONTRAST", 3 * 2)
CONTRAST_NEAR = TABLES.add("CONTRAST_NEAR", 33 * 2)
COUNT_AREA = TABLES.add("COUNT_AREA", 2 * AREAS)
COUNT_KIND = TABLES.add("COUNT_KIND", KINDS * 3)
COUNT_LEFT = TABLES.add("COUNT_LEFT", 14)
COUNT_ABOVE = TABLES.add("COUNT_ABOVE", 14)
COUNT_BUSYNESS = TABLES.add("COUNT_BUSYNESS", 5 * 8)
COUNT_DIGITS = TABLES.add("COUNT_DIGITS", 11 * 3)
TRANSFORM_COUNT = TABLES.add("TRANSFORM_COUNT", 11 * 3)
TRANSFORM_SHAPE = TABLES.add("TRANSFORM_SHAPE", SHAPES)
TRANSFORM_KIND = TABLES.add("TRANSFORM_KIND", KINDS)
TRANSFORM_NEIGHBOURS = TABLES.add("TRANSFORM_NEIGHBOURS", 3 * 3)
LEVEL_PLACE = TABLES.add("LEVEL_PLACE", 10 * 16)
LEVEL_NEAR = TABLES.add("LEVEL_NEAR", 16 * 6)
LEVEL_BEARING = TABLES.add("LEVEL_BEARING", KINDS * 2 * 8)
LEVEL_BUSYNESS = TABLES.add("LEVEL_BUSYNESS", 8 * 11)
LEVEL_PROGRESS = TABLES.add("LEVEL_PROGRESS", 11 * 7)
LEVEL_SO_FAR = TABLES.add("LEVEL_SO_FAR", 3 * 10 * 4)
LEVEL_SUM = TABLES.add("LEVEL_SUM", 20 * 3 * 2)
REUSE_VOTES = TABLES.add("REUSE_VOTES", 6 * 2)
REUSE_PROBE = TABLES.add("REUSE_PROBE", PROBES * 2)
COPY_DOWN = TABLES.add("COPY_DOWN", symbol_rows(OFFSET_BITS))
COPY_ACROSS = TABLES.add("COPY_ACROSS", symbol_rows(OFFSET_BITS))
SET_ENTRY = TABLES.add("SET_ENTRY", 2 * 3)
SET_NEIGHBOURS = TABLES.add("SET_NEIGHBOURS", 3 * 3)
SET_SO_FAR = TABLES.add("SET_SO_FAR", 6 * 3)
ENTRY_EQUAL = TABLES.add("ENTRY_EQUAL", 64)
ENTRY_PATTERN = TABLES.add("ENTRY_PATTERN", 16 * 4)
ENTRY_PLANE = TABLES.add("ENTRY_PLANE", 5 * 9)
ENTRY_OWN = TABLES.add("ENTRY_OWN", 16 * 2)


@functools.cache
def priors(screen: int) -> Array:
    return TABLES.from_text(Path(__file__).with_name("screen_priors.txt" if screen else "priors.txt").read_text())


@inline
def area_class(width: int, height: int) -> int:
    return log2(width * height) - 4


@inline
def shape_class(chroma: int, width: int, height: int) -> int:
    return 25 * chroma + 5 * (log2(width) - 2) + log2(height) - 2


@inline
def _density(block: Record) -> int:
    return (signed(block.mass) << 8) >> log2(block.width * block.height)


@inline
def busyness(left: Record, above: Record) -> int:
    """How large two neighbours' levels are for their areas, on a scale of 8."""
    return min(log2(_density(left) + _density(above) + 3) - 1, 7)
