"""Amouei and Mirzaie's firefly algorithm with crossover."""

import numpy as np

from fractalc.codecs.vq.training.firefly import FireflyTrainer


class ModifiedFireflyTrainer(FireflyTrainer):
    def advance(self) -> None:
        """Each picks two brighter fireflies by roulette, crosses them, and moves toward the best of the four."""
        order, count = np.argsort(self.errors, kind="stable"), len(self.errors)
        parents = np.array([self.roulette(order[:rank]) for rank in range(1, count)])
        children = np.concatenate([self.crossed(pair) for pair in parents])
        errors = np.concatenate([self.errors, self.evaluate(children)])
        fours = np.hstack([parents, count + np.arange(len(children)).reshape(-1, 2)])
        routes = [order[:0]] * count
        for firefly, four in zip(order[1:], fours, strict=True):
            routes[firefly] = four[[errors[four].argmin()]]
        moved = self.attracted(np.concatenate([self.positions, children]), routes)
        moved[order[0]] = self.brightest_step(int(order[0]))
        self.positions, self.errors = moved, self.evaluate(moved)
