"""A domain and an isometry as a string of bits: column, row, isometry."""

from fractalc.codecs.pifs.search.classic.evaluator import Pool, evaluate
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline

LONGEST = 23


@inline
def genome_length(pool: Pool) -> int:
    return log2(2 * pool.columns - 1) + log2(2 * pool.rows - 1) + 3


@inline
def evaluate_genome(pool: Pool, match: Record, views: Array, genome: int) -> float:
    """Positions are scaled onto the grid, so that no string falls outside the image."""
    column_bits, row_bits = log2(2 * pool.columns - 1), log2(2 * pool.rows - 1)
    column = ((genome >> (3 + row_bits)) * pool.columns) >> column_bits
    row = (((genome >> 3) & ((1 << row_bits) - 1)) * pool.rows) >> row_bits
    return evaluate(pool, match, views, column, row, genome & 7)
