"""From a file's parts to pixels."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from fractalc.codecs.frozen.hybrid0 import decoder as first_layout
from fractalc.codecs.frozen.hybrid0.header import FirstPlane
from fractalc.codecs.hybrid.blocks import PlaneCode, blocks_of, empty_code, kinds_of
from fractalc.codecs.hybrid.filters import filtered, finished, softened
from fractalc.codecs.hybrid.header import KIND_NAMES, StoredPlane, unpack_part
from fractalc.codecs.hybrid.rebuilding import Rebuilt, read_plane, rebuilt
from fractalc.coding.colour_axes import pixels_from
from fractalc.coding.parts import Part, unpack_parts
from fractalc.coding.stitching import decode_parts
from fractalc.container.file import File
from fractalc.image.planes import clipped, is_chroma
from fractalc.image.resample import enlarged
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, viewing: Viewing) -> Array:
    def decode_part(part: Part, data: bytes) -> Array:
        stored = unpack_part(file, part, data)
        planes = decode_planes(stored.planes, part)
        if viewing.zoom > 1:
            planes = [
                clipped(enlarged(plane, viewing.zoom), is_chroma(index, len(planes)))
                for index, plane in enumerate(planes)
            ]
        progress.advance(1)
        return pixels_from(planes, stored.mixing)

    return decode_parts(file, decode_part, viewing.zoom)


def decode_planes(stored: Sequence[StoredPlane | FirstPlane], part: Part) -> list[Array]:
    if first := [plane for plane in stored if isinstance(plane, FirstPlane)]:
        return first_layout.decode_planes(first, part)
    planes = [plane for plane in stored if isinstance(plane, StoredPlane)]

    def begin(index: int) -> Rebuilt | tuple[PlaneCode, Array]:
        """Chroma is read while luma is read and rebuilt, but needs luma to be rebuilt itself."""
        code, order = _read(planes[index], part, is_chroma(index, len(planes)))
        return (code, order) if code.chroma else rebuilt(code, order, None)

    def go_on(index: int) -> Array:
        """Luma stops short of its network, which then has all threads to itself."""
        plane, filters = begun[index], planes[index].filters
        whole = plane if isinstance(plane, Rebuilt) else rebuilt(*plane, luma)
        return filtered(whole, filters, part) if index else softened(whole, filters)

    begun = parallel_map(begin, range(len(planes)))
    luma = cast(Rebuilt, begun[0])
    *others, soft = parallel_map(go_on, [*range(1, len(planes)), 0])
    return [finished(luma, soft, planes[0].filters, part), *others]


def _read(stored: StoredPlane, part: Part, chroma: bool) -> tuple[PlaneCode, Array]:
    code = empty_code(part.width, part.height, chroma, stored.tools, stored.quantiser)
    return code, read_plane(stored.streams[0], code)


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    places, kinds = [], []
    for part, data in unpack_parts(file):
        own_places, own_kinds = _luma_blocks(unpack_part(file, part, data).planes[0], part)
        places.append(own_places + np.array([part.x, part.y, 0, 0]))
        kinds.append(own_kinds)
    return {name: np.concatenate(places)[np.concatenate(kinds) == kind] for kind, name in enumerate(KIND_NAMES)}


def _luma_blocks(luma: StoredPlane | FirstPlane, part: Part) -> tuple[Array, Array]:
    if isinstance(luma, FirstPlane):
        return first_layout.luma_blocks(luma, part)
    blocks = blocks_of(_read(luma, part, False)[0])
    return np.stack([blocks[field] for field in ("x", "y", "width", "height")], axis=1), kinds_of(blocks)
