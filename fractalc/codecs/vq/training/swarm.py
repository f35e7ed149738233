"""What the paper's five methods share. An individual is a whole codebook, flattened, and lower error is fitter."""

from abc import abstractmethod

import numpy as np

from fractalc.codecs.vq.encoder import VqEncoder
from fractalc.codecs.vq.nearest import MIDDLE, Vectors
from fractalc.codecs.vq.training.lbg import converged, lbg
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


class SwarmTrainer(VqEncoder):
    positions: Array
    errors: Array
    best: Array

    def begin(self) -> None:
        """Set up whatever else the method keeps, once the first population is evaluated."""

    @abstractmethod
    def advance(self) -> None:
        """Replace `positions` and `errors` by the next generation's."""

    def train(self, vectors: Vectors, size: int) -> Array:
        self.populate(vectors, size)
        for _ in range(self.options.generations):
            if self.evaluations >= (self.options.max_evaluations or np.inf):
                break
            self.advance()
            progress.advance(1 / self.options.generations)
        self.report["evaluations"] = self.evaluations
        words = self.best.reshape(size, -1)
        return converged(vectors, words) if self.options.polish else words

    def populate(self, vectors: Vectors, size: int) -> None:
        self._vectors, self.size, self.best_error, self.evaluations = vectors, size, np.inf, 0
        self.positions = self.random_codebooks()
        if self.options.init == "lbg":
            with progress.portion(0):
                self.positions[0] = lbg(vectors, size, self.random).ravel()
        self.errors = self.evaluate(self.positions)
        self.begin()

    def random_codebooks(self) -> Array:
        rows = self._vectors.rows
        if self.options.init == "uniform":
            return np.asarray(255 * self.noise(self.options.population, self.size * rows.shape[1]) - MIDDLE)
        drawn = [self.random.choice(len(rows), self.size, replace=False) for _ in range(self.options.population)]
        return rows[drawn].reshape(len(drawn), -1)

    def evaluate(self, positions: Array) -> Array:
        """Clip positions to the range of samples, in place, and return their errors. The best ever seen is kept."""
        np.clip(positions, -MIDDLE, 255 - MIDDLE, out=positions)

        errors = np.array(
            parallel_map(
                self._vectors.total_error, positions.reshape(len(positions), self.size, -1) if len(positions) else []
            )
        )
        self.evaluations += len(errors)
        if errors.min(initial=np.inf) < self.best_error:
            self.best, self.best_error = positions[errors.argmin()].copy(), errors.min()
        return errors

    def roulette(self, among: Array) -> Array:
        """Two individuals, with probability in proportion to their brightness, which is the reciprocal of the error."""
        brightness = 1 / (self.errors[among] + 1e-9)
        return np.asarray(self.random.choice(among, 2, replace=len(among) < 2, p=brightness / brightness.sum()))

    def crossed(self, parents: Array) -> Array:
        """Two children, with the words between two random points exchanged."""
        start, stop = np.sort(self.random.choice(self.size + 1, 2, replace=False)) * (
            self.positions.shape[1] // self.size
        )
        children = self.positions[parents]
        children[:, start:stop] = self.positions[parents[::-1], start:stop]
        return np.asarray(children)

    def noise(self, *shape: int) -> Array:
        """Uniform between 0 and 1."""
        return self.random.random(shape, np.float32)
