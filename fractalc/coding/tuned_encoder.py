"""What the encoders that can be tuned for the eye have in common."""

from fractalc.coding.parts import Part
from fractalc.coding.weighting import WeightedPart, weighted_part
from fractalc.runtime.arrays import Array

_MOST_PIXELS_REMEMBERED = 4 << 20


class TunedEncoder:
    REUSABLE_WITHIN: float
    LEVEL_OF_SCORE_70: float  # on a typical photograph, at the least effort
    SHORTFALL_AT_FULL_EFFORT: float  # how far the score is from 100, against the least effort's at the same level

    def __init__(self, pixels: Array, tune: str) -> None:
        self._pixels, self.tune = pixels, tune
        self.height, self.width = pixels.shape[:2]
        self._weighted: dict[Part, WeightedPart] = {}
        self.remembers = self.width * self.height <= _MOST_PIXELS_REMEMBERED
        self.reusable_within = self.REUSABLE_WITHIN if self.remembers else 0.0
        self.report: dict[str, object] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        raise NotImplementedError

    def weighted(self, part: Part) -> WeightedPart:
        weighted = self._weighted.get(part) or weighted_part(self._pixels[part.window()], self.tune)
        if self.remembers:
            self._weighted[part] = weighted
        return weighted

    def share_weights_with(self, other: "TunedEncoder") -> None:
        """For an encoder of the same pixels."""
        other._weighted = self._weighted
