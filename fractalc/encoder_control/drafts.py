"""Rough codes of a picture, or of a sample of it, which tell how its score and its size follow lambda."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fractalc.encoder_control.emphasis import Emphasis, emphasis_for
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
    def __init__(
        self,
        pixels: Array,
        has_seams: bool,
        weighted: WeightedTile,
        drafter: Drafter,
        as_shown: Callable[[Array], Array],
    ) -> None:
        self._as_shown = as_shown
        self._pixels, self._has_seams, self._weighted, self._drafter = pixels, has_seams, weighted, drafter
        self._made: dict[float, Draft] = {}

    def score_at(self, log_lambda: float) -> float:
        pair = self._pixels, pixels_from(self._at(log_lambda).planes, self._weighted.mixing)
        if self._pixels.shape[2] % 2 == 0:  # a file holds these exactly, whatever its codec does
            alpha = self._pixels[..., -1]
            np.copyto(pair[1][..., -1], alpha, where=(alpha == 0) | (alpha == 255))
        return ssimulacra2(*map(self._as_shown, map(without_seams, pair) if self._has_seams else pair))

    def bits_a_pixel_at(self, log_lambda: float) -> float:
        return 8 * max(self._at(log_lambda).size(), 1) / self._pixels[..., 0].size

    def elasticity_at(self, log_lambda: float) -> float:
        """How much the log of the size grows as the log of lambda falls by one."""
        return math.log(self.bits_a_pixel_at(log_lambda - 1) / self.bits_a_pixel_at(log_lambda))

    def emphasis_near(self, log_lambda: float, log_lambda_of_70: float) -> Emphasis:
        """From the nearest of the drafts made so far, if there are any."""
        nearest = min(self._made, key=lambda made: abs(made - log_lambda), default=log_lambda)
        return emphasis_for(self._weighted.planes[0].samples, self._at(nearest).planes[0], nearest - log_lambda_of_70)

    def _at(self, log_lambda: float) -> Draft:
        if log_lambda not in self._made:
            with progress.portion(0):
                self._made[log_lambda] = self._drafter(log_lambda)
        return self._made[log_lambda]
