"""Yang's firefly algorithm: each firefly moves toward every brighter one, and the brightest at random."""

import math

import numpy as np

from fractalc.codecs.vq.training.swarm import SwarmTrainer
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store
from fractalc.runtime.threads import parallel_map


class FireflyTrainer(SwarmTrainer):
    def advance(self) -> None:
        order = np.argsort(self.errors, kind="stable")
        moved = self.attracted(self.positions, [order[:rank][::-1] for rank in np.argsort(order)])
        moved[order[0]] = self.brightest_step(int(order[0]))
        self.positions, self.errors = moved, self.evaluate(moved)

    def brightest_step(self, brightest: int) -> Array:
        """Equation 7, centred on no move."""
        return np.asarray(self.positions[brightest] + 2 * self.noise(self.positions.shape[1]) - 1)

    def attracted(self, lights: Array, routes: list[Array]) -> Array:
        """The positions after each firefly has moved toward its own list of `lights` in turn, by equation 3."""
        moved, length = self.positions.copy(), self.positions.shape[1]
        # Drawing fresh numbers for every move would cost more than the evaluations, so moves take random runs of these.
        jitter = (self.noise(length + (1 << 16)) - 0.5) * np.float32(255 * self.options.alpha)
        starts = [self.random.integers(len(jitter) - length, size=len(route)) for route in routes]
        # Distance is the root mean square as a share of the range; on raw values, attraction would always be zero.
        rules = self.options.beta0, self.options.gamma / (255**2 * length)

        def fly(index: int) -> None:
            route = np.ascontiguousarray(routes[index])
            attract(moved[index], lights, route, jitter, starts[index], *rules, np.empty(LANES, np.float32))

        parallel_map(fly, range(len(moved)))
        return moved


@kernel
def attract(
    own: Array, lights: Array, route: Array, jitter: Array, starts: Array, beta0: float, gamma: float, lanes: Array
) -> None:
    length = len(own)
    for move in range(len(route)):
        light, noise, squares, distance = lights[route[move]], jitter[starts[move] :], splat(0), 0.0
        for at in range(0, length - LANES + 1, LANES):
            gap = load(light, at) - load(own, at)
            squares = multiply_add(gap, gap, squares)
        store(lanes, 0, squares)
        for at in range(LANES):
            distance += lanes[at] + ((light[-1 - at] - own[-1 - at]) ** 2 if at < length % LANES else 0)
        pull = np.float32(beta0 * math.exp(-gamma * distance))
        for at in range(length):
            own[at] += pull * (light[at] - own[at]) + noise[at]
