"""The default trainer.

From a k-means++ start, each breath adds words where the error is largest and then removes as many of the least useful
(after Fritzke's breathing k-means). Fading noise shakes the words out of poor minima, and Hartigan's rule, which counts
how a vector's move shifts both means, settles them deeper than Lloyd's can.
"""

import numpy as np

from fractalc.codecs.vq.encoder import VqEncoder
from fractalc.codecs.vq.nearest import Nearest, Vectors
from fractalc.codecs.vq.training.lbg import cell_sums, split
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import checkpoint

_BREATHS_AT_EFFORT_ONE, _GROWTH = 10, 1.7
_USUAL_PRODUCTS = 1 << 28  # larger problems take fewer breaths
_FIRST_DEPTH = 0.15  # the share of the words that the first breath adds
_SWEEPS, _LAST_SWEEPS = 2, 12


class BreathingTrainer(VqEncoder):
    def train(self, vectors: Vectors, size: int) -> Array:
        leisure = min(1, _USUAL_PRODUCTS / (vectors.rows.size * size)) ** 0.5
        breaths = max(2, round(_BREATHS_AT_EFFORT_ONE * _GROWTH ** (self.options.effort - 1) * leisure))
        words, found = _swept(vectors, _spread_out(vectors, size, self.random), _SWEEPS)
        for heat in np.linspace(1, 0, breaths):
            errors, counts = np.bincount(found.word, found.error, size), np.bincount(found.word, minlength=size)
            spreads = np.sqrt(errors / np.maximum(counts, 1) / words.shape[1])[:, None]
            words = (words + heat * spreads * self.random.normal(size=words.shape)).astype(np.float32)
            depth = int(np.ceil(_FIRST_DEPTH * size * heat**2))
            if depth:
                words = _without_idlest(*_swept(vectors, split(words, errors, depth, self.random), _SWEEPS), depth)
            words, found = _swept(vectors, words, _SWEEPS)
            progress.advance(1 / breaths)
        return _swept(vectors, words, _LAST_SWEEPS)[0]


def _spread_out(vectors: Vectors, size: int, random: np.random.Generator) -> Array:
    """k-means++, drawing more words at a time as their number grows."""
    words, errors = vectors.rows[:0], np.full(len(vectors.rows), 1e30, np.float32)
    while len(words) < size:
        checkpoint()
        count = min(1 + len(words) // 8, size - len(words))
        drawn = np.argsort(random.exponential(size=len(errors)) / (errors + 1e-9), kind="stable")[:count]
        words, errors = (
            np.concatenate([words, vectors.rows[drawn]]),
            np.minimum(errors, vectors.nearest(vectors.rows[drawn]).error),
        )
    return words


def _without_idlest(words: Array, found: Nearest, count: int) -> Array:
    """Remove the words that would be missed least, sparing the one that takes over most of each one's vectors."""
    missed = np.bincount(found.word, found.second_error - found.error, len(words))
    removed: list[int] = []
    for _ in range(count):
        idlest = int(np.argmin(missed))
        heirs = found.second_word[found.word == idlest]
        if len(heirs):
            missed[np.bincount(heirs).argmax()] += found.error.sum(dtype=float)
        missed[idlest] = np.inf
        removed.append(idlest)
    return np.delete(words, removed, axis=0)


def _swept(vectors: Vectors, words: Array, sweeps: int) -> tuple[Array, Nearest]:
    """The words after some sweeps, and the nearest words as of the last."""
    for _ in range(sweeps):
        found = vectors.nearest(words)
        sums, counts = cell_sums(vectors, found.word, len(words))
        words = np.where(counts[:, None] > 0, sums / np.maximum(counts, 1)[:, None], words).astype(np.float32)
        hartigan_sweep(vectors.rows, found, words, counts)
    return words, found


@inline
def _distance(row: Array, word: Array) -> float:
    total = np.float32(0)
    for k in range(len(row)):
        total += (row[k] - word[k]) * (row[k] - word[k])
    return float(total)


@kernel
def hartigan_sweep(rows: Array, found: Nearest, means: Array, counts: Array) -> None:
    """Move each vector to its second word if the total error falls, and update both means at once."""
    for index in range(len(rows)):
        own, other, row = found.word[index], found.second_word[index], rows[index]
        if counts[own] < 2 or found.second_error[index] > found.error[index] * (
            1.15 + 4 / counts[own] + 4 / (counts[other] + 0.01)
        ):
            continue
        saved = _distance(row, means[own]) * counts[own] / (counts[own] - 1)
        if _distance(row, means[other]) * counts[other] / (counts[other] + 1) < saved:
            counts[own], counts[other] = counts[own] - 1, counts[other] + 1
            for k in range(len(row)):
                means[own, k] += (means[own, k] - row[k]) / counts[own]
                means[other, k] += (row[k] - means[other, k]) / counts[other]
