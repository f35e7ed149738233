"""QEA started from the histories of neighbouring blocks (Tayarani, Prügel-Bennett, Beheshti and Sabet)."""

import functools
import math

import numpy as np

from fractalc.codecs.pifs.search.classic.evaluator import Pool, load_block
from fractalc.codecs.pifs.search.classic.genome import LONGEST
from fractalc.codecs.pifs.search.classic.qea import INDIVIDUAL, QuantumSearch, Rules, live_one_generation, set_angle
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.kernel import inline, kernel

_CODED_NEIGHBOURS = np.array([(-1, 0), (0, -1), (-1, -1), (1, -1)])


class CorrelatedQuantumSearch(QuantumSearch):
    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        """Blocks on one diagonal need only earlier diagonals, so this equals going through them in reading order."""
        columns, rows = matches["x"] // pool.block, matches["y"] // pool.block
        leanings = np.zeros((rows.max() + 1, columns.max() + 1, LONGEST))

        def job(wave: Array, some: slice, views: Array) -> None:
            population, order = np.empty(self.options.population, INDIVIDUAL), np.empty(self.options.population, int)
            search_blocks(pool, matches, random, views, population, self.rules, wave[some], leanings, order)

        for diagonal in np.unique(columns + 2 * rows):
            wave = np.flatnonzero(columns + 2 * rows == diagonal)
            self.in_slices(functools.partial(job, wave), pool, len(wave), len(wave) / len(matches))
        return matches


@inline
def _start(population: Array, leanings: Array, column: int, row: int) -> None:
    """Equations 8 and 9: one individual leans as each coded neighbour's history does, and the rest have no bias."""
    for member in range(len(population)):
        for bit in range(LONGEST):
            set_angle(population[member], bit, math.pi / 4)
    member = 0
    for neighbour in range(len(_CODED_NEIGHBOURS)):
        x, y = column + _CODED_NEIGHBOURS[neighbour, X], row + _CODED_NEIGHBOURS[neighbour, Y]
        if 0 <= x < leanings.shape[1] and y >= 0 and member < len(population):
            for bit in range(LONGEST):  # 2B + M - 3W lies in -3..3, so the angle stays inside a quarter turn
                set_angle(population[member], bit, math.pi / 4 + leanings[y, x, bit] * math.pi / 16)
            member += 1


@inline
def _remember(population: Array, order: Array, leaning: Array, share: float) -> None:
    """Equation 7, kept as the one sum that equation 8 needs: 2 x best + median - 3 x worst."""
    for member in range(len(population)):
        place = member
        while place and population[order[place - 1]].error > population[member].error:
            order[place] = order[place - 1]
            place -= 1
        order[place] = member
    best, median, worst = (population[order[0]], population[order[len(order) // 2]], population[order[-1]])
    for bit in range(LONGEST):
        leaning[bit] += share * (
            2 * ((best.genome >> bit) & 1) + ((median.genome >> bit) & 1) - 3 * ((worst.genome >> bit) & 1)
        )


@kernel
def search_blocks(
    pool: Pool, matches: Array, random: Array, views: Array, population: Array, rules: Rules,
    wave: Array, leanings: Array, order: Array,
) -> None:  # fmt: skip
    for index in wave:
        match = matches[index]
        column, row = match.x // pool.block, match.y // pool.block
        load_block(pool, match, views)
        _start(population, leanings, column, row)
        for _ in range(rules.generations):
            for member in range(len(population)):
                live_one_generation(pool, match, random[index], views, population, member, rules)
            _remember(population, order, leanings[row, column], 1 / rules.generations)
