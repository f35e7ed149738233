"""Linde, Buzo and Gray: split the words, move each to the mean of its vectors, and repeat."""

import numpy as np

from fractalc.codecs.vq.encoder import VqEncoder
from fractalc.codecs.vq.nearest import Vectors
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel

_CONVERGED = 1e-4  # the share of the error that an iteration must remove
_MOST_ITERATIONS = 300


class LbgTrainer(VqEncoder):
    def train(self, vectors: Vectors, size: int) -> Array:
        return lbg(vectors, size, self.random)


def lbg(vectors: Vectors, size: int, random: np.random.Generator) -> Array:
    words: Array = vectors.rows.mean(axis=0, keepdims=True)
    while len(words) < size:
        found = vectors.nearest(words)
        count = min(len(words), size - len(words))
        words = converged(vectors, split(words, np.bincount(found.word, found.error, len(words)), count, random))
        progress.advance(count / size)
    return words


def split(words: Array, errors: Array, count: int, random: np.random.Generator) -> Array:
    """Give the `count` words with the most error a twin, a little to one side."""
    worst = np.argsort(-errors, kind="stable")[:count]
    twins = words[worst] + random.normal(0, 0.5, (count, words.shape[1])).astype(np.float32)
    return np.concatenate([words, twins])


def converged(vectors: Vectors, words: Array) -> Array:
    """Lloyd's iteration. A word that nobody uses moves to a badly served vector."""
    before = np.inf
    for _ in range(_MOST_ITERATIONS):
        found = vectors.nearest(words)
        sums, counts = cell_sums(vectors, found.word, len(words))
        words, error = (sums / np.maximum(counts, 1)[:, None]).astype(np.float32), found.error.sum(dtype=float)
        if unused := int((counts == 0).sum()):
            words[counts == 0] = vectors.rows[np.argsort(-found.error, kind="stable")[:unused]]
        if error >= (1 - _CONVERGED) * before:
            break
        before = error
    return words


def cell_sums(vectors: Vectors, index: Array, size: int) -> tuple[Array, Array]:
    sums = np.zeros((size, vectors.rows.shape[1]))
    _add_up(vectors.rows, index, sums)
    return sums, np.bincount(index, minlength=size)


@kernel
def _add_up(rows: Array, index: Array, sums: Array) -> None:
    for row in range(len(rows)):
        for k in range(rows.shape[1]):
            sums[np.uint32(index[row]), k] += rows[row, k]
