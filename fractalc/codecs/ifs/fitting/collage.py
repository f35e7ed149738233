"""The default solver.

Each true map sends the picture into itself, so maps can be found one at a time. The search covers the picture greedily,
then keeps dropping maps and covering the gap again. It goes by the collage, which is the maps applied once to the
picture; what it finds is polished and judged by the attractor.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalc.codecs.ifs.fitting.alignment import MOST_STRETCH, coverage_of, refine
from fractalc.codecs.ifs.fitting.polish import polished
from fractalc.codecs.ifs.fitting.proposals import GAIN, REGION_POINTS, from_quotients, from_regions
from fractalc.codecs.ifs.fitting.solver import Solver
from fractalc.codecs.ifs.fitting.target import reduced, target_of
from fractalc.codecs.ifs.system import linear, reframed
from fractalc.runtime.arrays import Array
from fractalc.runtime.random_numbers import streams
from fractalc.runtime.threads import parallel_map

_SAMPLE, _WANTED = 4000, 768
_BATCHES, _REGIONS_A_BATCH, _FINALISTS = 8, 24, 8
_MOST_MAPS = 12
_MAP_PRICE = 0.004  # as a share of the picture left uncovered
_ROUNDS_TO_RESTART = 30
_PATIENCE = 500  # rounds without a better attractor
_PATIENCE_ONCE_GOOD, _GOOD = 25, 0.9
_KNOWN = 14  # maps remembered for their quotients
_POLISH_SIDE = 1200


class Piece(NamedTuple):
    row: Array
    covered: Array  # how well it covers each point of the sample
    strays: float


class CollageSolver(Solver):
    def search(self) -> Iterator[float]:
        self._target, self._known = target_of(self.ink, self.random), list[Array]()
        self._size = math.sqrt(((self._target.points - self._target.centre) ** 2).sum(axis=1).mean() + 1)
        pieces: list[Piece] = []
        cost, judged, stale, waited, patience = math.inf, math.inf, 0, 0, _PATIENCE
        while waited < patience:
            trial = self._tidied(self._completed(self._damaged(pieces)))
            stale, waited, trial_cost = stale + 1, waited + 1, self._cost(trial)
            stale = 0 if trial_cost < 0.97 * cost else stale
            if trial_cost < cost:
                pieces, cost = trial, trial_cost
            if cost < 0.93 * judged and (stale >= 2 or self.best is None):
                judged, before = cost, self.best[0] if self.best else 0
                maps, score = polished(np.array([piece.row for piece in pieces]), self.ink, 12 if cost < 0.2 else 3)
                if self.offer(score - _MAP_PRICE * len(maps), maps) and score - _MAP_PRICE * len(maps) > before + 0.003:
                    waited, patience = 0, _PATIENCE_ONCE_GOOD if score > _GOOD else _PATIENCE
            if stale >= _ROUNDS_TO_RESTART:
                pieces, cost, judged, stale = [], math.inf, math.inf, 0
            yield 0

    def finished(self, maps: Array) -> Array:
        ink, factor = reduced(self.bitmap.ink, _POLISH_SIDE)
        ratio = self.factor / factor
        scale, shift = np.full(2, ratio), np.full(2, (ratio - 1) / 2)
        return reframed(polished(reframed(maps, scale, shift), ink, 20)[0], 1 / scale, -shift / scale)

    def _piece(self, row: Array) -> Piece:
        return Piece(row, *coverage_of(self._target, row, _SAMPLE))

    def _covered(self, pieces: list[Piece]) -> Array:
        nothing = np.zeros(min(_SAMPLE, len(self._target.points)))
        return np.asarray(np.max([nothing, *(piece.covered for piece in pieces)], axis=0))

    def _cost(self, pieces: list[Piece]) -> float:
        return float(1 - self._covered(pieces).mean() + sum(piece.strays + _MAP_PRICE for piece in pieces))

    def _damaged(self, pieces: list[Piece]) -> list[Piece]:
        """Without a few maps: one chosen more likely the more it strays, and some that lie near it."""
        if not pieces:
            return []
        guilt = np.array([piece.strays / (piece.covered.mean() + 0.01) + 0.03 for piece in pieces])
        images = np.array([linear(p.row[None])[0] @ self._target.centre + p.row[4:] for p in pieces])
        distances = np.hypot(*(images - images[self.random.choice(len(pieces), p=guilt / guilt.sum())]).T)
        order = np.argsort(distances * self.random.uniform(0.4, 1, len(pieces)), kind="stable")
        return [pieces[index] for index in order[self.random.integers(1, 2 + len(pieces) // 2) :]]

    def _completed(self, pieces: list[Piece]) -> list[Piece]:
        least, most = (self.options.maps,) * 2 if self.options.maps else (2, _MOST_MAPS)
        while len(pieces) < most:
            more = [*pieces, self._best_addition(pieces)]
            if len(pieces) >= least and self._cost(more) >= self._cost(pieces):
                break
            pieces = more
        return pieces

    def _best_addition(self, pieces: list[Piece]) -> Piece:
        target, need = self._target, 1 - self._covered(pieces) + 1e-9
        wanted, worth = (
            target.points[self.random.choice(len(need), _WANTED, p=need / need.sum())],
            need.mean() / _WANTED,
        )
        states, found = (
            streams(_BATCHES, int(self.random.integers(1 << 62))),
            np.empty((_BATCHES, _REGIONS_A_BATCH, GAIN + 1)),
        )

        def guess(batch: int) -> None:
            from_regions(target, wanted, worth, self._size, states[batch], np.empty((REGION_POINTS, 2)), found[batch])

        def improved(row: Array) -> Piece:
            refine(target, row, 400, wanted, worth, 3.0, 24)
            return self._piece(row) if _contracts(row) else self._piece(np.array([0, 0, 0, 0, *wanted[0]]))

        parallel_map(guess, range(_BATCHES))
        rows = found.reshape(-1, GAIN + 1)
        if len(self._known) > 1:
            quotients = self.random.permutation(from_quotients(np.array(self._known)))[:_REGIONS_A_BATCH]
            gains = [refine(target, row, 96, wanted[:256], worth * _WANTED / 256, 5.0, 8) for row in quotients]
            rows = np.vstack([rows, np.column_stack([quotients, gains])])
        finalists = parallel_map(improved, rows[np.argsort(-rows[:, GAIN], kind="stable")[:_FINALISTS], :GAIN].copy())
        self._remember(finalists)
        return min(finalists, key=lambda piece: self._cost([*pieces, piece]))

    def _remember(self, pieces: list[Piece]) -> None:
        for piece in pieces:
            if piece.strays < 0.05 * piece.covered.mean() and all(
                abs(piece.row - row)[:4].max() > 0.02 for row in self._known
            ):
                self._known = [*self._known[1 - _KNOWN :], piece.row]

    def _tidied(self, pieces: list[Piece]) -> list[Piece]:
        """Refit each map to the points that it covers best, and drop those that no longer pay."""
        points = self._target.points[: len(pieces[0].covered)]
        for tolerance in (4.0, 2.0):
            owners = np.argmax([piece.covered for piece in pieces], axis=0)
            for index, piece in enumerate(pieces):
                row = piece.row.copy()
                refine(self._target, row, 600, points[owners == index], 1 / len(points), tolerance, 8)
                if _contracts(row):
                    pieces = min(pieces, [*pieces[:index], self._piece(row), *pieces[index + 1 :]], key=self._cost)
        while len(pieces) > (self.options.maps or 2):
            fewer = min(([*pieces[:index], *pieces[index + 1 :]] for index in range(len(pieces))), key=self._cost)
            if self._cost(fewer) >= self._cost(pieces):
                break
            pieces = fewer
        return pieces


def _contracts(row: Array) -> bool:
    return bool(np.isfinite(row).all() and np.linalg.norm(row[:4].reshape(2, 2), 2) < MOST_STRETCH)
