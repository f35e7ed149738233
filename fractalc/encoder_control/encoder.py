"""What every method's encoder offers."""

from abc import ABC, abstractmethod
from typing import Any

from fractalc.encoder_control import rate
from fractalc.runtime.arrays import Array


class Encoder(ABC):
    reusable_within = 0.0  # how far off a goal a search may be, in log size, and be reused; 0 if it never can

    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        """`options` are those in the method's row of the catalogue."""
        self.pixels, self.seed = pixels, seed
        self.report: dict[str, object] = {}  # figures on the last payload
        self.stages: list[bytes] = []  # the payloads that the search passed through, if it keeps them

    @abstractmethod
    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        """See `encoder_control.rate` for `log_lambda`. With `reuse`, keep the last search."""

    def log_lambda_of_quality(self, quality: float) -> float:
        return rate.log_lambda_of_quality(quality)
