"""Uniform random search: the control that a population method has to beat."""

from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, evaluate, load_block
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.random_numbers import below


class RandomSearch(ClassicEncoder):
    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        budget = self.options.population * self.options.generations
        self.in_slices(
            lambda some, views: _search(pool, matches[some], random[some], views, budget), pool, len(matches)
        )
        return matches


@kernel
def _search(pool: Pool, matches: Array, random: Array, views: Array, budget: int) -> None:
    for index in range(len(matches)):
        match, state = matches[index], random[index]
        load_block(pool, match, views)
        for _ in range(budget):
            evaluate(pool, match, views, below(state, pool.columns), below(state, pool.rows), below(state, 8))
