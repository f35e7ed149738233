"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

from fractalc.codecs.lossless.model import CHANNELS, ORDERS
from fractalc.container.context_tables import ContextTables
from fractalc.runtime.arrays import Array

WAYS = 2  # a sample is coded in a predicted region, or after a miss
ROLES = WAYS * 2  # and is its pixel's first, or a later one
SPREADS, ZONES, RATIOS, HINTS, AMOUNTS = 40, 7, 9, 9, 7
EVIDENCE, DISTANCES = 1 + 7 * 6, 10

TABLES = ContextTables()
REGION = TABLES.add("REGION", 8)
FLAT_ROW = TABLES.add("FLAT_ROW", 12)
FLAT_COLUMN = TABLES.add("FLAT_COLUMN", 12)
FLAT_AHEAD = TABLES.add("FLAT_AHEAD", 16)
ASK_ORDER = TABLES.add("ASK_ORDER", ORDERS * EVIDENCE)
ASK_VOTES = TABLES.add("ASK_VOTES", 64 + 8)
ASK_MATCHES = TABLES.add("ASK_MATCHES", DISTANCES * DISTANCES)
ASK_SUPPORT = TABLES.add("ASK_SUPPORT", 7 * DISTANCES)
ASK_NEIGHBOURS = TABLES.add("ASK_NEIGHBOURS", 128)
ASK_OUTCOMES = TABLES.add("ASK_OUTCOMES", 4 * 4 * 4)
ASK_SLOPE = TABLES.add("ASK_SLOPE", 9 * 9)
SAMPLE_SPREAD = TABLES.add("SAMPLE_SPREAD", WAYS * CHANNELS * SPREADS)
SAMPLE_FRACTION = TABLES.add("SAMPLE_FRACTION", WAYS * ZONES * 16)
SAMPLE_NEAR = TABLES.add("SAMPLE_NEAR", ROLES * ZONES * RATIOS)
SAMPLE_ACTIVITY = TABLES.add("SAMPLE_ACTIVITY", ROLES * ZONES * RATIOS)
SAMPLE_SIBLING = TABLES.add("SAMPLE_SIBLING", ROLES * ZONES * RATIOS)
SAMPLE_SIDES = TABLES.add("SAMPLE_SIDES", ROLES * HINTS * HINTS)
SAMPLE_RIVALS = TABLES.add("SAMPLE_RIVALS", ROLES * HINTS * HINTS)
SAMPLE_EXTREME = TABLES.add("SAMPLE_EXTREME", ROLES * HINTS * 3)
SAMPLE_SEEN = TABLES.add("SAMPLE_SEEN", WAYS * AMOUNTS * RATIOS)


@functools.cache
def priors() -> Array:
    return TABLES.from_text(Path(__file__).with_name("priors.txt").read_text())
