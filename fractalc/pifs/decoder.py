"""From a file's parts to pixels."""

import itertools

import numpy as np

from fractalc.coding.parts import Part, unpack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.stitching import decode_parts
from fractalc.container.file import File
from fractalc.image.planes import clipped, is_chroma, map_planes, to_pixels
from fractalc.image.resample import enlarged, shrunk
from fractalc.pifs.attractor import iterate
from fractalc.pifs.code import KIND_NAMES, BlockCode
from fractalc.pifs.header import PlaneHeader, unpack_planes
from fractalc.pifs.layout.adaptive.grids import filter_noise
from fractalc.pifs.layout.adaptive.stream import read_blocks
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, zoom: int) -> Array:
    return decode_parts(file, lambda part, data: _decode_part(part, data, file.channels, zoom), zoom)


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    found: dict[str, list[Array]] = {}
    for part, data in unpack_parts(file):
        blocks = _read_code(part, *unpack_planes(data, file.channels)[0], chroma=False).blocks
        places = np.stack([blocks[field] for field in ("x", "y", "width", "height")], axis=1) + np.array(
            [*part[:2], 0, 0]
        )
        for kind in np.unique(blocks["kind"]):
            found.setdefault(KIND_NAMES[kind], []).append(places[blocks["kind"] == kind])
    return {name: np.concatenate(places) for name, places in found.items()}


def _read_code(part: Part, header: PlaneHeader, stream: bytes, chroma: bool) -> BlockCode:
    cuts, blocks = read_blocks(stream, part.width, part.height, chroma, header.coarseness)
    return BlockCode(
        part.width, part.height, chroma, cuts, blocks, header.coarseness, header.overlap, header.iterations
    )


def _decode_part(part: Part, data: bytes, channels: int, zoom: int) -> Array:
    stored = unpack_planes(data, channels)
    codes = parallel_map(lambda index: _read_code(part, *stored[index], is_chroma(index, channels)), range(channels))

    def at_own_size(index: int, guide: Array | None) -> Array:
        code = codes[index]
        plane = _attractor(code, guide, 1)
        return restore(plane, stored[index][0].restoration, filter_noise(code.coarseness), code.chroma)

    def zoomed(index: int, guide: Array | None) -> Array:
        """The filter was fitted at the stored size, so its effect is carried over from there."""
        plane = _attractor(codes[index], guide, zoom)
        return clipped(plane + enlarged(planes[index] - shrunk(plane, zoom), zoom), codes[index].chroma)

    planes = map_planes(at_own_size, channels)
    pixels = to_pixels(planes if zoom == 1 else map_planes(zoomed, channels))
    progress.advance(1)
    return pixels


def _attractor(code: BlockCode, guide: Array | None, zoom: int) -> Array:
    """Each round of maps resolves detail half as large, so each doubling of the zoom takes one more."""
    iterations = code.iterations and code.iterations + (zoom - 1).bit_length()
    return next(itertools.islice(iterate(code, guide, zoom), iterations, None))
