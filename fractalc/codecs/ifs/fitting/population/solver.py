"""What the population methods share. Each makes `population` evaluations a generation, so they compare fairly."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from fractalc.codecs.ifs.fitting.population.fitness import Fitness
from fractalc.codecs.ifs.fitting.population.systems import (
    FEWEST_MAPS,
    FRAME,
    MOST_MAPS,
    add_or_drop_map,
    make_feasible,
    maps_of,
    random_systems,
)
from fractalc.codecs.ifs.fitting.solver import Solver
from fractalc.codecs.ifs.system import reframed
from fractalc.runtime.arrays import Array

# From each share of the generations on, the attractor is drawn on a grid of at most this side.
_GRID_SIDES = {0.0: 120, 0.5: 240, 0.85: 480}
_PROBABILITY_OF_ANOTHER_COUNT = 0.1


class PopulationSolver(Solver):
    systems: Array
    scores: Array
    best_system: Array  # the best ever seen, which is the result
    fitness: Fitness

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed, **options)
        self._counts = (options["maps"],) * 2 if options["maps"] else (FEWEST_MAPS, MOST_MAPS)
        self._evaluations = 0

    def begin(self) -> None:
        """Set up whatever else the method keeps. Called whenever all the scores are new."""

    @abstractmethod
    def advance(self, generation: int) -> None:
        """Evaluate `population` systems, and update `systems` and `scores`."""

    def search(self) -> Iterator[float]:
        options, self.systems = self.options, self.random_systems(self.options.population)
        sides = {0.0: max(self.ink.shape)} if options.fitness == "collage" else _GRID_SIDES
        side_from = {int(share * options.generations): side for share, side in sides.items()}
        for generation in range(options.generations):
            if generation in side_from:
                self._score_on_grid(side_from[generation])
            else:
                self.advance(generation)
            yield generation / options.generations

    def _score_on_grid(self, side: int) -> None:
        """Scores from different grids do not compare, so the best so far must earn its place again."""
        self.fitness = Fitness(self.ink, side, self.options.fitness, self.options.similarity, self.random)
        if self.best is not None:
            self.systems[self.scores.argmin()], self.best = self.best_system, (-1, self.best[1])
        self.scores = self.evaluate(self.systems)
        self.begin()

    def evaluate(self, systems: Array) -> Array:
        """Make the systems feasible, in place, and score them."""
        make_feasible(systems, *self._counts)
        scores = self.fitness(systems)
        self.report["evaluations"] = self._evaluations = self._evaluations + len(systems)
        best = scores.argmax()
        if self.best is None or scores[best] > self.best[0]:
            size, self.best_system = np.array(self.ink.shape[::-1]), systems[best].copy()
            in_pixels = reframed(maps_of(self.best_system), np.full(2, size.max() / (2 * FRAME)), (size - 1) / 2)
            self.offer(float(scores[best]), in_pixels)
        return scores

    def random_systems(self, count: int) -> Array:
        return random_systems(self.random, count, *self._counts)

    def near(self, centres: Array, reach: float) -> Array:
        """A random point in a box around each centre. Now and then it has a map more or less."""
        systems = centres + self.random.uniform(-reach, reach, centres.shape)
        for index in np.flatnonzero(self.random.random(len(systems)) < _PROBABILITY_OF_ANOTHER_COUNT):
            add_or_drop_map(systems[index], self.random, *self._counts)
        return np.asarray(systems)

    def falling(self, first: float, last: float, generation: int) -> float:
        """A value that goes geometrically from `first` to `last` over the run."""
        return float(first * (last / first) ** (generation / self.options.generations))
