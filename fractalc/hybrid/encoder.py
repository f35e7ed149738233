"""The hybrid method over a whole picture."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.coding.parts import Part, bands_of, pack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.restoration_fit import fit_restoration
from fractalc.coding.stitching import map_parts
from fractalc.coding.sums import squared_distance
from fractalc.container import range_coder
from fractalc.hybrid.code import CELL, ROOT, Band, empty_band, kinds_of
from fractalc.hybrid.decoder import filter_noise, joined
from fractalc.hybrid.header import STEP_BITS, StoredPart, StoredPlane, pack_part
from fractalc.hybrid.layout import MOST_DECISIONS_A_SAMPLE, code_roots, priors
from fractalc.hybrid.prediction import canvas_for, in_roots
from fractalc.hybrid.search import EFFORTS, Effort, desk_for, search_root
from fractalc.image.planes import bit_worth, map_planes, to_planes
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import checkpoint, parallel_map

_STEP_PER_ROOT_BIT, _FINEST_STEP = 3.4, 3
_DEBLOCKING_FAVOUR = 1.02  # it looks better than it measures
_CHROMA_EFFORT = 3  # below luma's


class CodedPlane(NamedTuple):
    stored: StoredPlane
    bands: list[Band]
    decoded: Array


class HybridEncoder:
    can_reuse = False

    def __init__(self, pixels: Array, seed: int, effort: int, fractal_maps: bool) -> None:
        self._pixels = pixels
        self._efforts = [EFFORTS[max(effort - less, 1)] for less in (0, _CHROMA_EFFORT)]
        self._efforts = [each._replace(reach=each.reach * fractal_maps) for each in self._efforts]
        self.report: dict[str, object] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        height, width, _ = self._pixels.shape
        return pack_parts(map_parts(lambda part: _packed(self.code_part(part, level)), width, height))

    def code_part(self, part: Part, level: float) -> list[CodedPlane]:
        planes, coded = to_planes(self._pixels[part.window()]), dict[int, CodedPlane]()

        def encode_plane(index: int, guide: Array | None) -> Array:
            with progress.portion(1 / len(planes)):
                effort, bit = self._efforts[guide is not None], bit_worth(level, index, len(planes))
                coded[index] = code_plane(planes[index], part, guide, effort, bit)
            return coded[index].decoded

        map_planes(encode_plane, len(planes))
        return [coded[index] for index in range(len(planes))]


def _packed(planes: list[CodedPlane]) -> bytes:
    cells = (band.cells[: band.height // CELL, : band.width // CELL] for band in planes[0].bands)
    kinds = np.concatenate(list(map(kinds_of, cells)))
    return pack_part(
        StoredPart(
            tuple(round(100 * float((kinds == kind).mean())) for kind in (1, 2)), [plane.stored for plane in planes]
        )
    )


def code_plane(plane: Array, part: Part, guide: Array | None, effort: Effort, bit: float) -> CodedPlane:
    step, chroma = (
        min(max(round(_STEP_PER_ROOT_BIT * math.sqrt(bit)), _FINEST_STEP), (1 << STEP_BITS) - 1),
        guide is not None,
    )

    def code_band(rows: range) -> tuple[Band, Array, bytes]:
        band = empty_band(part.width, len(rows), chroma, step)
        canvas, desk = canvas_for(band, guide), desk_for(in_roots(plane[rows.start : rows.stop]))
        coder, (height, width) = (
            range_coder.writer(MOST_DECISIONS_A_SAMPLE * band.levels.size, priors()),
            band.levels.shape,
        )
        for root, (y, x) in enumerate(np.ndindex(height // ROOT, width // ROOT)):
            checkpoint()
            search_root(coder, band, canvas, desk, effort, bit, x * ROOT, y * ROOT)
            code_roots(coder, band, root, root + 1)
            progress.advance(ROOT**2 / band.levels.size * len(rows) / part.height)
        return band, canvas.plane, range_coder.finish(coder)

    results = parallel_map(code_band, bands_of(part.width, part.height, chroma))
    hard, soft = (joined([result[:2] for result in results], part, deblock) for deblock in (False, True))
    deblock = squared_distance(soft, plane) < _DEBLOCKING_FAVOUR * squared_distance(hard, plane)
    decoded, noise = soft if deblock else hard, filter_noise(step)
    restoration = fit_restoration(decoded, plane, noise, bit, chroma)
    stored = StoredPlane(step, deblock, restoration, tuple(result[2] for result in results))
    return CodedPlane(stored, [result[0] for result in results], restore(decoded, restoration, noise, chroma))
