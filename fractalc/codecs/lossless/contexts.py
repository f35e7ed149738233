"""The tables of contexts, and the weights that they start from."""

import functools
from pathlib import Path

from fractalc.codecs.lossless.model import CHANNELS, ORDERS
from fractalc.entropy.context_tables import ContextTables
from fractalc.runtime.arrays import Array

# How many values each part of a context has. A table has a row for every combination of its parts.
WAYS = 2  # a sample is coded in a predicted region, or after a miss
ROLES = WAYS * 2  # and is its pixel's first, or a later one
SPREADS, ZONES, RATIOS, HINTS, AMOUNTS = 40, 7, 9, 9, 7
FRACTIONS, STEP_SIZES = 16, 3
OWN_COUNTS, RIVAL_COUNTS = 7, 6  # how often a proposed colour, and others, followed a pattern
EVIDENCE = OWN_COUNTS * RIVAL_COUNTS + 1  # the last for a pattern not seen before
DISTANCES, BALANCES = 10, 7  # of matches: how unlike their surroundings are, and how many are for a colour or against
EARLY_VOTES, LATE_VOTES = 64, 8  # a bit for each order that proposes the colour
OUTCOMES, GAPS, RUNS, SHORT_RUNS = 4, 9, 12, 4  # gaps and runs go by their length in bits

TABLES = ContextTables()
REGION = TABLES.add("REGION", 8)
FLAT_ROW = TABLES.add("FLAT_ROW", RUNS)
FLAT_COLUMN = TABLES.add("FLAT_COLUMN", RUNS)
FLAT_AHEAD = TABLES.add("FLAT_AHEAD", SHORT_RUNS * SHORT_RUNS)
ASK_ORDER = TABLES.add("ASK_ORDER", ORDERS * EVIDENCE)
ASK_VOTES = TABLES.add("ASK_VOTES", EARLY_VOTES + LATE_VOTES)
ASK_MATCHES = TABLES.add("ASK_MATCHES", DISTANCES * DISTANCES)
ASK_SUPPORT = TABLES.add("ASK_SUPPORT", BALANCES * DISTANCES)
ASK_NEIGHBOURS = TABLES.add("ASK_NEIGHBOURS", 128)
ASK_OUTCOMES = TABLES.add("ASK_OUTCOMES", OUTCOMES**3)
ASK_SLOPE = TABLES.add("ASK_SLOPE", GAPS * GAPS)
SAMPLE_SPREAD = TABLES.add("SAMPLE_SPREAD", WAYS * CHANNELS * SPREADS)
SAMPLE_FRACTION = TABLES.add("SAMPLE_FRACTION", WAYS * ZONES * FRACTIONS)
SAMPLE_NEAR = TABLES.add("SAMPLE_NEAR", ROLES * ZONES * RATIOS)
SAMPLE_ACTIVITY = TABLES.add("SAMPLE_ACTIVITY", ROLES * ZONES * RATIOS)
SAMPLE_SIBLING = TABLES.add("SAMPLE_SIBLING", ROLES * ZONES * RATIOS)
SAMPLE_SIDES = TABLES.add("SAMPLE_SIDES", ROLES * HINTS * HINTS)
SAMPLE_RIVALS = TABLES.add("SAMPLE_RIVALS", ROLES * HINTS * HINTS)
SAMPLE_EXTREME = TABLES.add("SAMPLE_EXTREME", ROLES * HINTS * STEP_SIZES)
SAMPLE_SEEN = TABLES.add("SAMPLE_SEEN", WAYS * AMOUNTS * RATIOS)

# Only in a frame that follows another. They come after the trained tables, and start from zero.
FOLLOWING_ROWS = 2 * RUNS + 16 + 128 + GAPS * GAPS
UNCHANGED_ROW = sum(map(len, TABLES.rows.values()))
UNCHANGED_COLUMN = UNCHANGED_ROW + RUNS
UNCHANGED_EDGES = UNCHANGED_COLUMN + RUNS
ASK_CHANGES = UNCHANGED_EDGES + 16
ASK_CHANGE_SIZE = ASK_CHANGES + 128


@functools.cache
def priors() -> Array:
    return TABLES.from_text(Path(__file__).with_name("priors.txt").read_text())
