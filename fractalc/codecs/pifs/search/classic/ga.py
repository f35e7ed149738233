"""A plain genetic algorithm: roulette selection, one-point crossover, mutation of each bit."""

import numpy as np

from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, load_block
from fractalc.codecs.pifs.search.classic.genome import evaluate_genome, genome_length
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.random_numbers import below, roulette, uniform


class GeneticSearch(ClassicEncoder):
    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        size, rules = self.options.population, (self.options.generations, self.options.crossover, self.options.mutation)

        def job(some: slice, views: Array) -> None:
            genomes = np.empty((len(matches[some]), self.options.generations + 1, size), np.int32)
            _search(pool, matches[some], random[some], views, genomes, np.empty(size), *rules)
            tried = np.sort(genomes[:, :-1].reshape(len(genomes), -1))
            matches["distinct"][some] = 1 + np.count_nonzero(np.diff(tried), axis=1)

        self.in_slices(job, pool, len(matches))
        return matches


@inline
def breed(
    state: Array, parents: Array, fitness: Array, children: Array, length: int, crossover: float, mutation: float
) -> None:
    for pair in range(0, len(children), 2):
        first, second = parents[roulette(state, fitness)], parents[roulette(state, fitness)]
        swapped = (first ^ second) & ((2 << below(state, length - 1)) - 1) if uniform(state) < crossover else 0
        children[pair], children[min(pair + 1, len(children) - 1)] = first ^ swapped, second ^ swapped
    for child in range(len(children)):
        for bit in range(length):
            children[child] ^= (uniform(state) < mutation) << bit


@kernel
def _search(
    pool: Pool, matches: Array, random: Array, views: Array, genomes: Array, fitness: Array,
    generations: int, crossover: float, mutation: float,
) -> None:  # fmt: skip
    """`genomes` has room for every generation of every block."""
    length = genome_length(pool)
    for index in range(len(matches)):
        match, state = matches[index], random[index]
        load_block(pool, match, views)
        for member in range(len(fitness)):
            genomes[index, 0, member] = below(state, 1 << length)
        for generation in range(generations):
            parents, children = genomes[index, generation], genomes[index, generation + 1]
            for member in range(len(fitness)):
                fitness[member] = 1 / (1 + evaluate_genome(pool, match, views, parents[member]))
            breed(state, parents, fitness, children, length, crossover, mutation)
