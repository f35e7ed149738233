"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

import numpy as np

from fractalc.codecs.hybrid.header import MOST_ENTRIES
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import symbol_rows
from fractalc.format_tools.quantisation import add_aq_tables
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline

LEARNING_SHIFT = 7
PROBES, OFFSET_BITS = 10, 11
# How many values each part of a context has. A table has a row for every combination of its parts.
PLANES, SIDES, ASPECTS, KINDS = 2, 5, 5, 9  # luma or chroma; sides from 4 to 64; and see KIND_OF_MODE
SHAPES = PLANES * SIDES * SIDES
AREAS, AREA_PAIRS, AREA_THIRDS = 9, 5, 3  # the log of a block's area, and the same in steps of two and of three
BUSYNESSES, FINER_CLASSES, RELATIVE_AREAS = 8, 4, 9  # of the neighbours
ELDER_CUTS, OVERHANGS = 7, 4  # the last cut stands for none; which edges of the plane a node crosses
SPLITS_MADE, SPLITS_LEFT = 3, 4  # cuts in two or three: above a node, and still allowed below it
PARENT_CUTS = 10  # the five cuts that a parent can have, by whether a node is past its second piece
GROUPS, NEARNESSES, AGREEMENTS = 16, 12, 6  # of directions; the last between two neighbours'
DOMAIN_ROWS = 8  # for each coordinate of a domain
CONTRAST_USES, NEAR_CONTRASTS = 3, 33  # a copy, a contraction or CfL; and a CfL neighbour's contrast, or none
VOTES = 6  # probes that have the same offset
COUNT_LENGTHS, EXPECTED_LENGTHS, FAMILIES = 11, 14, 3  # of a block's count in bits; and of transforms
FREQUENCIES, BEARINGS, STAGES = 16, 8, 7  # of a level: its class, its direction, and how far the block has come
NEAR_SIZES, SECOND_SIZES, SUMS, MEAN_SIZES, LATER_COUNTS = 4, 6, 20, 10, 4  # of the levels that are known before it
FEW_ENTRIES, ENTRY_COUNTS, ENTRIES_LEFT = 3, 6, 5  # how many a block has so far, in two scales; and are still open
EQUALITIES, PATTERNS = 64, 16  # a bit for each neighbour that has an entry, and for each pair that are equal
MEMBERSHIPS, ENTRY_GAPS = 3, 9  # of a palette's entry: in a neighbour's set, and against the expected entry
# Planar, flat, near a diagonal's end, near horizontal, near the diagonal, near vertical, a copy, CfL, palette or moved.
KIND_OF_MODE = np.array([0, 1] + [2] * 9 + [3] * 15 + [4] * 17 + [5] * 15 + [2] * 8 + [6, 7, 6, 6, 6, 8, 8])

TABLES = ContextTables()
AQ_OFFSETS = add_aq_tables(TABLES)
CUT_SHAPE = TABLES.add("CUT_SHAPE", SHAPES * 2)
CUT_NEIGHBOURS = TABLES.add("CUT_NEIGHBOURS", SPLITS_MADE * FINER_CLASSES * FINER_CLASSES)
CUT_AREAS = TABLES.add("CUT_AREAS", PLANES * 2 * RELATIVE_AREAS)
CUT_BUSYNESS = TABLES.add("CUT_BUSYNESS", AREA_PAIRS * BUSYNESSES)
CUT_FAMILY = TABLES.add("CUT_FAMILY", PARENT_CUTS * ELDER_CUTS)
CUT_TOOLS = TABLES.add("CUT_TOOLS", SPLITS_LEFT * 2 * OVERHANGS)
KIND_SHAPE = TABLES.add("KIND_SHAPE", SHAPES)
KIND_NEIGHBOURS = TABLES.add("KIND_NEIGHBOURS", KINDS * KINDS)
KIND_BUSYNESS = TABLES.add("KIND_BUSYNESS", BUSYNESSES)
KIND_AGREEMENT = TABLES.add("KIND_AGREEMENT", AGREEMENTS)
GROUP_SHAPE = TABLES.add("GROUP_SHAPE", PLANES * ASPECTS)
GROUP_LEFT = TABLES.add("GROUP_LEFT", GROUPS + 1)
GROUP_ABOVE = TABLES.add("GROUP_ABOVE", GROUPS + 1)
GROUP_CORNER = TABLES.add("GROUP_CORNER", GROUPS + 1)
MEMBER_GROUP = TABLES.add("MEMBER_GROUP", GROUPS)
MEMBER_LEFT = TABLES.add("MEMBER_LEFT", NEARNESSES)
MEMBER_ABOVE = TABLES.add("MEMBER_ABOVE", NEARNESSES)
MEMBER_AREA = TABLES.add("MEMBER_AREA", AREAS)
TURN = TABLES.add("TURN", 1)
OFFSET = TABLES.add("OFFSET", 2 * 2 * DOMAIN_ROWS)
CONTRAST = TABLES.add("CONTRAST", CONTRAST_USES * 2)
CONTRAST_NEAR = TABLES.add("CONTRAST_NEAR", NEAR_CONTRASTS * 2)
COUNT_AREA = TABLES.add("COUNT_AREA", PLANES * AREAS)
COUNT_KIND = TABLES.add("COUNT_KIND", KINDS * AREA_THIRDS)
COUNT_LEFT = TABLES.add("COUNT_LEFT", EXPECTED_LENGTHS)
COUNT_ABOVE = TABLES.add("COUNT_ABOVE", EXPECTED_LENGTHS)
COUNT_BUSYNESS = TABLES.add("COUNT_BUSYNESS", AREA_PAIRS * BUSYNESSES)
COUNT_DIGITS = TABLES.add("COUNT_DIGITS", COUNT_LENGTHS * AREA_THIRDS)
TRANSFORM_COUNT = TABLES.add("TRANSFORM_COUNT", COUNT_LENGTHS * AREA_THIRDS)
TRANSFORM_SHAPE = TABLES.add("TRANSFORM_SHAPE", SHAPES)
TRANSFORM_KIND = TABLES.add("TRANSFORM_KIND", KINDS)
TRANSFORM_NEIGHBOURS = TABLES.add("TRANSFORM_NEIGHBOURS", FAMILIES * FAMILIES)
LEVEL_PLACE = TABLES.add("LEVEL_PLACE", PLANES * AREA_PAIRS * FREQUENCIES)
LEVEL_NEAR = TABLES.add("LEVEL_NEAR", NEAR_SIZES * NEAR_SIZES * SECOND_SIZES)
LEVEL_BEARING = TABLES.add("LEVEL_BEARING", KINDS * 2 * BEARINGS)
LEVEL_BUSYNESS = TABLES.add("LEVEL_BUSYNESS", BUSYNESSES * COUNT_LENGTHS)
LEVEL_PROGRESS = TABLES.add("LEVEL_PROGRESS", COUNT_LENGTHS * STAGES)
LEVEL_SO_FAR = TABLES.add("LEVEL_SO_FAR", FAMILIES * MEAN_SIZES * LATER_COUNTS)
LEVEL_SUM = TABLES.add("LEVEL_SUM", SUMS * FAMILIES * 2)
REUSE_VOTES = TABLES.add("REUSE_VOTES", VOTES * 2)
REUSE_PROBE = TABLES.add("REUSE_PROBE", PROBES * 2)
COPY_DOWN = TABLES.add("COPY_DOWN", symbol_rows(OFFSET_BITS))
COPY_ACROSS = TABLES.add("COPY_ACROSS", symbol_rows(OFFSET_BITS))
SET_ENTRY = TABLES.add("SET_ENTRY", PLANES * FEW_ENTRIES)
SET_NEIGHBOURS = TABLES.add("SET_NEIGHBOURS", MEMBERSHIPS * MEMBERSHIPS)
SET_SO_FAR = TABLES.add("SET_SO_FAR", ENTRY_COUNTS * AREA_THIRDS)
ENTRY_EQUAL = TABLES.add("ENTRY_EQUAL", EQUALITIES)
ENTRY_PATTERN = TABLES.add("ENTRY_PATTERN", PATTERNS * 4)
ENTRY_PLANE = TABLES.add("ENTRY_PLANE", ENTRIES_LEFT * ENTRY_GAPS)
ENTRY_OWN = TABLES.add("ENTRY_OWN", MOST_ENTRIES * 2)


@functools.cache
def priors(screen: int) -> Array:
    return TABLES.from_text(Path(__file__).with_name("screen_priors.txt" if screen else "priors.txt").read_text())


@inline
def area_class(width: int, height: int) -> int:
    return log2(width * height) - 4


@inline
def shape_class(chroma: int, width: int, height: int) -> int:
    return SIDES * (SIDES * chroma + log2(width) - 2) + log2(height) - 2


@inline
def _density(block: Record) -> int:
    return (signed(block.mass) << 8) >> log2(block.width * block.height)


@inline
def busyness(left: Record, above: Record) -> int:
    """How large two neighbours' levels are for their areas, on a scale of BUSYNESSES."""
    return min(log2(_density(left) + _density(above) + 3) - 1, BUSYNESSES - 1)
