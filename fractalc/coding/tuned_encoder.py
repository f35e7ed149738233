"""What the encoders that can be tuned for the eye have in common."""

from abc import abstractmethod
from collections.abc import Callable

from fractalc.coding.colour_axes import pixels_from
from fractalc.coding.encoder import Encoder
from fractalc.coding.parts import Part
from fractalc.coding.visual_quality import level_for_score, sample_to_draft
from fractalc.coding.weighting import WeightedPart, weighted_part
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_MOST_PIXELS_REMEMBERED = 4 << 20
# The level at which errors all but vanish, and rounding to a picture's own axes would be what is left.
_EXACT_BELOW = -3.9


class TunedEncoder(Encoder):
    REUSABLE_WITHIN: float
    LEVEL_OF_SCORE_70: float  # of a draft of a typical photograph
    SHORTFALLS: tuple[float, ...]  # for efforts 1 to 5: how far a score is from 100, against a draft's at that level

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed)
        self.effort, self.tune = effort, tune
        self.height, self.width = pixels.shape[:2]
        self._weighted: dict[tuple[Part, str], WeightedPart] = {}
        self.remembers = self.width * self.height <= _MOST_PIXELS_REMEMBERED
        self.reusable_within = self.REUSABLE_WITHIN if self.remembers else 0.0

    @abstractmethod
    def drafter(self, pixels: Array, weighted: WeightedPart) -> Callable[[float], list[Array]]:
        """From a level to roughly what the planes of these pixels would decode to, found as quickly as can be."""

    def weighted(self, part: Part, level: float) -> WeightedPart:
        """For a search at this level. One that is reused must keep the planes that it had."""
        aim = "exact" if level < _EXACT_BELOW else self.tune
        weighted = self._weighted.get((part, aim)) or weighted_part(self.pixels[part.window()], aim)
        if self.remembers:
            self._weighted[part, aim] = weighted
        return weighted

    def level_of_quality(self, quality: float) -> float:
        return self.level_of_score(quality) if self.tune == "visual" else super().level_of_quality(quality)

    def level_of_score(self, score: float) -> float:
        sample, whole = sample_to_draft(self.pixels), Part(0, 0, self.width, self.height)
        is_whole = sample is self.pixels
        weighted = self.weighted(whole, self.LEVEL_OF_SCORE_70) if is_whole else weighted_part(sample, "visual")

        draft = self.drafter(sample, weighted)

        def score_at(level: float) -> float:
            return ssimulacra2(sample, pixels_from(draft(level), weighted.mixing))

        with progress.portion(0):
            shortfall = self.SHORTFALLS[min(self.effort, len(self.SHORTFALLS)) - 1]
            return level_for_score(score, score_at, self.LEVEL_OF_SCORE_70, shortfall, sample)
