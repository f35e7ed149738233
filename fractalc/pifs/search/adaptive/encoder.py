"""The default method over a whole picture."""

from fractalc.coding.parts import Part, pack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.restoration_fit import fit_restoration
from fractalc.coding.stitching import map_parts
from fractalc.image.planes import bit_worth, map_planes, to_planes
from fractalc.pifs.header import AdaptivePlane, pack_adaptive
from fractalc.pifs.layout.adaptive.grids import filter_noise
from fractalc.pifs.layout.adaptive.stream import write_blocks
from fractalc.pifs.search.adaptive.effort import plan_for
from fractalc.pifs.search.adaptive.plane import Study, choose_again, search_plane
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_MOST_PIXELS_REMEMBERED = 4 << 20


class AdaptiveEncoder:
    def __init__(self, pixels: Array, seed: int, effort: int) -> None:
        self._pixels, self._effort = pixels, effort
        self._studies: dict[tuple[Part, int], Study] = {}
        self.can_reuse = pixels.shape[0] * pixels.shape[1] <= _MOST_PIXELS_REMEMBERED
        self.report: dict[str, object] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        height, width, _ = self._pixels.shape
        return pack_parts(map_parts(lambda part: self._part(part, level, reuse), width, height))

    def _part(self, part: Part, level: float, reuse: bool) -> bytes:
        planes = to_planes(self._pixels[part.window()])
        stored: dict[int, AdaptivePlane] = {}

        def encode_plane(index: int, guide: Array | None) -> Array:
            plane, chroma = planes[index], guide is not None
            bit = bit_worth(level, index, len(planes))
            if reuse:
                study, code, decoded = choose_again(plane, guide, self._studies[part, index], bit)
            else:
                study, code, decoded = search_plane(plane, guide, plan_for(self._effort, chroma), bit)
            if self.can_reuse:
                self._studies[part, index] = study
            noise = filter_noise(code.coarseness)
            restoration = fit_restoration(decoded, plane, noise, bit, chroma)
            stored[index] = AdaptivePlane(
                code.coarseness, code.overlap, code.iterations, restoration, write_blocks(code)
            )
            progress.advance(1 / len(planes))
            return restore(decoded, restoration, noise, chroma)

        map_planes(encode_plane, len(planes))
        return pack_adaptive([stored[index] for index in range(len(planes))])
