"""Exhaustive search.

Folding a block about both axes turns the eight isometries' products into two sets of four partial sums. That gives, for
eight domains at a time, the most that each could remove at any contrast. Only a domain that could beat the best so far
goes to the evaluator, so the result is exactly that of trying them all.
"""

import math

import numpy as np

from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, centre, empty_views, evaluate, load_block
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.format_tools.isometry import TRANSPOSE
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, Lanes, greater_lanes, load, multiply_add, splat, where_greater
from fractalc.runtime.threads import checkpoint, parallel_spans

_BATCH_SAMPLES = 1 << 16  # a batch of domains stays in the cache while many blocks pass over it
_BLOCKS_A_SLICE = 1024
_ROUNDING = 1e-4  # of float32 sums, against the block's norm


class FullSearch(ClassicEncoder):
    quicker_with = "a larger step"

    def seconds_a_superblock(self, domains: int) -> float:
        if not self.options.prune:
            return domains * int(self.options.isometries) * (18 + 0.6 * self.scheme.block**2) * 1e-9
        return domains * (0.3 + 0.05 * self.scheme.block**2) * 1e-9

    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        area, domains, isometries = pool.block**2, pool.columns * pool.rows, self.options.isometries
        if not self.options.prune:
            self.in_slices(lambda some, views: _brute_force(pool, matches[some], views, isometries), pool, len(matches))
            return matches

        def work(first: int, stop: int) -> None:
            views, folds = (
                np.empty((stop - first, *empty_views(pool.block).shape), np.int16),
                np.empty((stop - first, 2, area), np.float32),
            )
            batch, own = np.empty((_BATCH_SAMPLES // area // LANES, area, LANES), np.float32), matches[first:stop]
            _load_blocks(pool, own, views, folds)
            for start in range(0, domains, len(batch) * LANES):
                checkpoint()
                count = min(len(batch) * LANES, domains - start)
                _fold_domains(pool, start, count, batch)
                _sweep(pool, own, views, folds, batch, start, count, isometries)
                progress.advance(len(own) * count / (len(matches) * domains))

        parallel_spans(work, len(matches), min(_BLOCKS_A_SLICE, max(1, len(matches) // 2)))
        return matches


@kernel
def _brute_force(pool: Pool, matches: Array, views: Array, isometries: int) -> None:
    """Full search as the papers time it."""
    for index in range(len(matches)):
        load_block(pool, matches[index], views)
        for row in range(pool.rows):
            for column in range(pool.columns):
                for isometry in range(isometries):
                    evaluate(pool, matches[index], views, column, row, isometry)


@inline
def _fold(samples: Array, folds: Array) -> None:
    """Four terms for each pixel of a quarter: even, odd in x, odd in y, odd in both. The mean is removed."""
    half, total = len(samples) // 2, 0.0
    for at in range(half * half):
        j, i = at // half, at % half
        a, b, c, d = (
            samples[half + j, half + i],
            samples[half + j, half - 1 - i],
            samples[half - 1 - j, half + i],
            samples[half - 1 - j, half - 1 - i],
        )
        folds[4 * at], folds[4 * at + 1] = (a + b + c + d) / 2, (a - b + c - d) / 2
        folds[4 * at + 2], folds[4 * at + 3] = (a + b - c - d) / 2, (a - b - c + d) / 2
        total += (a + b + c + d) / 2
    for at in range(half * half):
        folds[4 * at] -= total / (half * half)


@kernel
def _load_blocks(pool: Pool, matches: Array, views: Array, folds: Array) -> None:
    for index in range(len(matches)):
        load_block(pool, matches[index], views[index])
        evaluate(pool, matches[index], views[index], 0, 0, 0)
        matches[index].evaluations = 0  # the sweep counts this domain with the rest
        _fold(views[index, 0], folds[index, 0])
        _fold(views[index, TRANSPOSE], folds[index, 1])


@kernel
def _fold_domains(pool: Pool, start: int, count: int, batch: Array) -> None:
    """Each has unit length. Lanes past the last domain repeat it."""
    for index in range(-(-count // LANES) * LANES):
        row, column = divmod(start + min(index, count - 1), pool.columns)
        x, y, folds = BORDER + centre(pool, column), BORDER + centre(pool, row), batch[index // LANES, :, index % LANES]
        _fold(pool.boxes[y + 1 - pool.block : y + pool.block : 2, x + 1 - pool.block : x + pool.block : 2], folds)
        energy = 1e-9
        for at in range(len(folds)):
            energy += folds[at] * folds[at]
        for at in range(len(folds)):
            folds[at] /= math.sqrt(energy)


@inline
def _strongest(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> Lanes:
    kept, mirrored = abs(a + b) + abs(c + d), abs(a - b) + abs(c - d)
    return where_greater(kept, mirrored, kept, mirrored)


@inline
def _reach(folds: Array, batch: Array, group: int) -> Lanes:
    """The largest covariance, over all isometries, with each of eight unit domains."""
    a = b = c = d = e = f = g = h = splat(0)
    for at in range(0, folds.shape[1], 4):
        first, quad = (group * folds.shape[1] + at) * LANES, unsigned(at)
        even, odd_x = load(batch, first), load(batch, first + LANES)
        odd_y, odd_both = load(batch, first + 2 * LANES), load(batch, first + 3 * LANES)
        a, e = multiply_add(splat(folds[0, quad]), even, a), multiply_add(splat(folds[1, quad]), even, e)
        quad += unsigned(1)
        b, f = multiply_add(splat(folds[0, quad]), odd_x, b), multiply_add(splat(folds[1, quad]), odd_x, f)
        quad += unsigned(1)
        c, g = multiply_add(splat(folds[0, quad]), odd_y, c), multiply_add(splat(folds[1, quad]), odd_y, g)
        quad += unsigned(1)
        d, h = multiply_add(splat(folds[0, quad]), odd_both, d), multiply_add(splat(folds[1, quad]), odd_both, h)
    upright, transposed = _strongest(a, b, c, d), _strongest(e, f, g, h)
    return where_greater(upright, transposed, upright, transposed)


@inline
def _to_beat(match: Record) -> Lanes:
    if match.error == 0:
        return splat(math.inf)
    return splat(math.sqrt(max(match.detail - match.error, 0.0)) - _ROUNDING * math.sqrt(match.detail))


@kernel
def _sweep(
    pool: Pool, matches: Array, views: Array, folds: Array, batch: Array, start: int, count: int, isometries: int
) -> None:
    for index in range(len(matches)):
        match, own = matches[index], folds[index]
        covered, to_beat = match.evaluations + isometries * count, _to_beat(match)
        for group in range(-(-count // LANES)):
            hopeful = greater_lanes(_reach(own, batch, group), to_beat)
            if hopeful:
                for trial in range(isometries * min(LANES, count - group * LANES)):
                    if (hopeful >> (trial // isometries)) & 1:
                        row, column = divmod(start + group * LANES + trial // isometries, pool.columns)
                        evaluate(pool, match, views[index], column, row, trial % isometries)
                to_beat = _to_beat(match)
        match.evaluations = covered
