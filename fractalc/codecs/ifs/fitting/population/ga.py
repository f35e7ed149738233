"""A genetic algorithm: tournaments of two, crossover of whole maps, and mutation that narrows over the run."""

import numpy as np

from fractalc.codecs.ifs.fitting.population.solver import PopulationSolver
from fractalc.codecs.ifs.fitting.population.systems import MAP_LENGTH
from fractalc.runtime.arrays import Array

_CROSSOVER, _MUTATION_REACHES = 0.8, (0.1, 0.002)


class GeneticSolver(PopulationSolver):
    def advance(self, generation: int) -> None:
        children, mates = self.winners(), self.winners()
        count, length = children.shape
        crossed = self.random.random((count, 1)) < _CROSSOVER
        from_mate = (crossed & (self.random.random((count, length // MAP_LENGTH)) < 0.5)).repeat(MAP_LENGTH, axis=1)
        children[:, 1:] = np.where(from_mate, mates[:, 1:], children[:, 1:])
        self.systems = self.near(children, self.falling(*_MUTATION_REACHES, generation))
        self.scores = self.evaluate(self.systems)

    def winners(self) -> Array:
        first, second = self.random.integers(len(self.systems), size=(2, len(self.systems)))
        return np.asarray(self.systems[np.where(self.scores[first] >= self.scores[second], first, second)])
