"""From a tile's streams to pixels."""

from collections.abc import Sequence

import numpy as np

from fractalc.codecs.frozen.hybrid0 import decoder as first_layout
from fractalc.codecs.frozen.hybrid0.header import FirstPlane
from fractalc.codecs.hybrid.blocks import PlaneCode, blocks_of, empty_code, kinds_of
from fractalc.codecs.hybrid.filters import filtered
from fractalc.codecs.hybrid.header import KIND_NAMES, Filters, StoredPlane, unpack_tile
from fractalc.codecs.hybrid.rebuilding import read_and_rebuilt, read_in_stages
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.format_tools.mixed_colours import levels_from, pixels_from
from fractalc.image.planes import clipped, is_chroma
from fractalc.image.resample import enlarged
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, viewing: Viewing) -> Array:
    stored, zoom = unpack_tile(file), viewing.zoom
    planes = decode_planes(stored.planes, file.whole, is_filtered=not viewing.halvings)
    if zoom > 1:
        planes = [clipped(enlarged(plane, zoom), is_chroma(index, len(planes))) for index, plane in enumerate(planes)]
    progress.advance(1)
    return (levels_from if file.depth else pixels_from)(planes, stored.mixing)


def decode_planes(stored: Sequence[StoredPlane | FirstPlane], tile: Tile, is_filtered: bool = True) -> list[Array]:
    if first := [plane for plane in stored if isinstance(plane, FirstPlane)]:
        return first_layout.decode_planes(first, tile)
    planes = [plane for plane in stored if isinstance(plane, StoredPlane)]
    if not is_filtered:
        planes = [plane._replace(filters=Filters()) for plane in planes]
    codes = [_empty_code(plane, tile, is_chroma(index, len(planes))) for index, plane in enumerate(planes)]
    for_network = [plane.filters.strength > 0 for plane in planes]
    whole = read_and_rebuilt([plane.streams[0] for plane in planes], codes, for_network)
    return parallel_map(lambda index: filtered(whole[index], planes[index].filters, tile), range(len(planes)))


def _empty_code(stored: StoredPlane, tile: Tile, chroma: bool) -> PlaneCode:
    return empty_code(tile.width, tile.height, chroma, stored.tools, stored.quantiser)


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    places, kinds = _luma_blocks(unpack_tile(file).planes[0], file.whole)
    return {name: places[kinds == kind] for kind, name in enumerate(KIND_NAMES)}


def _luma_blocks(luma: StoredPlane | FirstPlane, tile: Tile) -> tuple[Array, Array]:
    if isinstance(luma, FirstPlane):
        return first_layout.luma_blocks(luma, tile)
    code = _empty_code(luma, tile, False)
    list(read_in_stages(luma.streams[0], code))
    blocks = blocks_of(code)
    return np.stack([blocks[field] for field in ("x", "y", "width", "height")], axis=1), kinds_of(blocks)
