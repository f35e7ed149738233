"""What all solvers share: the bitmap, the clock, the best fit so far, and the report."""

import math
import time
from abc import abstractmethod
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from fractalc.codecs.ifs.figure.finding import figure_in
from fractalc.codecs.ifs.figure.shading import probabilities_from
from fractalc.codecs.ifs.fitting.quantise import quantised, rounded
from fractalc.codecs.ifs.fitting.report import report_on
from fractalc.codecs.ifs.fitting.target import pooled, reduced
from fractalc.codecs.ifs.header import pack_system
from fractalc.codecs.ifs.system import reframed
from fractalc.encoder_control.encoder import Encoder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_SEARCH_SIDE = 600
_LARGEST_TUNED_SIDE = 2048
_STAGE_PRECISION = 12
_TIME_TO_FINISH = 0.06  # of a time limit


class Solver(Encoder):
    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed)
        self.options, self.random = SimpleNamespace(**options), np.random.default_rng(seed)
        self.figure = figure_in(pixels, options)
        self.ink, self.factor = reduced(self.figure.ink, _SEARCH_SIDE)
        self.reach = self.reach_at(self.factor)
        self.best: tuple[float, Array] | None = None

    @abstractmethod
    def search(self) -> Iterator[float]:
        """Work on `ink`, `offer` what is found, and often yield the share of the search that is done."""

    def finished(self, maps: Array) -> Array:
        """Last work on the best maps."""
        return maps

    def reach_at(self, factor: int) -> int:
        """That of sparse ink, once it is reduced by this factor."""
        return round(self.figure.reach / factor)

    def offer(self, score: float, maps: Array) -> bool:
        """Keep maps, in the pixels of `ink`, if they score the best yet."""
        better = self.best is None or score > self.best[0]
        if better:
            self.best = score, maps.copy()
            self.stages.append(pack_system(rounded(self._in_frame(maps), _STAGE_PRECISION, self.figure.light)))
        return better

    def _in_frame(self, maps: Array) -> Array:
        size = np.array(self.figure.ink.shape[::-1])
        return reframed(maps, np.full(2, 2 * self.factor / size.max()), (self.factor - size) / size.max())

    def _run(self) -> str:
        """Returns why the search stopped. The clock starts at its first result, so that compiling does not count."""
        limit, start, shown = (self.options.time_limit or math.inf) * (1 - _TIME_TO_FINISH), None, 0.0
        try:
            for share in self.search():
                if self.best is None:
                    continue
                start = start or time.monotonic()
                done = max(share, (time.monotonic() - start) / limit, shown)
                progress.advance(done - shown, f"best {self.best[0]:.3f}, {len(self.best[1])} maps")
                if time.monotonic() - start >= limit:
                    return "time limit"
                shown = done
        except KeyboardInterrupt:
            if self.best is None:
                raise
            return "interrupted"
        return "converged"

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        stopped, figure = self._run(), self.figure
        assert self.best is not None
        with progress.portion(0):
            maps, (ink, factor) = self.finished(self.best[1]), reduced(figure.ink, _LARGEST_TUNED_SIDE)
            probabilities = None
            if figure.shades is not None:
                probabilities = probabilities_from(pooled(figure.shades * figure.ink, self.factor), maps)
            is_sparse = self.reach_at(factor) > 0
            payload = pack_system(quantised(self._in_frame(maps), ink, figure.light, is_sparse, probabilities))
            self.report |= {"maps": len(maps), **report_on(payload, figure), "stopped": stopped}
        self.report["shaded"] = probabilities is not None
        return payload
