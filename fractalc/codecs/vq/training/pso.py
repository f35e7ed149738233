"""Particle swarm optimisation with a constriction factor."""

from fractalc.codecs.vq.training.swarm import SwarmTrainer


class ParticleTrainer(SwarmTrainer):
    def begin(self) -> None:
        self.velocities = 2 * self.noise(*self.positions.shape) - 1
        self.own_best, self.own_best_errors = self.positions.copy(), self.errors.copy()

    def advance(self) -> None:
        for pull, toward in ((self.options.cognitive, self.own_best), (self.options.social, self.best)):
            self.velocities += pull * self.noise(*self.positions.shape) * (toward - self.positions)
        self.velocities *= self.options.constriction
        self.positions += self.velocities
        self.errors = self.evaluate(self.positions)
        better = self.errors < self.own_best_errors
        self.own_best[better], self.own_best_errors[better] = self.positions[better], self.errors[better]
