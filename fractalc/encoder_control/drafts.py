"""Rough codes of a picture, or of a sample of it, which tell how its score and its size follow lambda."""

import math
from collections.abc import Callable
from typing import NamedTuple

from fractalc.encoder_control.sampling import without_seams
from fractalc.encoder_control.weighting import WeightedTile
from fractalc.format_tools.mixed_colours import pixels_from
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


class Draft(NamedTuple):
    planes: list[Array]  # as they would be decoded
    size: Callable[[], int]  # in bytes, which may take some time to find


Drafter = Callable[[float], Draft]  # from the log of a lambda


class Drafts:
    def __init__(self, pixels: Array, has_seams: bool, weighted: WeightedTile, drafter: Drafter) -> None:
        self._pixels, self._has_seams, self.weighted, self._drafter = pixels, has_seams, weighted, drafter
        self._made: dict[float, Draft] = {}

    def score_at(self, log_lambda: float) -> float:
        pair = self._pixels, pixels_from(self._at(log_lambda).planes, self.weighted.mixing)
        return ssimulacra2(*(map(without_seams, pair) if self._has_seams else pair))

    def bits_a_pixel_at(self, log_lambda: float) -> float:
        return 8 * max(self._at(log_lambda).size(), 1) / self._pixels[..., 0].size

    def elasticity_at(self, log_lambda: float) -> float:
        """How much the log of the size grows as the log of lambda falls by one."""
        return math.log(self.bits_a_pixel_at(log_lambda - 1) / self.bits_a_pixel_at(log_lambda))

    def near(self, log_lambda: float) -> tuple[float, Draft]:
        """The nearest of those made so far, if there are any, and its own log lambda."""
        nearest = min(self._made, key=lambda made: abs(made - log_lambda), default=log_lambda)
        return nearest, self._at(nearest)

    def _at(self, log_lambda: float) -> Draft:
        if log_lambda not in self._made:
            with progress.portion(0):
                self._made[log_lambda] = self._drafter(log_lambda)
        return self._made[log_lambda]
