"""What the encoders that can be tuned for the eye have in common."""

from abc import abstractmethod
from collections.abc import Callable

from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.visual_quality import log_lambda_for_score, sample_to_draft
from fractalc.encoder_control.weighting import WeightedTile, weighted_tile
from fractalc.format_tools.mixed_colours import pixels_from
from fractalc.format_tools.tiles import Tile
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_MOST_PIXELS_REMEMBERED = 4 << 20
# The log of the lambda at which errors all but vanish, and rounding to a picture's own axes would be what is left.
_EXACT_BELOW = -3.9


class TunedEncoder(Encoder):
    REUSABLE_WITHIN: float
    LOG_LAMBDA_OF_SCORE_70: float  # of a draft of a typical photograph
    # for efforts 1 to 5: how far a score is from 100, against a draft's at that lambda
    SHORTFALLS: tuple[float, ...]

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed)
        self.effort, self.tune = effort, tune
        self.height, self.width = pixels.shape[:2]
        self._weighted: dict[tuple[Tile, str], WeightedTile] = {}
        self.remembers = self.width * self.height <= _MOST_PIXELS_REMEMBERED
        self.reusable_within = self.REUSABLE_WITHIN if self.remembers else 0.0

    @abstractmethod
    def drafter(self, pixels: Array, weighted: WeightedTile) -> Callable[[float], list[Array]]:
        """From a lambda to roughly what the planes of these pixels would decode to, found as quickly as can be."""

    def weighted(self, tile: Tile, log_lambda: float) -> WeightedTile:
        """For a search at this log_lambda. One that is reused must keep the planes that it had."""
        aim = "exact" if log_lambda < _EXACT_BELOW else self.tune
        weighted = self._weighted.get((tile, aim)) or weighted_tile(self.pixels[tile.window()], aim)
        if self.remembers:
            self._weighted[tile, aim] = weighted
        return weighted

    def log_lambda_of_quality(self, quality: float) -> float:
        return self.log_lambda_of_score(quality) if self.tune == "visual" else super().log_lambda_of_quality(quality)

    def log_lambda_of_score(self, score: float) -> float:
        sample, whole = sample_to_draft(self.pixels), Tile(0, 0, self.width, self.height)
        is_whole = sample is self.pixels
        weighted = self.weighted(whole, self.LOG_LAMBDA_OF_SCORE_70) if is_whole else weighted_tile(sample, "visual")

        draft = self.drafter(sample, weighted)

        def score_at(log_lambda: float) -> float:
            return ssimulacra2(sample, pixels_from(draft(log_lambda), weighted.mixing))

        with progress.portion(0):
            shortfall = self.SHORTFALLS[min(self.effort, len(self.SHORTFALLS)) - 1]
            return log_lambda_for_score(score, score_at, self.LOG_LAMBDA_OF_SCORE_70, shortfall, sample)
