"""The modified OFS-RDS bat algorithm.

A bat is a vector: how many maps it uses, and then room for the most that it may, in the paper's frame of -2 to 2.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fractalc.ifs.fitting.solver import Solver
from fractalc.ifs.system import reframed
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_spans

FRAME = 2.0
FEWEST_MAPS, MOST_MAPS = 3, 12
_MOST_STRETCH = 0.99
_BATS_A_SLICE = 13
_LOCAL_TRIALS, _LOCAL_REACH, _LOCAL_CONTRACTION, _LEAST_LOCAL_REACH = 20, 0.05, 0.95, 1e-4


def feasible(bats: Array, fewest: int, most: int) -> Array:
    """Equations 8 and 9: each map is shrunk until it contracts, and moved until it sends the frame into the frame."""
    maps = bats[:, 1:].reshape(len(bats), -1, 6).copy()
    a, b, c, d = np.moveaxis(maps[..., :4], 2, 0)
    stretch = (np.hypot(a + d, c - b) + np.hypot(a - d, c + b)) / 2
    maps[..., :4] /= np.maximum.reduce([stretch / _MOST_STRETCH, abs(a) + abs(b), abs(c) + abs(d), np.ones_like(a)])[
        ..., None
    ]
    room = FRAME * np.maximum(1 - abs(maps[..., 0:4:2]) - abs(maps[..., 1:4:2]), 0)
    maps[..., 4:] = maps[..., 4:].clip(-room, room)
    return np.column_stack([bats[:, 0].clip(fewest - 0.49, most + 0.49), maps.reshape(len(bats), -1)])


class BatSolver(Solver):
    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed, **options)
        self._counts = (options["maps"],) * 2 if options["maps"] else (FEWEST_MAPS, MOST_MAPS)
        self._points = np.ascontiguousarray(np.nonzero(self.ink)[::-1], np.float32)
        self._local_reach, self._evaluations = _LOCAL_REACH, 0

    def random_bats(self) -> Array:
        (fewest, most), count = self._counts, self.options.population
        maps = self.chance.uniform(-1, 1, (count, most, 6)) * [1, 1, 1, 1, FRAME, FRAME]
        return np.column_stack([self.chance.integers(fewest, most + 1, count), maps.reshape(count, -1)])

    def search(self) -> Iterator[float]:
        options, chance = self.options, self.chance
        bats, scores = self.evaluate(self.random_bats())
        velocities, benefits = np.zeros_like(bats), np.zeros(len(bats))
        loudness, pulse_rates = np.full(len(bats), options.loudness), np.full(len(bats), options.pulse_rate)
        yield 0
        for generation in range(1, options.generations):
            velocities = self.velocities(bats, velocities, generation)
            haunt = bats[benefits.argmax()] if options.ofs and benefits.max() > 0 else self.leader
            walks = haunt + chance.uniform(-1, 1, bats.shape) * loudness.mean()
            moved, moved_scores = self.evaluate(
                np.where(chance.random((len(bats), 1)) < pulse_rates[:, None], bats + velocities, walks)
            )
            accepted = (moved_scores > scores) & (chance.random(len(bats)) < loudness)
            benefits = accepted * (moved_scores - scores) / (np.linalg.norm(moved - bats, axis=1) + 1e-12)
            bats[accepted], scores[accepted] = moved[accepted], moved_scores[accepted]
            loudness[accepted] = np.maximum(options.alpha * loudness[accepted], options.min_loudness)
            pulse_rates[accepted] = options.pulse_rate * (1 - math.exp(-options.gamma * generation))
            if options.local_search and generation >= options.switch:
                self.luus_jaakola()
            yield generation / options.generations

    def velocities(self, bats: Array, before: Array, generation: int) -> Array:
        """Equation 18 until the switch, and equation 14 after it."""
        shares = self.chance.random((len(bats), 1))
        if self.options.rds and generation < self.options.switch:
            first, second = self.chance.integers(len(bats), size=(2, len(bats)))
            return np.asarray(shares * (bats[first] - bats[second]))
        return np.asarray(before + (bats - self.leader) * shares * self.options.max_frequency)

    def luus_jaakola(self) -> None:
        """Sample a box around the best, and shrink the box when that fails."""
        before = self.best
        self.evaluate(self.leader + self.chance.uniform(-1, 1, (_LOCAL_TRIALS, len(self.leader))) * self._local_reach)
        if self.best is before:
            self._local_reach = (
                self._local_reach * _LOCAL_CONTRACTION if self._local_reach > _LEAST_LOCAL_REACH else _LOCAL_REACH
            )

    def evaluate(self, bats: Array) -> tuple[Array, Array]:
        """The bats made feasible, and the similarity of each one's collage to the picture."""
        bats, (height, width) = feasible(bats, *self._counts), self.ink.shape
        scale, shift = np.full(2, max(width, height) / (2 * FRAME)), (np.array([width, height]) - 1) / 2
        maps = reframed(bats[:, 1:].reshape(-1, 6), scale, shift).reshape(len(bats), -1, 6)
        counts, tallies = np.rint(bats[:, 0]).astype(int), np.empty((len(bats), 2), int)

        def work(first: int, stop: int) -> None:
            scratch = np.empty(self.ink.size + 1, np.uint8), np.empty(self._points.shape[1], np.uint32)
            collages(
                self._points,
                self.ink.view(np.uint8),
                maps[first:stop].astype(np.float32),
                counts[first:stop],
                tallies[first:stop],
                *scratch,
            )

        parallel_spans(work, len(bats), _BATS_A_SLICE)
        (both, drawn), inked = tallies.T, self._points.shape[1]
        hamming = self.options.similarity == "hamming"
        scores = 1 - (drawn + inked - 2 * both) / self.ink.size if hamming else both / (drawn + inked - both)
        self.report["evaluations"] = self._evaluations = self._evaluations + len(bats)
        best = int(scores.argmax())
        if self.offer(float(scores[best]), maps[best, : counts[best]]):
            self.leader = bats[best].copy()
        return bats, scores


@kernel
def collages(
    points: Array, ink: Array, maps: Array, counts: Array, tallies: Array, canvas: Array, places: Array
) -> None:
    """For each system: how many of its collage's pixels are on ink, and in all. The canvas has a spare pixel."""
    (height, width), half, pixels = ink.shape, np.float32(0.5), ink.flat
    for system in range(len(maps)):
        for at in range(len(canvas)):
            canvas[at] = 0
        for row in maps[system, : counts[system]]:
            a, b, c, d, e, f = row[0], row[1], row[2], row[3], row[4] + half, row[5] + half
            for index in range(len(places)):
                x, y = (
                    np.int32(a * points[0, index] + b * points[1, index] + e),
                    np.int32(c * points[0, index] + d * points[1, index] + f),
                )
                inside = (np.uint32(x) < np.uint32(width)) & (np.uint32(y) < np.uint32(height))
                places[index] = np.int32(y * width + x) if inside else np.int32(width * height)
            for index in range(len(places)):
                canvas[unsigned(places[index])] = 1
        both = drawn = 0
        for at in range(width * height):
            both, drawn = both + (canvas[at] & pixels[at]), drawn + canvas[at]
        tallies[system, 0], tallies[system, 1] = both, drawn


class RandomSolver(BatSolver):
    """The best of as many random systems as the bats evaluate: the control that the paper leaves out."""

    def search(self) -> Iterator[float]:
        for generation in range(self.options.generations):
            self.evaluate(self.random_bats())
            yield generation / self.options.generations
