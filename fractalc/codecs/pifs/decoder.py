"""From a tile's streams to pixels."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fractalc.codecs.pifs.attractor import iterate
from fractalc.codecs.pifs.code import KIND_NAMES, PLACE, BlockCode
from fractalc.codecs.pifs.header import AdaptivePlane, RecordPlane, StoredPlane, unpack_tile
from fractalc.codecs.pifs.layout.adaptive import stream
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.layout.records import planes as record_planes
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.format_tools.mixed_colours import levels_from, pixels_from
from fractalc.format_tools.restoration import restore
from fractalc.image.planes import clipped, for_each_plane
from fractalc.image.resample import enlarged, shrunk
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    blocks = read_codes(file.whole, unpack_tile(file).planes[:1])[0].blocks
    places = np.stack([blocks[field] for field in PLACE], axis=1)
    return {KIND_NAMES[kind]: places[blocks["kind"] == kind] for kind in np.unique(blocks["kind"])}


def read_codes(tile: Tile, stored: Sequence[StoredPlane]) -> Sequence[BlockCode]:
    if adaptive := [plane for plane in stored if isinstance(plane, AdaptivePlane)]:
        return stream.read_codes(adaptive, tile.width, tile.height)
    records = [plane for plane in stored if isinstance(plane, RecordPlane)]
    return record_planes.read_codes(records, tile.width, tile.height)


def decode(file: File, viewing: Viewing) -> Array:
    mixing, stored = unpack_tile(file)
    pixels = (levels_from if file.depth else pixels_from)(decode_planes(stored, file.whole, viewing), mixing)
    progress.advance(1)
    return pixels


def decode_planes(stored: Sequence[StoredPlane], tile: Tile, viewing: Viewing) -> list[Array]:
    zoom = viewing.zoom
    codes = [dataclasses.replace(code, iterations=_rounds(code, viewing)) for code in read_codes(tile, stored)]

    def at_own_size(index: int, luma: Array | None) -> Array:
        code, header = codes[index], stored[index]
        plane = _after(iterate(code, luma), code.iterations)
        if isinstance(header, AdaptivePlane) and not viewing.halvings:
            return restore(plane, header.restoration, filter_noise(header.grid), code.chroma)
        return plane

    def zoomed(index: int, luma: Array | None) -> Array:
        code = codes[index]
        # Each round of maps resolves detail half as large, so each doubling of the zoom takes one more.
        plane = _after(iterate(code, luma, zoom), code.iterations and code.iterations + (zoom - 1).bit_length())
        # The filter was fitted at the stored size, so its effect is carried over from there.
        return clipped(plane + enlarged(planes[index] - shrunk(plane, zoom), zoom), code.chroma)

    planes = for_each_plane(at_own_size, len(codes))
    return planes if zoom == 1 else for_each_plane(zoomed, len(codes))


def _rounds(code: BlockCode, viewing: Viewing) -> int:
    if viewing.iterations is not None:
        return viewing.iterations
    return max(code.iterations - viewing.halvings, min(code.iterations, 1))


def _after(planes: Iterator[Array], iterations: int) -> Array:
    return next(itertools.islice(planes, iterations, None))
