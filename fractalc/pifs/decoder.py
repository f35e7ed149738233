"""From a file's parts to pixels."""

import itertools
from collections.abc import Iterator

import numpy as np

from fractalc.coding.parts import Part, unpack_parts
from fractalc.coding.restoration import restore
from fractalc.coding.stitching import decode_parts
from fractalc.container.file import File
from fractalc.image.planes import clipped, is_chroma, map_planes, to_pixels
from fractalc.image.resample import enlarged, shrunk
from fractalc.pifs.attractor import iterate
from fractalc.pifs.code import KIND_NAMES, PLACE, BlockCode, joined
from fractalc.pifs.header import StoredPlane, bands_of, unpack_planes
from fractalc.pifs.layout.adaptive.grids import filter_noise
from fractalc.pifs.layout.adaptive.stream import read_band
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


def decode(file: File, zoom: int) -> Array:
    return decode_parts(file, lambda part, data: _decode_part(part, unpack_planes(file, part, data), zoom), zoom)


def partition(file: File) -> dict[str, Array]:
    """The first plane's blocks by kind, as rows of x, y, width and height."""
    found: dict[str, list[Array]] = {}
    for part, data in unpack_parts(file):
        blocks = read_codes(part, unpack_planes(file, part, data)[:1])[0].blocks
        places = np.stack([blocks[field] for field in PLACE], axis=1) + np.array([*part[:2], 0, 0])
        for kind in np.unique(blocks["kind"]):
            found.setdefault(KIND_NAMES[kind], []).append(places[blocks["kind"] == kind])
    return {name: np.concatenate(places) for name, places in found.items()}


def read_codes(part: Part, stored: list[StoredPlane]) -> list[BlockCode]:
    chroma = [is_chroma(index, len(stored)) for index in range(len(stored))]
    jobs = [
        (stream, part.width, band, chroma[index], plane.coarseness)
        for index, plane in enumerate(stored)
        for stream, band in zip(plane.streams, bands_of(part.width, part.height, chroma[index]), strict=True)
    ]
    bands, codes = iter(parallel_map(lambda job: read_band(*job), jobs)), []
    for index, plane in enumerate(stored):
        cuts, blocks = zip(*itertools.islice(bands, len(plane.streams)), strict=True)
        codes.append(
            BlockCode(
                part.width,
                part.height,
                chroma[index],
                cuts,
                joined(blocks),
                plane.coarseness,
                plane.overlap,
                plane.iterations,
            )
        )
    return codes


def _decode_part(part: Part, stored: list[StoredPlane], zoom: int) -> Array:
    codes, channels = read_codes(part, stored), len(stored)

    def at_own_size(index: int, guide: Array | None) -> Array:
        code = codes[index]
        plane = _after(iterate(code, guide), code.iterations)
        return restore(plane, stored[index].restoration, filter_noise(code.coarseness), code.chroma)

    def zoomed(index: int, guide: Array | None) -> Array:
        code = codes[index]
        # Each round of maps resolves detail half as large, so each doubling of the zoom takes one more.
        plane = _after(iterate(code, guide, zoom), code.iterations and code.iterations + (zoom - 1).bit_length())
        # The filter was fitted at the stored size, so its effect is carried over from there.
        return clipped(plane + enlarged(planes[index] - shrunk(plane, zoom), zoom), code.chroma)

    planes = map_planes(at_own_size, channels)
    pixels = to_pixels(planes if zoom == 1 else map_planes(zoomed, channels))
    progress.advance(1)
    return pixels


def _after(planes: Iterator[Array], iterations: int) -> Array:
    return next(itertools.islice(planes, iterations, None))
