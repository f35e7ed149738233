"""The modified OFS-RDS bat algorithm."""

import math
from typing import Any

import numpy as np

from fractalc.codecs.ifs.fitting.population.solver import PopulationSolver
from fractalc.runtime.arrays import Array

_LOCAL_REACH, _LOCAL_CONTRACTION, _LEAST_LOCAL_REACH = 0.03, 0.95, 5e-4
_SHARE_THAT_FORAGES = 0.5


class BatSolver(PopulationSolver):
    """`leader` is the paper's global best. With no elitism it is only the best of a generation, and may get worse."""

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed, **options)
        self.loudness = np.full(options["population"], options["loudness"])
        self.pulse_rates = np.full(options["population"], options["pulse_rate"])
        self._local_reach = _LOCAL_REACH

    def begin(self) -> None:
        self.velocities = np.zeros_like(self.systems)
        self.follow_best_of(self.systems, self.scores)
        self.forage = self.leader

    def advance(self, generation: int) -> None:
        if self.options.local_search and generation >= self.options.switch and generation % 2:
            self.luus_jaakola()
        else:
            self.fly(generation)

    def fly(self, generation: int) -> None:
        options, bats, count = self.options, self.systems, len(self.systems)
        disturbed = options.rds and generation < options.switch
        self.velocities = self.disturbances() if disturbed else self.pulled_velocities()
        flies, forages = self.random.random((2, count)) < [self.pulse_rates, np.full(count, _SHARE_THAT_FORAGES)]
        haunts = np.where(options.ofs & forages[:, None], self.forage, self.leader)
        moved = np.where(flies[:, None], bats + self.velocities, self.near(haunts, self.loudness.mean()))
        scores = self.evaluate(moved)

        benefits = (scores - self.scores) / (np.linalg.norm(moved - bats, axis=1) + 1e-12)  # equation 17
        self.forage = moved[benefits.argmax()]
        accepted = (scores > self.leader_score) & (self.random.random(count) < self.loudness)
        self.loudness[accepted] = np.maximum(options.alpha * self.loudness[accepted], options.min_loudness)
        self.pulse_rates[accepted] = options.pulse_rate * (1 - math.exp(-options.gamma * generation))
        moves = accepted | (flies & disturbed)  # a disturbance is followed even where it leads somewhere worse
        bats[moves], self.scores[moves] = moved[moves], scores[moves]
        self.follow_best_of(moved, scores)

    def follow_best_of(self, systems: Array, scores: Array) -> None:
        self.leader, self.leader_score = systems[scores.argmax()].copy(), scores.max()

    def disturbances(self) -> Array:
        """Equation 18."""
        first, second = self.systems[self.random.integers(len(self.systems), size=(2, len(self.systems)))]
        return np.asarray(self.random.random((len(first), 1)) * (first - second))

    def pulled_velocities(self) -> Array:
        """Equations 13 and 14."""
        frequencies = self.options.max_frequency * self.random.random((len(self.systems), 1))
        return np.asarray(self.velocities + (self.systems - self.leader) * frequencies)

    def luus_jaakola(self) -> None:
        """Sample a box around the best, and shrink the box when that fails."""
        before = self.best_system
        samples = self.near(np.broadcast_to(before, self.systems.shape), self._local_reach)
        scores = self.evaluate(samples)
        if self.best_system is not before:
            self.follow_best_of(samples, scores)
        elif self._local_reach > _LEAST_LOCAL_REACH:
            self._local_reach *= _LOCAL_CONTRACTION
        else:
            self._local_reach = _LOCAL_REACH
