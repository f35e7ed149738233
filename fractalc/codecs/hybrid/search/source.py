"""A plane as the search takes it, with what is known of its text and drawings."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.search.buffers import Target
from fractalc.codecs.hybrid.search.candidates import slope_sums
from fractalc.codecs.hybrid.search.domains import thumbnail_cells
from fractalc.codecs.hybrid.search.palette import palette_for
from fractalc.codecs.hybrid.search.repeats import no_repeats, repeats_in
from fractalc.encoder_control.screen_content import regions_of
from fractalc.encoder_control.weighting import WeightedPlane
from fractalc.format_tools.hybrid_tables import SUPERBLOCK
from fractalc.format_tools.tiles import REGION
from fractalc.perception import sensitivity
from fractalc.runtime.arrays import Array
from fractalc.runtime.lanes import LANES
from fractalc.runtime.threads import parallel_map
from fractalc.search_kernels.thumbnails import POOL


class Source(NamedTuple):
    """The same at every quality."""

    plane: WeightedPlane
    crisp: Array  # by region
    offsets: Array  # from `repeats_in`
    is_screen: bool = False
    has_copies: bool = False
    palette: tuple[int, ...] = ()


def sources_of(pixels: Array, planes: list[WeightedPlane], with_copies: bool) -> list[Source]:
    regions = regions_of(pixels)
    if not regions.have_screen_content:
        return [Source(plane, regions.crisp, no_repeats()) for plane in planes]

    crisp = regions.crisp.repeat(REGION, 0).repeat(REGION, 1)[: len(pixels), : pixels.shape[1]]

    def screen_source(plane: WeightedPlane) -> Source:
        offsets = repeats_in(plane.samples) if with_copies and not plane.chroma else no_repeats()
        palette = palette_for(plane.samples, crisp)
        return Source(plane, regions.crisp, offsets, True, with_copies, palette)

    return parallel_map(screen_source, planes)


def target_of(source: Source, worth: Array, with_thumbnails: bool) -> Target:
    """`worth` is by cell and frequency class."""
    height, width = source.plane.samples.shape
    padded = np.pad(source.plane.samples, [(0, -height % SUPERBLOCK), (0, -width % SUPERBLOCK + LANES)], "edge")
    growth = [(0, -side % (SUPERBLOCK // sensitivity.CELL)) for side in worth.shape[:2]]
    sums = np.pad(np.pad(worth, [*growth, (0, 0)], "edge"), [(1, 0), (1, 0), (0, 0)]).cumsum(0, float).cumsum(1)
    thumbnails, pools = (
        thumbnail_cells(padded) if with_thumbnails else (np.zeros(0, np.float32), np.zeros((0, 0), POOL))
    )
    midpoints = np.add(source.palette[1:], source.palette[:-1]) / 2
    nearest = np.searchsorted(midpoints, padded if source.palette else padded[:0]).astype(np.uint8)
    return Target(padded, sums, slope_sums(padded), thumbnails, pools, source.offsets, nearest, source.crisp)
