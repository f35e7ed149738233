"""The hybrid method over a whole picture."""

import functools
import math
from typing import NamedTuple, Self
from weakref import WeakKeyDictionary

import numpy as np

from fractalc.codecs.hybrid.blocks import PALETTE, empty_code, kinds_of, visible_cells
from fractalc.codecs.hybrid.deblocking import deblocked
from fractalc.codecs.hybrid.frames import HybridFrames
from fractalc.codecs.hybrid.header import Quantiser, StoredPlane, Tools, pack_tile
from fractalc.codecs.hybrid.rebuilding import NO_PREDICTION, Rebuilt, rebuilt, write_plane
from fractalc.codecs.hybrid.search.effort import (
    DRAFTS,
    SCREEN_DRAFTS,
    Effort,
    efforts_for,
    filtering_for,
    screen_efforts_for,
)
from fractalc.codecs.hybrid.search.filtering import filters_for
from fractalc.codecs.hybrid.search.following import coded_correction
from fractalc.codecs.hybrid.search.quantiser import CLASS_FREQUENCIES, quantiser_for
from fractalc.codecs.hybrid.search.source import Source, sources_of, target_of
from fractalc.codecs.hybrid.search.wavefront import PlaneSearch, search_planes
from fractalc.container.codec_numbers import HYBRID
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.encoder_control import rate
from fractalc.encoder_control.drafts import Draft, Drafter
from fractalc.encoder_control.screen_content import Regions, regions_of
from fractalc.encoder_control.tuned_encoder import TunedEncoder
from fractalc.encoder_control.weighting import WeightedTile
from fractalc.image.planes import clipped
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_LEAST_SHIFT = 0.35  # in log_lambda, for superblocks that are searched again


class CodedPlane(NamedTuple):
    stored: StoredPlane
    rebuilt: Rebuilt


class Coded(NamedTuple):
    log_lambda: float
    weighted: WeightedTile
    planes: list[CodedPlane]


class HybridEncoder(TunedEncoder):
    REUSE = rate.Reuse(within=0.1)
    LOG_LAMBDA_OF_SCORE_70 = 3.35
    SHORTFALLS = 0.98, 0.96, 0.95, 0.95, 0.94, 0.93, 0.93, 0.89, 0.89
    ELASTICITIES = 0.315, 0.39
    MOST_EMPHASIS = 0.45
    REWEIGHTS_FROM = 8

    def __init__(self, pixels: Array, seed: int, effort: int, fractal_maps: bool, tune: str) -> None:
        super().__init__(pixels, seed, effort, tune)
        self.efforts, self.screen_efforts = (
            efforts_for(effort, fractal_maps, tune == "visual"),
            screen_efforts_for(effort),
        )
        self._fractal_maps, self.filtering = fractal_maps, filtering_for(effort, tune == "visual")
        self._searched: dict[Tile, Coded] = {}
        self._sources = WeakKeyDictionary[WeightedTile, list[Source]]()

    def tile_payload(self, tile: Tile, log_lambda: float, reuse: bool) -> bytes:
        return _packed(*self.code_tile(tile, log_lambda, reuse))

    def first_frame(self, tile: Tile, weighted: WeightedTile, log_lambda: float) -> bytes:
        return _packed(*self.code_tile(tile, log_lambda, given=weighted))

    def frame_decoder(self, tile: Tile, payload: bytes) -> HybridFrames:
        return HybridFrames(File(HYBRID, tile.width, tile.height, self.pixels.shape[2], payload))

    def correction(
        self, decoder: HybridFrames, weighted: WeightedTile, predicted: list[Array], log_lambda: float
    ) -> bytes:
        return coded_correction(
            decoder,
            weighted,
            predicted,
            log_lambda,
            self.screen_efforts if decoder.first[0].tools.screen else self.efforts,
            self.filtering,
        )

    def for_other_pixels(self, pixels: Array) -> Self:
        return type(self)(pixels, self.seed, self.effort, self._fractal_maps, self.tune)

    def drafter(self, pixels: Array, weighted: WeightedTile) -> Drafter:
        regions, (height, width) = self.regions() if pixels is self.pixels else regions_of(pixels), pixels.shape[:2]
        sources = self._sources_of(weighted, regions)
        efforts = SCREEN_DRAFTS if sources[0].is_screen else DRAFTS

        def draft(log_lambda: float) -> Draft:
            searches, _ = _searched(sources, efforts, log_lambda, None)
            whole = (
                search.canvas.plane if search.code.screen else deblocked(search.code, search.canvas.plane)
                for search in searches
            )
            planes = [
                clipped(own[:height, :width], plane.chroma) for own, plane in zip(whole, weighted.planes, strict=True)
            ]
            return Draft(planes, functools.cache(lambda: sum(len(write_plane(each.code)[0]) for each in searches)))

        return draft

    def code_tile(
        self, tile: Tile, log_lambda: float, reuse: bool = False, given: WeightedTile | None = None
    ) -> tuple[WeightedTile, list[CodedPlane]]:
        earlier = self._searched[tile] if reuse else None
        weighted = earlier.weighted if earlier else given or self.weighted(tile, log_lambda)
        regions = self.regions().within(tile)
        if regions.have_screen_content and (tile.x or tile.y):  # whose tools need regions that line up with the tile
            regions = regions_of(self.pixels[tile.window()])
        sources = self._sources_of(weighted, regions)
        efforts = self.screen_efforts if sources[0].is_screen else self.efforts
        searches, headers = _searched(sources, efforts, log_lambda, earlier)
        written = parallel_map(lambda search: write_plane(search.code), searches)
        planes = [Rebuilt(search.code, search.canvas.plane, NO_PREDICTION) for search in searches]
        if self.filtering.network_share:  # which sees the prediction, as the search has not kept it
            planes[:1] = rebuilt([planes[0].code], [written[0][1]], for_network=[True])
        filterings = [self.filtering, *[self.filtering._replace(network_share=0)] * (len(planes) - 1)]
        filters = parallel_map(
            lambda index: filters_for(planes[index], weighted.planes[index], tile, log_lambda, filterings[index]),
            range(len(planes)),
        )
        coded = [
            CodedPlane(StoredPlane(_without_unused_entries(tools, plane), quantiser, own, (stream,)), plane)
            for (tools, quantiser), own, (stream, _), plane in zip(headers, filters, written, planes, strict=True)
        ]
        if self.remembers and not reuse:
            self._searched[tile] = Coded(log_lambda, weighted, coded)
        return weighted, coded

    def _sources_of(self, weighted: WeightedTile, regions: Regions) -> list[Source]:
        if weighted not in self._sources:
            self._sources[weighted] = sources_of(weighted.planes, regions, self._fractal_maps)
        return self._sources[weighted]


def _searched(
    sources: list[Source], efforts: tuple[Effort, Effort], log_lambda: float, earlier: Coded | None
) -> tuple[list[PlaneSearch], list[tuple[Tools, Quantiser]]]:
    """`efforts` are for luma and for chroma.

    A search picks the blocks that happen to quantise well, and any change upsets that for all the blocks after it.
    So an `earlier` code keeps its steps and its first superblocks whole. Only the last ones get the new lambda.
    """
    kept_share, searches, headers = 0.0, list[PlaneSearch](), []
    if earlier:
        shift = log_lambda - earlier.log_lambda
        kept_share = max(1 - abs(shift) / _LEAST_SHIFT, 0)
        log_lambda = earlier.log_lambda + math.copysign(max(abs(shift), _LEAST_SHIFT), shift)
    for index, source in enumerate(sources):
        plane, old = source.plane, earlier.planes[index] if earlier else None
        effort, bits_by_scale = efforts[plane.chroma], plane.bits_by_scale(CLASS_FREQUENCIES, log_lambda)
        has_maps = source.has_copies or bool(effort.reach or effort.template_area)
        tools = Tools(effort.splits, bool(effort.thirds), has_maps, source.is_screen, source.palette)
        quantiser, aq_offsets = (
            (old.stored.quantiser, old.rebuilt.code.aq_offsets) if old else quantiser_for(bits_by_scale, plane)
        )
        code = empty_code(plane.samples.shape[1], len(plane.samples), plane.chroma, tools, quantiser)
        code.aq_offsets[...] = aq_offsets
        target = target_of(source, bits_by_scale, effort.reach > 0)
        searches.append(PlaneSearch(code, target, effort, searches[0] if plane.chroma else None))
        if old:
            searches[-1].keep(old.rebuilt, kept_share)
        headers.append((tools, quantiser))
    search_planes(searches)
    return searches, headers


def _without_unused_entries(tools: Tools, plane: Rebuilt) -> Tools:
    """Each of them repeats the entry before it, which costs least."""
    if not tools.palette:
        return tools
    cells, values = visible_cells(plane.code), [0]
    used = int(np.bitwise_or.reduce(cells["entries"][cells["mode"] == PALETTE]))
    for entry, value in enumerate(tools.palette):
        values.append(value if (used >> entry) & 1 else values[-1])
    return tools._replace(palette=tuple(values[1:]))


def _packed(weighted: WeightedTile, planes: list[CodedPlane]) -> bytes:
    kinds = kinds_of(visible_cells(planes[0].rebuilt.code))
    shares = tuple(round(100 * float((kinds == kind).mean())) for kind in (1, 2))
    return pack_tile(shares, weighted.mixing, [plane.stored for plane in planes])
