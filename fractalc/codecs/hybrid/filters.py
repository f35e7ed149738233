"""What is done to a rebuilt plane before it is shown."""

import numpy as np

from fractalc.codecs.hybrid.blocks import COPIED, FOLLOWING, PALETTE, visible_cells
from fractalc.codecs.hybrid.deblocking import deblocked, typical_steps
from fractalc.codecs.hybrid.enhancing import corrected, corrections
from fractalc.codecs.hybrid.header import SPARE_BARE, SPARE_COPIES, SPARE_NOTHING, SPARE_PALETTES, Filters
from fractalc.codecs.hybrid.rebuilding import Rebuilt
from fractalc.container.grid import Tile
from fractalc.format_tools.hybrid_tables import CELL
from fractalc.format_tools.restoration import restore
from fractalc.image.planes import clipped
from fractalc.runtime.arrays import Array


def filter_noise(plane: Rebuilt) -> int:
    return min(int(typical_steps(plane.code).mean()) // 5 + 1, 1024)


def visible(plane: Rebuilt, samples: Array, tile: Tile) -> Array:
    return clipped(samples[: tile.height, : tile.width], bool(plane.code.chroma))


def filtered(plane: Rebuilt, filters: Filters, tile: Tile) -> Array:
    whole = deblocked(plane.code, plane.samples) if filters.deblocked else plane.samples
    samples = visible(plane, whole, tile)
    if filters.strength and not plane.code.chroma:
        samples = corrected(samples, corrections(plane, whole), filters.strength)
    if filters.restoration:
        samples = restore(samples, filters.restoration, filter_noise(plane), bool(plane.code.chroma))
    return spared(plane, samples, filters.sparing, tile)


def spared(plane: Rebuilt, samples: Array, sparing: int, tile: Tile) -> Array:
    """Filters are made for photographs, and would blur edges that are exact already."""
    if sparing == SPARE_NOTHING:
        return samples
    cells = visible_cells(plane.code)
    is_copy, is_bare = np.isin(cells["mode"], (COPIED, FOLLOWING)), cells["count"] == 0
    kinds = np.select(
        [cells["mode"] == PALETTE, is_bare & is_copy, is_bare],
        [SPARE_PALETTES, SPARE_COPIES, SPARE_BARE],
        SPARE_BARE + 1,
    )
    is_spared = (kinds <= sparing).repeat(CELL, 0).repeat(CELL, 1)[: tile.height, : tile.width]
    return np.where(is_spared, visible(plane, plane.samples, tile), samples)
