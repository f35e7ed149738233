"""The nearest-word kernel that every trainer and the encoder use.

Vectors and words are both put in order of brightness. Two blocks are at least as far apart as their brightness is, so
a search starts at the words of equal brightness and stops, each way, once no nearer word is possible.
"""

from typing import Any, NamedTuple

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, Lanes, greater_lanes, load, multiply_add, splat, store, where_greater
from fractalc.runtime.threads import parallel_spans, thread_count

MIDDLE = 128  # samples are centred, so that with whole-number words float32 sums are exact
_PRODUCTS_A_SLICE = 1 << 29
_LEAST_PRODUCTS_FOR_THREADS = 1 << 24
_FAR = 1e30
Four = tuple[Lanes, Lanes, Lanes, Lanes]


class Nearest(NamedTuple):
    word: Array
    error: Array  # squared distance
    second_word: Array
    second_error: Array


class _Ranking(NamedTuple):
    """The two nearest words so far and their scores, for eight vectors."""

    best_word: Lanes
    best: Lanes
    second_word: Lanes
    second: Lanes


class _Eights(NamedTuple):
    """Rows in order of brightness, eight side by side."""

    samples: Array  # by eight, sample and row
    norms: Array  # squared lengths
    brightness: Array  # the length along the grey axis


def _in_eights(rows: Array, spare_norm: float) -> tuple[_Eights, Array]:
    """Also returns the order. The last eight is filled with copies of the last row."""
    brightness = rows.sum(axis=1) * np.float32(rows.shape[1] ** -0.5)
    order = np.argsort(brightness, kind="stable")
    order = np.append(order, order[-1:].repeat(-len(rows) % LANES))
    whole = rows[order]
    norms = np.einsum("ij,ij->i", whole, whole)
    norms[len(rows) :] += spare_norm
    return _Eights(whole.reshape(-1, LANES, rows.shape[1]).swapaxes(1, 2).copy(), norms, brightness[order]), order


class Vectors:
    def __init__(self, blocks: Array) -> None:
        self.rows = blocks.reshape(len(blocks), -1).astype(np.float32) - MIDDLE
        self._eights, order = _in_eights(self.rows, 0)
        self._places = np.argsort(order[: len(blocks)])

    def nearest(self, words: Array) -> Nearest:
        found, order = self._search(words, True, thread_count())
        word, error, second_word, second_error = found.take(self._places, axis=1)
        return Nearest(order[word.astype(np.intp)], error, order[second_word.astype(np.intp)], second_error)

    def total_error(self, words: Array) -> float:
        """On this thread, for callers that are parallel already. It is quicker for not naming the words."""
        found, _ = self._search(words, False, 1)
        return float(Nearest(*found).error[: len(self.rows)].sum(dtype=float))

    def _search(self, words: Array, ranked: bool, threads: int) -> tuple[Array, Array]:
        (book, order), found = _in_eights(words, _FAR), np.empty((4, len(self._eights.norms)), np.float32)
        book = book._replace(samples=-2 * book.samples)
        groups, products = len(self._eights.samples), LANES * book.samples.size
        shares = 1 if groups * products < _LEAST_PRODUCTS_FOR_THREADS else threads
        span = max(1, min(-(-groups // shares), _PRODUCTS_A_SLICE // products))
        parallel_spans(lambda *ends: _nearest(self._eights, book, ranked, found, *ends), groups, span)
        return found, order


@inline
def _four(values: Any, at: int) -> Four:
    a, b = splat(values[unsigned(at)]), splat(values[unsigned(at + 1)])
    return a, b, splat(values[unsigned(at + 2)]), splat(values[unsigned(at + 3)])


@inline
def _add_products(factors: Four, x: Lanes, sums: Four) -> Four:
    a, b = multiply_add(factors[0], x, sums[0]), multiply_add(factors[1], x, sums[1])
    return a, b, multiply_add(factors[2], x, sums[2]), multiply_add(factors[3], x, sums[3])


@inline
def _least(a: Lanes, b: Lanes) -> Lanes:
    return where_greater(a, b, b, a)


@inline
def _ranked(ranking: _Ranking, score: Lanes, word: Lanes) -> _Ranking:
    best_word, best, second_word, second = ranking
    loser, lost = where_greater(best, score, best_word, word), where_greater(best, score, best, score)
    best_word, second_word = (
        where_greater(best, score, word, best_word),
        where_greater(second, lost, loser, second_word),
    )
    return _Ranking(best_word, _least(best, score), second_word, _least(second, lost))


@inline
def _ranked_four(ranking: _Ranking, scores: Four, first: int, ranked: int) -> _Ranking:
    a, b, c, d = scores
    if not ranked:
        least = _least(ranking.best, _least(_least(a, b), _least(c, d)))
        return _Ranking(ranking.best_word, least, ranking.second_word, least)
    ranking = _ranked(_ranked(ranking, a, splat(first)), b, splat(first + 1))
    return _ranked(_ranked(ranking, c, splat(first + 2)), d, splat(first + 3))


@kernel
def _nearest(vectors: _Eights, book: _Eights, ranked: bool, found: Array, first: int, stop: int) -> None:
    """Distance is |x|^2 + |w|^2 - 2 x.w; the book's samples are -2w."""
    length, weights, zero, middle = vectors.samples.shape[1], book.samples.flat, splat(0), 0
    for group in range(first, stop):
        at, ranking = group * LANES, _Ranking(zero, splat(_FAR), zero, splat(_FAR))
        own, brightness = load(vectors.norms, at), load(vectors.brightness, at)
        while middle + 1 < len(book.samples) and book.brightness[(middle + 1) * LANES] < vectors.brightness[at]:
            middle += 1
        for step in range(1, -2, -2):
            for eight in range(middle - (step < 0), len(book.samples) if step > 0 else -1, step):
                word = eight * LANES
                gap = (splat(book.brightness[word + (LANES - 1) * (step < 0)]) - brightness) * splat(step)
                if not greater_lanes(ranking.second + own + splat(1), gap * abs(gap)):
                    break
                low, high = _four(book.norms, word), _four(book.norms, word + 4)
                for k in range(length):
                    x, start = load(vectors.samples, (group * length + k) * LANES), (eight * length + k) * LANES
                    low = _add_products(_four(weights, start), x, low)
                    high = _add_products(_four(weights, start + 4), x, high)
                ranking = _ranked_four(_ranked_four(ranking, low, word, ranked), high, word + 4, ranked)
        store(found, at, ranking.best_word)
        store(found, at + found.shape[1], abs(ranking.best + own))
        store(found, at + 2 * found.shape[1], ranking.second_word)
        store(found, at + 3 * found.shape[1], abs(ranking.second + own))
