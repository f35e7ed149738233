"""The default method over a whole picture."""

from collections.abc import Callable

from fractalc.codecs.pifs.code import AdaptiveCode
from fractalc.codecs.pifs.header import ADAPTIVE, AdaptivePlane, pack_adaptive
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.layout.adaptive.stream import write_blocks
from fractalc.codecs.pifs.search.adaptive.effort import plan_for
from fractalc.codecs.pifs.search.adaptive.plane import Result, ReusableSearch, choose_again, draft_plane, search_plane
from fractalc.codecs.pifs.search.adaptive.weights import weighting_of
from fractalc.encoder_control.tuned_encoder import TunedEncoder
from fractalc.encoder_control.weighting import WeightedPlane, WeightedTile
from fractalc.format_tools.restoration import restore
from fractalc.format_tools.stitching import for_each_tile
from fractalc.format_tools.tiles import Tile, pack_tiles
from fractalc.image.planes import for_each_plane
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.search_kernels.restoration_fit import fit_restoration


class AdaptiveEncoder(TunedEncoder):
    REUSABLE_WITHIN, LOG_LAMBDA_OF_SCORE_70, SHORTFALLS = 0.04, 4.3, (0.99, 0.99, 0.98, 0.97, 0.96)

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed, effort, tune)
        self._searches: dict[tuple[Tile, int], ReusableSearch] = {}
        self._searched_planes: dict[Tile, WeightedTile] = {}
        self._drafts: dict[int, Result] = {}

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        return pack_tiles(
            for_each_tile(lambda tile: self.code_tile(tile, log_lambda, reuse)[0], self.width, self.height)
        )

    def drafter(self, pixels: Array, weighted: WeightedTile) -> Callable[[float], list[Array]]:
        return lambda log_lambda: self._draft(weighted.planes, log_lambda)

    def _draft(self, planes: list[WeightedPlane], log_lambda: float) -> list[Array]:
        def draft_one(index: int, luma: Array | None) -> Array:
            breadth, weighting = plan_for(1, luma is not None, True).passes[0], weighting_of(planes[index], log_lambda)
            self._drafts[index] = draft_plane(planes[index].samples, luma, breadth, weighting)
            return self._drafts[index].decoded

        return for_each_plane(draft_one, len(planes))

    def _draft_of(self, index: int, tile: Tile) -> Result | None:
        """It serves once, and only if it shows the whole of a picture that is one tile."""
        draft = self._drafts.pop(index, None)
        is_whole = draft and draft.decoded.shape == (tile.height, tile.width) == (self.height, self.width)
        return draft if is_whole else None

    def code_tile(self, tile: Tile, log_lambda: float, reuse: bool = False) -> tuple[bytes, list[AdaptiveCode]]:
        weighted = self._searched_planes[tile] if reuse else self.weighted(tile, log_lambda)
        if self.remembers:
            self._searched_planes[tile] = weighted
        codes, stored = dict[int, AdaptiveCode](), dict[int, AdaptivePlane]()

        def encode_plane(index: int, luma: Array | None) -> Array:
            plane, chroma = weighted.planes[index].samples, luma is not None
            weighting = weighting_of(weighted.planes[index], log_lambda)
            if reuse:
                search, code, decoded = choose_again(plane, luma, self._searches[tile, index], weighting.lambda_)
            else:
                plan = plan_for(self.effort, chroma, self.tune == "visual")
                draft = self._draft_of(index, tile) if len(plan.passes) > 1 else None
                search, code, decoded = search_plane(plane, luma, plan, weighting, draft)
            if self.remembers:
                self._searches[tile, index] = search
            codes[index], noise = code, filter_noise(code.grid)
            restoration = fit_restoration(decoded, weighted.planes[index], noise, log_lambda)
            stored[index] = AdaptivePlane(
                ADAPTIVE, code.grid, code.overlap, code.iterations, restoration, write_blocks(code)
            )
            progress.advance(1 / len(weighted.planes))
            return restore(decoded, restoration, noise, chroma)

        for_each_plane(encode_plane, len(weighted.planes))
        order = range(len(stored))
        return pack_adaptive(weighted.mixing, [stored[index] for index in order]), [codes[index] for index in order]
