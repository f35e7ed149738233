"""The default method over a whole picture."""

from collections.abc import Callable

from fractalc.codecs.pifs.code import AdaptiveCode
from fractalc.codecs.pifs.header import ADAPTIVE, AdaptivePlane, pack_adaptive
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.layout.adaptive.stream import write_blocks
from fractalc.codecs.pifs.search.adaptive.effort import plan_for
from fractalc.codecs.pifs.search.adaptive.plane import Result, ReusableSearch, choose_again, draft_plane, search_plane
from fractalc.codecs.pifs.search.adaptive.weights import weighting_of
from fractalc.coding.parts import Part, pack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.restoration_fit import fit_restoration
from fractalc.coding.stitching import map_parts
from fractalc.coding.tuned_encoder import TunedEncoder
from fractalc.coding.weighting import WeightedPart, WeightedPlane
from fractalc.image.planes import map_planes
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


class AdaptiveEncoder(TunedEncoder):
    REUSABLE_WITHIN, LEVEL_OF_SCORE_70, SHORTFALLS = 0.04, 4.3, (0.99, 0.99, 0.98, 0.97, 0.96)

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, seed, effort, tune)
        self._searches: dict[tuple[Part, int], ReusableSearch] = {}
        self._searched_planes: dict[Part, WeightedPart] = {}
        self._drafts: dict[int, Result] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        return pack_parts(map_parts(lambda part: self.code_part(part, level, reuse)[0], self.width, self.height))

    def drafter(self, pixels: Array, weighted: WeightedPart) -> Callable[[float], list[Array]]:
        return lambda level: self._draft(weighted.planes, level)

    def _draft(self, planes: list[WeightedPlane], level: float) -> list[Array]:
        def draft_one(index: int, guide: Array | None) -> Array:
            breadth, weighting = plan_for(1, guide is not None, True).passes[0], weighting_of(planes[index], level)
            self._drafts[index] = draft_plane(planes[index].samples, guide, breadth, weighting)
            return self._drafts[index].decoded

        return map_planes(draft_one, len(planes))

    def _draft_of(self, index: int, part: Part) -> Result | None:
        """It serves once, and only if it shows the whole of a picture that is one part."""
        draft = self._drafts.pop(index, None)
        is_whole = draft and draft.decoded.shape == (part.height, part.width) == (self.height, self.width)
        return draft if is_whole else None

    def code_part(self, part: Part, level: float, reuse: bool = False) -> tuple[bytes, list[AdaptiveCode]]:
        weighted = self._searched_planes[part] if reuse else self.weighted(part, level)
        if self.remembers:
            self._searched_planes[part] = weighted
        codes, stored = dict[int, AdaptiveCode](), dict[int, AdaptivePlane]()

        def encode_plane(index: int, guide: Array | None) -> Array:
            plane, chroma = weighted.planes[index].samples, guide is not None
            weighting = weighting_of(weighted.planes[index], level)
            if reuse:
                search, code, decoded = choose_again(plane, guide, self._searches[part, index], weighting.bit)
            else:
                plan = plan_for(self.effort, chroma, self.tune == "visual")
                draft = self._draft_of(index, part) if len(plan.passes) > 1 else None
                search, code, decoded = search_plane(plane, guide, plan, weighting, draft)
            if self.remembers:
                self._searches[part, index] = search
            codes[index], noise = code, filter_noise(code.grid)
            restoration = fit_restoration(decoded, weighted.planes[index], noise, level)
            stored[index] = AdaptivePlane(
                ADAPTIVE, code.grid, code.overlap, code.iterations, restoration, write_blocks(code)
            )
            progress.advance(1 / len(weighted.planes))
            return restore(decoded, restoration, noise, chroma)

        map_planes(encode_plane, len(weighted.planes))
        order = range(len(stored))
        return pack_adaptive(weighted.mixing, [stored[index] for index in order]), [codes[index] for index in order]
