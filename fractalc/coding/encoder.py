"""What every method's encoder offers."""

from abc import ABC, abstractmethod
from typing import Any

from fractalc.coding import rate
from fractalc.runtime.arrays import Array


class Encoder(ABC):
    reusable_within = 0.0  # how far off a goal a search may be, in log size, and be reused; 0 if it never can

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        """`options` are those in the method's row of the catalogue."""
        self.pixels, self.seed = pixels, seed
        self.report: dict[str, object] = {}  # figures on the last payload
        self.stages: list[bytes] = []  # the payloads that the search passed through, if it keeps them

    @abstractmethod
    def payload(self, level: float, reuse: bool) -> bytes:
        """See `coding.rate` for `level`. With `reuse`, keep the last search."""

    def level_of_quality(self, quality: float) -> float:
        return rate.level_of_quality(quality)
