"""A new population of random codebooks in each generation: the control that the paper leaves out."""

from fractalc.codecs.vq.training.swarm import SwarmTrainer


class RandomTrainer(SwarmTrainer):
    def advance(self) -> None:
        self.evaluate(self.random_codebooks())
