"""A genetic algorithm: children and mutants join the population, and the fittest survive."""

import numpy as np

from fractalc.codecs.vq.training.swarm import SwarmTrainer

_MUTATED_SHARE, _MUTATION_SPREAD = 0.02, 12.0  # of a mutant's samples; in grey levels


class GeneticTrainer(SwarmTrainer):
    def advance(self) -> None:
        count = len(self.errors)
        pairs = [
            self.crossed(self.roulette(np.arange(count))) for _ in range(round(self.options.crossover * count / 2))
        ]
        mutants = self.positions[self.random.integers(count, size=round(self.options.mutation * count))]
        struck = self.noise(*mutants.shape) < _MUTATED_SHARE
        mutants[struck] += self.random.normal(0, _MUTATION_SPREAD, struck.sum())
        offspring = np.concatenate([*pairs, mutants])
        errors = np.concatenate([self.errors, self.evaluate(offspring)])
        fittest = np.argsort(errors, kind="stable")[:count]
        self.positions, self.errors = np.concatenate([self.positions, offspring])[fittest], errors[fittest]
