"""What the encoders that can be tuned for the eye have in common."""

import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from fractalc.container.grid import Tile
from fractalc.encoder_control import rate
from fractalc.encoder_control.drafts import Drafter, Drafts
from fractalc.encoder_control.emphasis import Emphasis, emphasised
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.reweighting import reweighted
from fractalc.encoder_control.sampling import sample_of
from fractalc.encoder_control.visual_quality import Calibration, drafting_for, log_lambda_for_score
from fractalc.encoder_control.weighting import WeightedTile, weighted_tile
from fractalc.format_tools.frames import FrameDecoder
from fractalc.format_tools.stitching import for_each_tile
from fractalc.format_tools.tiles import pack_tiles, tiles_of
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_MOST_PIXELS_REMEMBERED = 4 << 20
# The log of the lambda at which errors all but vanish, and rounding to a picture's own axes would be what is left.
_EXACT_BELOW = -3.9
_SIZED = 1 / 16, 16  # the share of a picture, and the fewest patches, from which its size is foretold
_TILE_SHIFT = 0.6  # in log lambda, for the tiles of a large picture that are coded again
_DOUBT = 0.7  # how much the rates of a picture's tiles differ, as a share
_GOLDEN_SHARE = (math.sqrt(5) - 1) / 2  # its multiples scatter evenly


class TunedEncoder(Encoder):
    REUSE: rate.Reuse  # of a search that is remembered
    LOG_LAMBDA_OF_SCORE_70: float  # of a draft of a typical photograph
    # From effort 1 on: how far a score is from 100, against a draft's at that lambda.
    SHORTFALLS: tuple[float, ...]
    ELASTICITIES: tuple[float, float]  # see `Calibration`
    MOST_EMPHASIS: float  # as a gain on fine detail
    REWEIGHTS_FROM: int  # this effort on

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed)
        self.effort, self.tune = effort, tune
        self.height, self.width = pixels.shape[:2]
        self._calibration = Calibration(
            self.LOG_LAMBDA_OF_SCORE_70, self.SHORTFALLS[effort - 1], self.ELASTICITIES, drafting_for(effort)
        )
        self._emphasis = Emphasis()
        self._tiles = tiles_of(self.width, self.height)
        self._weighted: dict[tuple[Tile, str], WeightedTile] = {}
        self.remembers = self.width * self.height <= _MOST_PIXELS_REMEMBERED
        self.reuse = self.REUSE if self.remembers else rate.Reuse(within=0.2, slope=0.5, close_enough=0.025)
        self._last_log_lambda, self._payloads = 0.0, dict[tuple[Tile, float], bytes]()

    @abstractmethod
    def drafter(self, pixels: Array, weighted: WeightedTile) -> Drafter:
        """What codes these pixels roughly, as quickly as can be."""

    @abstractmethod
    def tile_payload(self, tile: Tile, log_lambda: float, reuse: bool) -> bytes: ...

    @abstractmethod
    def for_other_pixels(self, pixels: Array) -> Self:
        """With the same options."""

    @abstractmethod
    def first_frame(self, tile: Tile, weighted: WeightedTile, log_lambda: float) -> bytes:
        """A tile's payload, under these weights."""

    @abstractmethod
    def frame_decoder(self, tile: Tile, payload: bytes) -> FrameDecoder: ...

    @abstractmethod
    def correction(self, decoder: Any, weighted: WeightedTile, predicted: list[Array], log_lambda: float) -> bytes:
        """What its `frame_decoder` needs to get from the prediction to a frame."""

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        if not reuse:
            self._last_log_lambda = log_lambda
            self._payloads = {key: payload for key, payload in self._payloads.items() if key[1] == log_lambda}
            return pack_tiles(self._coded(dict.fromkeys(self._tiles, log_lambda)))
        if self.remembers:
            return pack_tiles(
                for_each_tile(lambda tile: self.tile_payload(tile, log_lambda, True), self.width, self.height)
            )
        # A large picture's searches are not kept, but its tiles are. A few of them make the whole change in size.
        change = log_lambda - self._last_log_lambda
        count, shift = abs(change) / _TILE_SHIFT * len(self._tiles), math.copysign(_TILE_SHIFT, change)
        shifts = {tile: shift * min(max(count - turn, 0), 1) for turn, tile in enumerate(self._scattered_tiles())}
        return pack_tiles(self._coded({tile: self._last_log_lambda + shifts[tile] for tile in self._tiles}))

    def would_exceed(self, size: int, log_lambda: float) -> bool:
        """Judged from ever more of the tiles, which are not coded again afterward."""
        tiles, count = self._scattered_tiles(), 2
        while count < len(tiles):
            so_far = sum(map(len, self._coded(dict.fromkeys(tiles[:count], log_lambda))))
            expected = so_far * self.width * self.height / sum(tile.width * tile.height for tile in tiles[:count])
            if so_far > size or expected > size * (1 + _DOUBT * math.sqrt(1 / count - 1 / len(tiles))):
                return True
            count *= 2
        return False

    def _scattered_tiles(self) -> list[Tile]:
        turns = {tile: (index + 0.5) * _GOLDEN_SHARE % 1 for index, tile in enumerate(self._tiles)}
        return sorted(turns, key=turns.__getitem__)

    def _coded(self, log_lambdas: dict[Tile, float]) -> list[bytes]:
        def code(key: tuple[Tile, float]) -> None:
            self._payloads[key] = self.tile_payload(*key, False)

        with progress.portion(1 / len(self._tiles)):
            parallel_map(code, [key for key in log_lambdas.items() if key not in self._payloads])
        return [self._payloads[key] for key in log_lambdas.items()]

    def weighted(self, tile: Tile, log_lambda: float) -> WeightedTile:
        """For a search at this lambda. One that is reused must keep the planes that it had."""
        weighted = self.plainly_weighted(tile, log_lambda)
        if weighted.planes[0].is_uniform or self.regions().within(tile).may_repeat:
            return weighted
        if self.effort >= self.REWEIGHTS_FROM:
            with progress.portion(0):
                weighted = reweighted(weighted, self.drafter(self.pixels[tile.window()], weighted)(log_lambda).planes)
        return emphasised(weighted, self._emphasis, log_lambda - self.LOG_LAMBDA_OF_SCORE_70, self.MOST_EMPHASIS)

    def aim_at(self, log_lambda: float) -> str:
        return "exact" if log_lambda < _EXACT_BELOW else self.tune

    def plainly_weighted(self, tile: Tile, log_lambda: float) -> WeightedTile:
        aim, window = self.aim_at(log_lambda), tile.window()
        alpha, fine = (None if each is None else each[window] for each in (self.alpha, self.fine))
        weighted = self._weighted.get((tile, aim)) or weighted_tile(self.pixels[window], aim, alpha, fine)
        if self.remembers:
            self._weighted[tile, aim] = weighted
        return weighted

    def log_lambda_of_size(self, size: int) -> float:
        sample, guess = sample_of(self.pixels, *_SIZED), super().log_lambda_of_size(size)
        if sample is not self.pixels:
            encoder, share = self.for_other_pixels(sample), sample.size / self.pixels.size
            with progress.portion(0):
                guess = rate.estimate(size * share, lambda at: encoder.payload(at, False), guess)
        if self.tune == "visual" and self._calibration.drafting.is_thorough:
            within_range = min(max(guess, rate.FINEST), rate.COARSEST)
            self._emphasis = self._drafts().emphasis_near(within_range, self.LOG_LAMBDA_OF_SCORE_70)
        return guess

    def log_lambda_of_quality(self, quality: float) -> float:
        return self.log_lambda_of_score(quality) if self.tune == "visual" else super().log_lambda_of_quality(quality)

    def log_lambda_of_score(self, score: float) -> float:
        drafts = self._drafts()
        log_lambda = log_lambda_for_score(score, drafts, self._calibration, self)
        if self._calibration.drafting.is_thorough:
            self._emphasis = drafts.emphasis_near(log_lambda, self.LOG_LAMBDA_OF_SCORE_70)
        return log_lambda

    def _drafts(self) -> Drafts:
        drafting, shown = self._calibration.drafting, self.pixels
        if self.alpha is not None:
            shown = np.dstack([self.pixels[..., :-1], self.alpha])
        sample = sample_of(shown, drafting.share, drafting.fewest_patches)
        if sample is shown:
            weighted = self.plainly_weighted(Tile(0, 0, self.width, self.height), self.LOG_LAMBDA_OF_SCORE_70)
            return Drafts(shown, False, weighted, self.drafter(self.pixels, weighted), self.as_shown)
        weighted = weighted_tile(sample, "visual", None if self.alpha is None else sample[..., -1])
        return Drafts(sample, True, weighted, self.drafter(sample, weighted), self.as_shown)
