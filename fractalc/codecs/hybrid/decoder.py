"""From a file's tiles to pixels."""

from collections.abc import Sequence

import numpy as np

from fractalc.codecs.frozen.hybrid0 import decoder as first_layout
from fractalc.codecs.frozen.hybrid0.header import FirstPlane
from fractalc.codecs.hybrid.blocks import PlaneCode, blocks_of, empty_code, kinds_of
from fractalc.codecs.hybrid.filters import filtered
from fractalc.codecs.hybrid.header import KIND_NAMES, StoredPlane, unpack_tile
from fractalc.codecs.hybrid.rebuilding import read_and_rebuilt, read_in_stages
from fractalc.container.file import File
from fractalc.format_tools.mixed_colours import pixels_from
from fractalc.format_tools.stitching import decode_tiles
from fractalc.format_tools.tiles import Tile, unpack_tiles
from fractalc.image.planes import clipped, is_chroma
from fractalc.image.resample import enlarged
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, viewing: Viewing) -> Array:
    def decode_tile(tile: Tile, data: bytes) -> Array:
        stored = unpack_tile(file, tile, data)
        planes = decode_planes(stored.planes, tile)
        if viewing.zoom > 1:
            planes = [
                clipped(enlarged(plane, viewing.zoom), is_chroma(index, len(planes)))
                for index, plane in enumerate(planes)
            ]
        progress.advance(1)
        return pixels_from(planes, stored.mixing)

    return decode_tiles(file, decode_tile, viewing.zoom)


def decode_planes(stored: Sequence[StoredPlane | FirstPlane], tile: Tile) -> list[Array]:
    if first := [plane for plane in stored if isinstance(plane, FirstPlane)]:
        return first_layout.decode_planes(first, tile)
    planes = [plane for plane in stored if isinstance(plane, StoredPlane)]
    codes = [_empty_code(plane, tile, is_chroma(index, len(planes))) for index, plane in enumerate(planes)]
    for_network = [plane.filters.strength > 0 for plane in planes]
    whole = read_and_rebuilt([plane.streams[0] for plane in planes], codes, for_network)
    return parallel_map(lambda index: filtered(whole[index], planes[index].filters, tile), range(len(planes)))


def _empty_code(stored: StoredPlane, tile: Tile, chroma: bool) -> PlaneCode:
    return empty_code(tile.width, tile.height, chroma, stored.tools, stored.quantiser)


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    places, kinds = [], []
    for tile, data in unpack_tiles(file):
        own_places, own_kinds = _luma_blocks(unpack_tile(file, tile, data).planes[0], tile)
        places.append(own_places + np.array([tile.x, tile.y, 0, 0]))
        kinds.append(own_kinds)
    return {name: np.concatenate(places)[np.concatenate(kinds) == kind] for kind, name in enumerate(KIND_NAMES)}


def _luma_blocks(luma: StoredPlane | FirstPlane, tile: Tile) -> tuple[Array, Array]:
    if isinstance(luma, FirstPlane):
        return first_layout.luma_blocks(luma, tile)
    code = _empty_code(luma, tile, False)
    list(read_in_stages(luma.streams[0], code))
    blocks = blocks_of(code)
    return np.stack([blocks[field] for field in ("x", "y", "width", "height")], axis=1), kinds_of(blocks)
