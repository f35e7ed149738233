"""The hybrid method over a whole picture."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.coding.parts import Part, pack_parts
from fractalc.coding.restoration_fit import fit_restoration
from fractalc.coding.steps import OCTAVE, STEP_INDICES
from fractalc.coding.stitching import map_parts
from fractalc.coding.sums import squared_distance
from fractalc.coding.thumbnails import POOL
from fractalc.coding.tuned_encoder import TunedEncoder
from fractalc.coding.weighting import WeightedPart, WeightedPlane, step_map_for
from fractalc.hybrid.blocks import ROOT, empty_code, kinds_of, visible_cells
from fractalc.hybrid.deblocking import TYPICAL_CLASS, deblocked
from fractalc.hybrid.enhancing import USUAL_STRENGTH_BITS, corrected, corrections
from fractalc.hybrid.filters import filter_noise, visible
from fractalc.hybrid.header import LARGEST_TILT, STRENGTH_BITS, Filters, Quantiser, StoredPlane, Tools, pack_part
from fractalc.hybrid.rebuilding import Rebuilt, rebuilt, write_plane
from fractalc.hybrid.search.buffers import Target
from fractalc.hybrid.search.candidates import slope_sums
from fractalc.hybrid.search.domains import thumbnail_cells
from fractalc.hybrid.search.effort import DRAFT, Effort, efforts_for
from fractalc.hybrid.search.wavefront import PlaneSearch, search_planes
from fractalc.hybrid.transforms import CLASS_STARTS
from fractalc.image.planes import clipped
from fractalc.perception.sensitivity import CELL
from fractalc.runtime.arrays import Array
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import parallel_map

_STEP_PER_ROOT_BIT = 2.1
_VISUAL_STEP_PER_ROOT_BIT = 2.73  # with coarser steps and cheaper bits, fewer levels are dropped, so more texture stays
_DEBLOCKING_FAVOUR = 1.02  # it looks better than it measures
_LEAST_SHIFT = 0.35  # in level, for roots that are searched again
_CLASS_FREQUENCIES = (np.append(0.4, CLASS_STARTS) + np.append(CLASS_STARTS, 90)) / 2 / 128


class CodedPlane(NamedTuple):
    stored: StoredPlane
    rebuilt: Rebuilt


class Coded(NamedTuple):
    level: float
    planes: list[CodedPlane]


class HybridEncoder(TunedEncoder):
    REUSABLE_WITHIN, LEVEL_OF_SCORE_70, SHORTFALLS = 0.1, 3.35, (0.98, 0.97, 0.96, 0.95, 0.94)

    def __init__(self, pixels: Array, seed: int, effort: int, fractal_maps: bool, tune: str) -> None:
        super().__init__(pixels, effort, tune)
        self.efforts = efforts_for(effort, fractal_maps, tune == "visual")
        self._searched: dict[Part, Coded] = {}

    def payload(self, level: float, reuse: bool) -> bytes:
        return pack_parts(map_parts(lambda part: _packed(*self.code_part(part, level, reuse)), self.width, self.height))

    def draft(self, planes: list[WeightedPlane], level: float) -> list[Array]:
        height, width = planes[0].samples.shape
        searches, _ = _searched(planes, (DRAFT, DRAFT), level, None)
        return [
            clipped(deblocked(search.code, search.canvas.plane)[:height, :width], plane.chroma)
            for search, plane in zip(searches, planes, strict=True)
        ]

    def code_part(self, part: Part, level: float, reuse: bool = False) -> tuple[WeightedPart, list[CodedPlane]]:
        weighted = self.weighted(part, level, reuse)
        searches, headers = _searched(weighted.planes, self.efforts, level, self._searched[part] if reuse else None)
        written = parallel_map(lambda search: write_plane(search.code), searches)
        planes = list[Rebuilt]()
        for search, (_, order) in zip(searches, written, strict=True):
            planes.append(rebuilt(search.code, order, planes[0].samples if search.code.chroma else None))
        filters = parallel_map(
            lambda index: _filters_for(planes[index], weighted.planes[index], part, level, index == 0),
            range(len(planes)),
        )
        coded = [
            CodedPlane(StoredPlane(*header, own, (stream,)), plane)
            for header, own, (stream, _), plane in zip(headers, filters, written, planes, strict=True)
        ]
        if self.remembers and not reuse:
            self._searched[part] = Coded(level, coded)
        return weighted, coded


def _searched(
    planes: list[WeightedPlane], efforts: tuple[Effort, Effort], level: float, earlier: Coded | None
) -> tuple[list[PlaneSearch], list[tuple[Tools, Quantiser]]]:
    """`efforts` are for luma and for chroma.

    A search picks the blocks that happen to quantise well, and any change upsets that for all the blocks after it.
    So an `earlier` code keeps its steps and its first roots whole. Only the last roots get the new price of a bit.
    """
    kept_share, searches, headers = 0.0, list[PlaneSearch](), []
    if earlier:
        shift = level - earlier.level
        kept_share = max(1 - abs(shift) / _LEAST_SHIFT, 0)
        level = earlier.level + math.copysign(max(abs(shift), _LEAST_SHIFT), shift)
    for index, plane in enumerate(planes):
        effort, worth = efforts[plane.chroma], plane.bits_by_frequency(_CLASS_FREQUENCIES, level)
        tools, old = _tools_of(effort), earlier.planes[index] if earlier else None
        quantiser, step_map = (old.stored.quantiser, old.rebuilt.code.step_map) if old else _quantiser_for(worth, plane)
        code = empty_code(plane.samples.shape[1], len(plane.samples), plane.chroma, tools, quantiser)
        code.step_map[...] = step_map
        target = _target_of(plane.samples, worth, effort.reach > 0)
        searches.append(PlaneSearch(code, target, effort, searches[0] if plane.chroma else None))
        if old:
            searches[-1].keep(old.rebuilt, kept_share)
        headers.append((tools, quantiser))
    search_planes(searches)
    return searches, headers


def _tools_of(effort: Effort) -> Tools:
    return Tools(effort.splits, bool(effort.thirds), bool(effort.reach or effort.matching))


def _quantiser_for(worth: Array, plane: WeightedPlane) -> tuple[Quantiser, Array]:
    """Steps in inverse proportion to the root of what errors are worth."""
    logs = np.log2(worth)
    typical, step_map = step_map_for(np.exp2(logs[..., TYPICAL_CLASS - 2 : TYPICAL_CLASS + 3].mean(axis=2)))
    by_class = logs.mean(axis=(0, 1), dtype=float)
    tilts = np.rint(OCTAVE * (math.log2(typical) - by_class) / 2).clip(-LARGEST_TILT, LARGEST_TILT).astype(int)
    ratio = _STEP_PER_ROOT_BIT if plane.is_uniform else _VISUAL_STEP_PER_ROOT_BIT
    step = min(max(round(OCTAVE * math.log2(ratio / math.sqrt(typical))), 0), STEP_INDICES - 1)
    return Quantiser(step, tuple(tilts.tolist()), bool(step_map.any())), step_map


def _target_of(samples: Array, worth: Array, with_thumbnails: bool) -> Target:
    height, width = samples.shape
    padded = np.pad(samples, [(0, -height % ROOT), (0, -width % ROOT + LANES)], "edge")
    growth = [(0, -side % (ROOT // CELL)) for side in worth.shape[:2]]
    sums = np.pad(np.pad(worth, [*growth, (0, 0)], "edge"), [(1, 0), (1, 0), (0, 0)]).cumsum(0, float).cumsum(1)
    thumbnails = thumbnail_cells(padded) if with_thumbnails else (np.zeros(0, np.float32), np.zeros((0, 0), POOL))
    return Target(padded, sums, slope_sums(padded), *thumbnails)


def _filters_for(plane: Rebuilt, source: WeightedPlane, part: Part, level: float, is_luma: bool) -> Filters:
    """Each filter in turn, if it helps."""
    hard, soft = plane.samples, deblocked(plane.code, plane.samples)
    errors = [squared_distance(visible(plane, samples, part), source.samples) for samples in (hard, soft)]
    deblock, strength = errors[1] < _DEBLOCKING_FAVOUR * errors[0], 0
    samples = visible(plane, soft if deblock else hard, part)
    if is_luma:
        changes = corrections(plane, soft if deblock else hard)
        strength = _best_strength(changes[: part.height, : part.width], source.samples - samples, source)
        samples = corrected(samples, changes, strength)
    return Filters(deblock, strength, fit_restoration(samples, source, filter_noise(plane), level))


def _best_strength(changes: Array, errors: Array, source: WeightedPlane) -> int:
    """By least squares, each cell counting as its errors do."""
    weights = source.weights.sum(axis=0).repeat(CELL, 0).repeat(CELL, 1)[: len(errors), : errors.shape[1]] * changes
    ratio = float((weights * errors).sum(dtype=float) / ((weights * changes).sum(dtype=float) + 1e-9))
    return min(max(round(ratio * (1 << 2 * USUAL_STRENGTH_BITS)), 0), (1 << STRENGTH_BITS) - 1)


def _packed(weighted: WeightedPart, planes: list[CodedPlane]) -> bytes:
    kinds = kinds_of(visible_cells(planes[0].rebuilt.code))
    shares = tuple(round(100 * float((kinds == kind).mean())) for kind in (1, 2))
    return pack_part(shares, weighted.mixing, [plane.stored for plane in planes])
