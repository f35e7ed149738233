"""The default method over a whole picture."""

from fractalc.coding.parts import Part, pack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.restoration_fit import fit_restoration
from fractalc.coding.stitching import map_parts
from fractalc.coding.tuned_encoder import TunedEncoder
from fractalc.image.planes import map_planes
from fractalc.pifs.code import AdaptiveCode
from fractalc.pifs.header import ADAPTIVE, AdaptivePlane, pack_adaptive
from fractalc.pifs.layout.adaptive.grids import filter_noise
from fractalc.pifs.layout.adaptive.stream import write_blocks
from fractalc.pifs.search.adaptive.effort import plan_for
from fractalc.pifs.search.adaptive.plane import Study, choose_again, search_plane
from fractalc.pifs.search.adaptive.weights import weighting_of
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


class AdaptiveEncoder(TunedEncoder):
    REUSABLE_WITHIN, LEVEL_OF_SCORE_70, SHORTFALL_AT_FULL_EFFORT = 0.04, 4.2, 0.97

    def __init__(self, pixels: Array, seed: int, effort: int, tune: str) -> None:
        super().__init__(pixels, tune)
        self._effort = effort
        self._studies: dict[tuple[Part, int], Study] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        return pack_parts(map_parts(lambda part: self.code_part(part, level, reuse)[0], self.width, self.height))

    def code_part(self, part: Part, level: float, reuse: bool = False) -> tuple[bytes, list[AdaptiveCode]]:
        weighted, codes = self.weighted(part), dict[int, AdaptiveCode]()
        stored: dict[int, AdaptivePlane] = {}

        def encode_plane(index: int, guide: Array | None) -> Array:
            plane, chroma = weighted.planes[index].samples, guide is not None
            weighting = weighting_of(weighted.planes[index], level)
            if reuse:
                study, code, decoded = choose_again(plane, guide, self._studies[part, index], weighting.bit)
            else:
                study, code, decoded = search_plane(plane, guide, plan_for(self._effort, chroma), weighting)
            if self.remembers:
                self._studies[part, index] = study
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
