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
from fractalc.codecs.ifs.fitting.proposals import GAIN, REGION_POINTS, from_quotients, from_regions, from_roots
from fractalc.codecs.ifs.fitting.solver import Solver
from fractalc.codecs.ifs.fitting.target import reduced, target_of
from fractalc.codecs.ifs.fitting.thin_maps import thin_map_for
from fractalc.codecs.ifs.system import linear, reframed
from fractalc.runtime.arrays import Array
from fractalc.runtime.random_numbers import streams
from fractalc.runtime.threads import parallel_map

_SAMPLE, _WANTED = 4000, 768
_BATCHES, _REGIONS_A_BATCH, _FINALISTS = 8, 24, 8
_MOST_MAPS = 12
_MAP_PRICE = 0.004  # as a share of the picture left uncovered
_WORTH_THIN_MAPS, _THIN_MAP_PRICE = 0.75, 0.003
_SPARE_MAP_PRICE = 0.008  # in IoU. A thin map's is lower, since it explains ink that no other can
_ROUNDS_TO_RESTART = 30
_PATIENCE = {0.75: 500, 0.83: 80, 0.9: 25}  # by the best score: rounds without a better attractor
_KNOWN = 14  # maps remembered for their quotients
_FACTORED = 5  # how many of the largest maps are searched for a common factor
_FACTORS_TRIED, _MOST_ASTRAY = 2, 0.3  # the second is against what a factor covers
_DISTINCT = 0.08  # the least difference in some entry between two maps that are not the same
_LEAST_MOVE = 4  # in slacks
_NEARLY_AS_GOOD = 0.95
_POLISH_SIDE = 1200


class Piece(NamedTuple):
    row: Array
    covered: Array  # how well it covers each point of the sample
    strays: float


class CollageSolver(Solver):
    def search(self) -> Iterator[float]:
        self._target, self._known = target_of(self.ink, self.reach, self.random), list[Array]()
        self._size = math.sqrt(((self._target.points - self._target.centre) ** 2).sum(axis=1).mean() + 1)
        pieces: list[Piece] = []
        cost, judged, stale, waited, patience = math.inf, math.inf, 0, 0, max(_PATIENCE.values())
        while waited < patience:
            trial = self._shortened(self._tidied(self._completed(self._damaged(pieces))))
            stale, waited, trial_cost = stale + 1, waited + 1, self._cost(trial)
            stale = 0 if trial_cost < 0.97 * cost else stale
            if trial_cost < cost:
                pieces, cost = trial, trial_cost
            if cost < 0.93 * judged and (stale >= 2 or self.best is None):
                judged, before = cost, self.best[0] if self.best else 0
                maps, score = self._judged(np.array([piece.row for piece in pieces]), 12 if cost < 0.2 else 3)
                if self.offer(score - _MAP_PRICE * len(maps), maps) and score - _MAP_PRICE * len(maps) > before + 0.003:
                    waited, patience = 0, round(np.interp(score, list(_PATIENCE), list(_PATIENCE.values())))
            if stale >= _ROUNDS_TO_RESTART:
                pieces, cost, judged, stale = [], math.inf, math.inf, 0
            yield 0

    def finished(self, maps: Array) -> Array:
        ink, factor = reduced(self.figure.ink, _POLISH_SIDE)
        ratio = self.factor / factor
        scale, shift = np.full(2, ratio), np.full(2, (ratio - 1) / 2)

        def fit_of(system: Array) -> tuple[Array, float]:
            """Without its reach, a sample scores low. But it still scores best at the true maps, and more sharply."""
            return polished(reframed(system, scale, shift), ink, 20)

        best, score = fit_of(maps)
        if not np.array_equal(unturned := self._unturned(maps), maps):
            plain, plain_score = fit_of(unturned)
            best = plain if plain_score > _NEARLY_AS_GOOD * score else best
        return reframed(best, 1 / scale, -shift / scale)

    def _unturned(self, maps: Array) -> Array:
        """A symmetric figure has many systems. People write the one whose maps only shrink, and shade by it."""
        pieces, centre = [self._piece(row) for row in maps], self._target.centre
        for index, (row, turn) in enumerate(zip(maps, linear(maps), strict=True)):
            size = math.sqrt(abs(np.linalg.det(turn)))
            plain = np.array([size, 0, 0, size, *(turn @ centre + row[4:] - size * centre)])
            if abs(plain - row)[:4].max() > _DISTINCT:
                own = self._target.points[: len(pieces[index].covered)][pieces[index].covered > 0.5]
                refine(self._target, plain, 800, own, 1 / len(pieces[index].covered), 8.0, 24)
                trial = [*pieces[:index], self._piece(plain), *pieces[index + 1 :]]
                if self._contracts(plain) and self._cost(trial) < self._cost(pieces) + _MAP_PRICE:
                    pieces = trial
        return np.array([piece.row for piece in pieces])

    def _judged(self, maps: Array, rounds: int) -> tuple[Array, float]:
        """Polished, without maps that only cover dirt, and with any thin maps that pay."""
        maps, score = polished(maps, self.ink, rounds, self.reach)
        if score > _WORTH_THIN_MAPS and len(maps) > 2 and not self.options.maps:
            maps, score = max((maps, score), self._fewer(maps, rounds), key=_worth)
        while score > _WORTH_THIN_MAPS and len(maps) < (self.options.maps or _MOST_MAPS):
            if (thin := thin_map_for(maps, self.ink, self.reach)) is None:
                break
            more, better = polished(np.vstack([maps, thin]), self.ink, rounds, self.reach)
            if better < polished(more[:-1], self.ink, 0, self.reach)[1] + _THIN_MAP_PRICE or better < score:
                break
            maps, score = more, better
        return maps, score

    def _fewer(self, maps: Array, rounds: int) -> tuple[Array, float]:
        """The best system of only the largest maps. In the collage, small ones patch the images of any gap or speck."""
        ranked = maps[np.argsort([-self._piece(row).covered.mean() for row in maps], kind="stable")]
        counts = range(2, len(maps))
        scores = [polished(ranked[:count], self.ink, 0, self.reach)[1] - _SPARE_MAP_PRICE * count for count in counts]
        return polished(ranked[: counts[int(np.argmax(scores))]], self.ink, rounds, self.reach)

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
            return self._piece(row) if self._contracts(row) else self._piece(np.array([0, 0, 0, 0, *wanted[0]]))

        parallel_map(guess, range(_BATCHES))
        rows = found.reshape(-1, GAIN + 1)
        if len(self._known) > 1:
            quotients = self.random.permutation(from_quotients(np.array(self._known)))[:_REGIONS_A_BATCH]
            gains = [refine(target, row, 96, wanted[:256], worth * _WANTED / 256, 5.0, 8) for row in quotients]
            rows = np.vstack([rows, np.column_stack([quotients, gains])])
        finalists = parallel_map(improved, rows[np.argsort(-rows[:, GAIN], kind="stable")[:_FINALISTS], :GAIN].copy())
        self._remember(finalists)
        return min(finalists, key=lambda piece: self._cost([*pieces, piece]))

    def _shortened(self, pieces: list[Piece]) -> list[Piece]:
        """Several maps that are products of one larger map give way to it."""
        largest = sorted(pieces, key=lambda piece: -piece.covered.mean())[:_FACTORED]
        rows, wanted = np.array([piece.row for piece in largest]), self._target.points[:256]
        factors = np.vstack([from_roots(rows[:2]), from_quotients(rows)])
        factors = factors[abs(np.linalg.det(linear(factors))) > 1.1 * abs(np.linalg.det(linear(rows))).min()]
        for row in factors:
            refine(self._target, row, 128, wanted, 1 / len(wanted), 6.0, 10)
        factors = factors[np.array([self._contracts(row) for row in factors], bool)]
        factors = factors[abs(factors[:, None] - rows)[..., :4].max(axis=2).min(axis=1) > _DISTINCT]
        covered = [coverage_of(self._target, row, len(wanted)) for row in factors]
        for row in factors[np.argsort([strays - own.mean() for own, strays in covered])[:_FACTORS_TRIED]]:
            refine(self._target, row, 800, self._target.points[:_WANTED], 1 / _WANTED, 2.0, 16)
            if self._contracts(row) and (factor := self._piece(row)).strays < _MOST_ASTRAY * factor.covered.mean():
                pieces = min(pieces, self._tidied(self._pruned([factor, *pieces], keep=1)), key=self._cost)
        return pieces

    def _pruned(self, pieces: list[Piece], keep: int = 0) -> list[Piece]:
        """Without the maps that do not pay. The first `keep` of them stay."""
        while len(pieces) > (self.options.maps or 2):
            fewer = min(([*pieces[:index], *pieces[index + 1 :]] for index in range(keep, len(pieces))), key=self._cost)
            if self._cost(fewer) >= self._cost(pieces) and len(pieces) <= (self.options.maps or _MOST_MAPS):
                break
            pieces = fewer
        return pieces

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
                if self._contracts(row):
                    pieces = min(pieces, [*pieces[:index], self._piece(row), *pieces[index + 1 :]], key=self._cost)
        return self._pruned(pieces)

    def _contracts(self, row: Array) -> bool:
        """A map that moves the figure by little more than the slack would seem to cover it all."""
        if not (np.isfinite(row).all() and np.linalg.norm(row[:4].reshape(2, 2), 2) < MOST_STRETCH):
            return False
        blur = _LEAST_MOVE * math.sqrt(self._target.slack) / self._size
        return bool(math.sqrt(abs(np.linalg.det(row[:4].reshape(2, 2)))) < 1 - min(blur, 0.3))


def _worth(fit: tuple[Array, float]) -> float:
    maps, score = fit
    return score - _SPARE_MAP_PRICE * len(maps)
