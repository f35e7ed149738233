"""The same authors' earlier bat algorithm: the original one with elitism, newcomers, mutation and local search."""

from typing import Any

import numpy as np

from fractalc.codecs.ifs.fitting.population.bat import BatSolver
from fractalc.runtime.arrays import Array

_RENEWED_EVERY = 10  # generations
_ELITE_SHARE, _NEWCOMER_SHARE, _MUTATION_REACH = 0.1, 0.1, 0.1


class ElitistBatSolver(BatSolver):
    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed, **options, ofs=False, rds=False)

    def follow_best_of(self, systems: Array, scores: Array) -> None:
        assert self.best is not None
        self.leader, self.leader_score = self.best_system, self.best[0]

    def advance(self, generation: int) -> None:
        if generation % _RENEWED_EVERY:
            super().advance(generation)
        else:
            self.renew()

    def renew(self) -> None:
        """The elite stay, the worst give way to random newcomers, and the rest to mutants of the elite."""
        count, ranked = len(self.systems), self.systems[np.argsort(-self.scores, kind="stable")]
        elite, newcomers = ranked[: max(1, int(_ELITE_SHARE * count))], int(_NEWCOMER_SHARE * count)
        parents = elite[self.random.integers(len(elite), size=count - len(elite) - newcomers)]
        mutants = self.near(parents, _MUTATION_REACH * self.random.random())
        self.systems = np.vstack([elite, mutants, self.random_systems(newcomers)])
        self.scores = self.evaluate(self.systems)
        self.begin()
