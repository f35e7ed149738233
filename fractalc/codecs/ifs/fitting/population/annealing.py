"""Simulated annealing: one system, which takes as many steps as a population is evaluated."""

import math

from fractalc.codecs.ifs.fitting.population.solver import PopulationSolver

_TEMPERATURES, _REACHES = (0.02, 0.0003), (0.15, 0.004)  # at the start and at the end


class AnnealingSolver(PopulationSolver):
    def begin(self) -> None:
        self.state, self.score = self.systems[self.scores.argmax(), None].copy(), float(self.scores.max())

    def advance(self, generation: int) -> None:
        temperature, reach = self.falling(*_TEMPERATURES, generation), self.falling(*_REACHES, generation)
        for _ in range(self.options.population):
            candidate = self.near(self.state, reach)
            score = float(self.evaluate(candidate)[0])
            if score >= self.score or self.random.random() < math.exp((score - self.score) / temperature):
                self.state, self.score = candidate, score
        self.systems[0], self.scores[0] = self.state[0], self.score
