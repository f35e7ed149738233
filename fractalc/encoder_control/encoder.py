"""What every method's encoder offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from fractalc.encoder_control import rate
from fractalc.encoder_control.screen_content import Regions, regions_of
from fractalc.runtime.arrays import Array


class Encoder(ABC):
    reuse = rate.Reuse(within=0)

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        """`options` are those in the method's row of the catalogue."""
        self.pixels, self.seed = pixels, seed
        self.report: dict[str, object] = {}  # figures on the last payload
        self.stages: list[bytes] = []  # the payloads that the search passed through, if it keeps them
        self.alpha: Array | None = None  # the picture's own, where `pixels` may have a cheaper one
        self.fine: Array | None = None  # a deep picture's `pixels`, in the units of planes
        self.as_shown: Callable[[Array], Array] = lambda pixels: pixels  # what the eye is to judge
        self._regions: Regions | None = None

    def regions(self) -> Regions:
        if self._regions is None:
            self._regions = regions_of(self.pixels)
        return self._regions

    @abstractmethod
    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        """See `encoder_control.rate` for `log_lambda`. With `reuse`, keep the last search."""

    def log_lambda_of_quality(self, quality: float) -> float:
        return rate.log_lambda_of_quality(quality)

    def log_lambda_of_size(self, size: int) -> float:
        """A first guess, for a payload of at least one byte."""
        return rate.log_lambda_of_rate(8 * size / (self.pixels.shape[0] * self.pixels.shape[1]))

    def would_exceed(self, size: int, log_lambda: float) -> bool:
        """True only if that can be told without making the whole payload."""
        return False
