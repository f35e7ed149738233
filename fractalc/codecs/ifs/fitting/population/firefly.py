"""Yang's firefly algorithm: each moves toward every brighter one, and then takes a random step."""

import math

import numpy as np

from fractalc.codecs.ifs.fitting.population.solver import PopulationSolver
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel

_ATTRACTION, _ABSORPTION = 1.0, 1.0  # beta0, and gamma for the mean squared distance
_REACHES = 0.2, 0.004  # alpha, at the start and at the end


class FireflySolver(PopulationSolver):
    def advance(self, generation: int) -> None:
        lights = self.systems[np.argsort(-self.scores, kind="stable")]
        moved = lights.copy()
        attract(moved, lights)
        self.systems = self.near(moved, self.falling(*_REACHES, generation))
        self.scores = self.evaluate(self.systems)


@kernel
def attract(fireflies: Array, lights: Array) -> None:
    """Both are in order of brightness. Each firefly visits the dimmest of its betters first."""
    length = fireflies.shape[1]
    for rank in range(len(fireflies)):
        for brighter in range(rank - 1, -1, -1):
            own, light, distance = fireflies[rank], lights[brighter], 0.0
            for index in range(length):
                distance += (light[index] - own[index]) ** 2
            pull = _ATTRACTION * math.exp(-_ABSORPTION * distance / length)
            for index in range(length):
                own[index] += pull * (light[index] - own[index])
