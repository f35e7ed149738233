"""A plane as the search takes it, with what is known of its text and drawings."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.header import Tools
from fractalc.codecs.hybrid.search.buffers import Target
from fractalc.codecs.hybrid.search.candidates import slope_sums
from fractalc.codecs.hybrid.search.domains import thumbnail_cells
from fractalc.codecs.hybrid.search.palette import palette_for
from fractalc.codecs.hybrid.search.repeats import no_repeats, repeats_in
from fractalc.encoder_control.screen_content import Regions
from fractalc.encoder_control.weighting import WeightedPlane, running_weights
from fractalc.format_tools.hybrid_tables import SUPERBLOCK
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Array
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import parallel_map
from fractalc.search_kernels.thumbnails import POOL


class Source(NamedTuple):
    """The same at every quality."""

    plane: WeightedPlane
    target: Target  # as yet without `bits_by_scale` and thumbnails
    is_screen: bool
    has_copies: bool
    palette: tuple[int, ...]


def sources_of(planes: list[WeightedPlane], regions: Regions, with_copies: bool) -> list[Source]:
    is_screen, (height, width) = regions.have_screen_content, planes[0].samples.shape

    def with_own_tools(plane: WeightedPlane) -> Source:
        palette: tuple[int, ...] = ()
        if is_screen:
            palette = palette_for(plane.samples, regions.crisp.repeat(REGION, 0).repeat(REGION, 1)[:height, :width])
        return source_of(plane, Tools(0, False, with_copies, is_screen, palette), regions.crisp)

    return parallel_map(with_own_tools, planes)


def source_of(plane: WeightedPlane, tools: Tools, crisp: Array) -> Source:
    (height, width), has_copies, palette = plane.samples.shape, tools.screen and tools.maps, tools.palette
    padded = np.pad(plane.samples, [(0, -height % SUPERBLOCK), (0, -width % SUPERBLOCK + LANES)], "edge")
    midpoints = np.add(palette[1:], palette[:-1]) / 2
    target = Target(
        samples=padded,
        weights=running_weights(np.moveaxis(plane.weights, 0, 2), SUPERBLOCK),
        bits_by_scale=np.zeros((0, 0), np.float32),
        slopes=slope_sums(padded),
        thumbnails=np.zeros(0, np.float32),
        pools=np.zeros((0, 0), POOL),
        offsets=repeats_in(plane.samples) if has_copies and not plane.chroma else no_repeats(),
        nearest_entries=np.searchsorted(midpoints, padded if palette else padded[:0]).astype(np.uint8),
        crisp=crisp,
    )
    return Source(plane, target, tools.screen, has_copies, palette)


def target_of(source: Source, bits_by_scale: Array, with_thumbnails: bool) -> Target:
    target = source.target._replace(bits_by_scale=bits_by_scale)
    if not with_thumbnails:
        return target
    thumbnails, pools = thumbnail_cells(target.samples)
    return target._replace(thumbnails=thumbnails, pools=pools)
