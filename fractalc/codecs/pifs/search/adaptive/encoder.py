"""The default method over a whole picture."""

from typing import Self

from fractalc.codecs.pifs.code import AdaptiveCode
from fractalc.codecs.pifs.frames import FractalFrames
from fractalc.codecs.pifs.header import ADAPTIVE, AdaptivePlane, pack_adaptive
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.search.adaptive.effort import draft_breadth, plan_for
from fractalc.codecs.pifs.search.adaptive.following import coded_correction
from fractalc.codecs.pifs.search.adaptive.plane import Result, ReusableSearch, choose_again, draft_plane, search_plane
from fractalc.codecs.pifs.search.adaptive.weights import weighting_of
from fractalc.container.codec_numbers import BLOCKS
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.encoder_control import rate
from fractalc.encoder_control.drafts import Draft, Drafter
from fractalc.encoder_control.tuned_encoder import TunedEncoder
from fractalc.encoder_control.weighting import WeightedPlane, WeightedTile
from fractalc.format_tools.restoration import restore
from fractalc.image.planes import for_each_plane
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.search_kernels.restoration_fit import fit_restoration


class AdaptiveEncoder(TunedEncoder):
    REUSE = rate.Reuse(within=0.04)
    LOG_LAMBDA_OF_SCORE_70 = 4.3
    SHORTFALLS = 0.99, 0.99, 0.98, 0.97, 0.96, 0.95, 0.9, 0.9, 0.89
    ELASTICITIES = 0.32, 0.38
    MOST_EMPHASIS = 0.25
    REWEIGHTS_FROM = 7

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed, effort, tune)
        self._searches: dict[tuple[Tile, int], ReusableSearch] = {}
        self._searched_planes: dict[Tile, WeightedTile] = {}

    def tile_payload(self, tile: Tile, log_lambda: float, reuse: bool) -> bytes:
        return self.code_tile(tile, log_lambda, reuse)[0]

    def first_frame(self, tile: Tile, weighted: WeightedTile, log_lambda: float) -> bytes:
        return self.code_tile(tile, log_lambda, given=weighted)[0]

    def frame_decoder(self, tile: Tile, payload: bytes) -> FractalFrames:
        return FractalFrames(File(BLOCKS, tile.width, tile.height, self.pixels.shape[2], payload))

    def correction(
        self, decoder: FractalFrames, weighted: WeightedTile, predicted: list[Array], log_lambda: float
    ) -> bytes:
        return coded_correction(decoder, weighted, predicted, log_lambda, self.effort)

    def for_other_pixels(self, pixels: Array) -> Self:
        return type(self)(pixels, self.seed, self.effort, self.tune)

    def drafter(self, pixels: Array, weighted: WeightedTile) -> Drafter:
        return lambda log_lambda: self._draft(weighted.planes, log_lambda)

    def _draft(self, planes: list[WeightedPlane], log_lambda: float) -> Draft:
        results: dict[int, Result] = {}

        def draft_one(index: int, luma: Array | None) -> Array:
            breadth, weighting = draft_breadth(self.effort, luma is not None), weighting_of(planes[index], log_lambda)
            results[index] = draft_plane(planes[index].samples, luma, breadth, weighting)
            return results[index].decoded()

        decoded = for_each_plane(draft_one, len(planes))
        return Draft(decoded, lambda: sum(len(stream) for result in results.values() for stream in result.streams()))

    def code_tile(
        self, tile: Tile, log_lambda: float, reuse: bool = False, given: WeightedTile | None = None
    ) -> tuple[bytes, list[AdaptiveCode]]:
        weighted = self._searched_planes[tile] if reuse else given or self.weighted(tile, log_lambda)
        if self.remembers:
            self._searched_planes[tile] = weighted
        may_be_drawn = self.regions().within(tile).may_repeat
        codes, stored = dict[int, AdaptiveCode](), dict[int, AdaptivePlane]()

        def encode_plane(index: int, luma: Array | None) -> Array | None:
            """Gives the plane as it will be decoded, if chroma is to take detail from it."""
            plane, chroma = weighted.planes[index].samples, luma is not None
            weighting = weighting_of(weighted.planes[index], log_lambda)
            plan = plan_for(self.effort, chroma, self.tune == "visual")
            plan = plan._replace(tries_hard_edges=plan.tries_hard_edges or may_be_drawn)
            if reuse:
                result = choose_again(plane, luma, self._searches[tile, index], weighting.lambda_)
            else:
                result = search_plane(plane, luma, plan, weighting)
            if self.remembers:
                self._searches[tile, index] = result.search
            code = codes[index] = result.code
            noise, restoration = filter_noise(code.grid), None
            if stride := plan.restoration_stride:
                restoration = fit_restoration(result.decoded(), weighted.planes[index], noise, log_lambda, stride)
            stored[index] = AdaptivePlane(
                ADAPTIVE, code.grid, code.overlap, code.iterations, restoration, result.streams()
            )
            progress.advance(1 / len(weighted.planes))
            is_followed = index == 0 and len(weighted.planes) >= 3
            return restore(result.decoded(), restoration, noise, chroma) if is_followed else None

        for_each_plane(encode_plane, len(weighted.planes))
        order = range(len(stored))
        return pack_adaptive(weighted.mixing, [stored[index] for index in order]), [codes[index] for index in order]
