"""The quantum-inspired evolutionary algorithm (Han and Kim), as Tayarani and others apply it."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, load_block
from fractalc.codecs.pifs.search.classic.genome import LONGEST, evaluate_genome, genome_length
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.random_numbers import uniform

INDIVIDUAL = np.dtype(
    [
        ("alpha", np.float64, LONGEST),  # squared, the probability that each bit is 0; beta is the same for a 1
        ("beta", np.float64, LONGEST),
        ("genome", np.int64),
        ("error", np.float64),
        ("best_genome", np.int64),
        ("best_error", np.float64),
    ]
)


class Rules(NamedTuple):
    generations: int
    cosine: float  # of the rotation
    sine: float
    shares_best: bool  # all individuals turn toward the global best


class QuantumSearch(ClassicEncoder):
    @property
    def rules(self) -> Rules:
        angle = self.options.rotation * math.pi
        return Rules(self.options.generations, math.cos(angle), math.sin(angle), self.options.toward == "global")

    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        def job(some: slice, views: Array) -> None:
            _search(pool, matches[some], random[some], views, np.empty(self.options.population, INDIVIDUAL), self.rules)

        self.in_slices(job, pool, len(matches))
        return matches


@inline
def set_angle(individual: Record, bit: int, angle: float) -> None:
    individual.alpha[bit], individual.beta[bit], individual.best_error = math.cos(angle), math.sin(angle), math.inf


@inline
def live_one_generation(
    pool: Pool, match: Record, state: Array, views: Array, population: Array, member: int, rules: Rules
) -> None:
    """Observe and evaluate. Where the result is worse than the best and differs from it, turn toward the best."""
    individual, keeper = population[member], population[0 if rules.shares_best else member]
    length, genome = genome_length(pool), 0
    for bit in range(length):
        genome |= (uniform(state) >= individual.alpha[bit] ** 2) << bit
    individual.genome, individual.error = genome, evaluate_genome(pool, match, views, genome)
    if individual.error <= keeper.best_error:
        keeper.best_genome, keeper.best_error = genome, individual.error
    for bit in range(length):
        toward = ((keeper.best_genome >> bit) & 1) - ((genome >> bit) & 1)
        cosine, sine = rules.cosine if toward else 1.0, rules.sine * toward
        alpha, beta = individual.alpha[bit], individual.beta[bit]
        individual.alpha[bit] = max(cosine * alpha - sine * beta, 0.0)
        individual.beta[bit] = max(sine * alpha + cosine * beta, 0.0)


@kernel
def _search(pool: Pool, matches: Array, random: Array, views: Array, population: Array, rules: Rules) -> None:
    for index in range(len(matches)):
        load_block(pool, matches[index], views)
        for member in range(len(population)):
            for bit in range(LONGEST):
                set_angle(population[member], bit, math.pi / 4)
        for turn in range(len(population) * rules.generations):  # those that never interact live one after another
            member = turn % len(population) if rules.shares_best else turn // rules.generations
            live_one_generation(pool, matches[index], random[index], views, population, member, rules)
