"""The fields in front of each part's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import islice
from typing import Any, NamedTuple

from fractalc.coding.parts import PART_GRAIN, Part, unpack_parts
from fractalc.coding.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.errors import too_new

ADAPTIVE = 0
COARSENESS_BITS, ITERATION_BITS = 7, 5
MAX_COARSENESS, MAX_ITERATIONS = (1 << COARSENESS_BITS) - 1, (1 << ITERATION_BITS) - 1
_LARGEST_SINGLE_BAND = 1 << 17


class StoredPlane(NamedTuple):
    coarseness: int
    overlap: bool
    iterations: int
    restoration: Restoration | None
    streams: tuple[bytes, ...]


def bands_of(width: int, height: int, chroma: bool) -> list[range]:
    """The rows that each stream covers. Reading a large plane's blocks is slow enough to be worth two threads."""
    if chroma or width * height <= _LARGEST_SINGLE_BAND:
        return [range(height)]
    middle = (height + PART_GRAIN) // (2 * PART_GRAIN) * PART_GRAIN
    return [range(middle), range(middle, height)]


def pack_planes(planes: list[StoredPlane]) -> bytes:
    fields = FieldWriter()
    fields.golomb(ADAPTIVE)
    for plane in planes:
        fields.fixed(plane.coarseness, COARSENESS_BITS)
        fields.fixed(plane.overlap, 1)
        fields.fixed(plane.iterations, ITERATION_BITS)
        write_restoration(fields, plane.restoration)
    return fields.finish([stream for plane in planes for stream in plane.streams])


def unpack_planes(file: File, part: Part, data: bytes) -> list[StoredPlane]:
    fields = FieldReader(data)
    if (layout := fields.golomb()) != ADAPTIVE:
        raise too_new(f"block layout {layout}")
    headers = [
        (fields.fixed(COARSENESS_BITS), bool(fields.fixed(1)), fields.fixed(ITERATION_BITS), read_restoration(fields))
        for _ in file.plane_names
    ]
    counts = [len(bands_of(part.width, part.height, name == "chroma")) for name in file.plane_names]
    streams = iter(fields.sections(sum(counts)))
    return [StoredPlane(*header, tuple(islice(streams, count))) for header, count in zip(headers, counts, strict=True)]


def describe(file: File) -> dict[str, Any]:
    parts = [unpack_planes(file, part, data) for part, data in unpack_parts(file)]
    sections = dict.fromkeys(file.plane_names, 0)
    for part in parts:
        for name, plane in zip(file.plane_names, part, strict=True):
            sections[name] += sum(map(len, plane.streams))
    planes = [plane for part in parts for plane in part]
    sections["filters"] = sum(restoration_bits(plane.restoration) for plane in planes) // 8
    iterations = max(plane.iterations for plane in planes)
    return {"layout": "adaptive", "parts": len(parts), "iterations": iterations, "sections": sections}
