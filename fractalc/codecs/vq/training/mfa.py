"""The firefly algorithm in which the brightest moves only in a direction that improves it."""

import numpy as np

from fractalc.codecs.vq.training.firefly import FireflyTrainer
from fractalc.runtime.arrays import Array

DIRECTIONS = 20


class CautiousFireflyTrainer(FireflyTrainer):
    def brightest_step(self, brightest: int) -> Array:
        trials = np.array([super(CautiousFireflyTrainer, self).brightest_step(brightest) for _ in range(DIRECTIONS)])
        errors = self.evaluate(trials)
        return np.asarray(
            trials[errors.argmin()] if errors.min() < self.errors[brightest] else self.positions[brightest]
        )
