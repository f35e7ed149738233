"""The fields in front of each part's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import islice
from typing import Any, NamedTuple

from fractalc.coding.parts import Part, bands_of, unpack_parts
from fractalc.coding.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.errors import damaged, too_new
from fractalc.pifs.scheme import QUADTREE, SCHEME_NAMES, Scheme

ADAPTIVE, FIXED, ENTROPY = range(3)
LAYOUT_NAMES = ("adaptive", "fixed", "entropy")
COARSENESS_BITS, ITERATION_BITS = 7, 5
MAX_COARSENESS, MAX_ITERATIONS = (1 << COARSENESS_BITS) - 1, (1 << ITERATION_BITS) - 1


class AdaptivePlane(NamedTuple):
    coarseness: int
    overlap: bool
    iterations: int
    restoration: Restoration | None
    streams: tuple[bytes, ...]


class RecordPlane(NamedTuple):
    layout: int
    scheme: Scheme
    iterations: int
    records: int
    streams: tuple[bytes, ...]


StoredPlane = AdaptivePlane | RecordPlane


def pack_adaptive(planes: list[AdaptivePlane]) -> bytes:
    fields = FieldWriter()
    fields.golomb(ADAPTIVE)
    for plane in planes:
        fields.fixed(plane.coarseness, COARSENESS_BITS)
        fields.fixed(plane.overlap, 1)
        fields.fixed(plane.iterations, ITERATION_BITS)
        write_restoration(fields, plane.restoration)
    return fields.finish([stream for plane in planes for stream in plane.streams])


def pack_records(planes: list[RecordPlane]) -> bytes:
    fields, scheme = FieldWriter(), planes[0].scheme
    fields.golomb(planes[0].layout)
    fields.golomb(scheme.kind)
    fields.fixed(scheme.block.bit_length() - 1, 3)
    fields.golomb(scheme.step - 1)
    fields.fixed(scheme.contrast_bits - 1, 3)
    for plane in planes:
        fields.fixed(plane.iterations, ITERATION_BITS)
        if scheme.kind == QUADTREE:
            fields.sized(plane.records)
    return fields.finish([plane.streams[0] for plane in planes])


def unpack_planes(file: File, part: Part, data: bytes) -> list[AdaptivePlane] | list[RecordPlane]:
    fields = FieldReader(data)
    layout = fields.golomb()
    if layout >= len(LAYOUT_NAMES):
        raise too_new(f"block layout {layout}")
    return _unpack_adaptive(fields, file, part) if layout == ADAPTIVE else _unpack_records(fields, file, part, layout)


def _unpack_adaptive(fields: FieldReader, file: File, part: Part) -> list[AdaptivePlane]:
    headers = [
        (fields.fixed(COARSENESS_BITS), bool(fields.fixed(1)), fields.fixed(ITERATION_BITS), read_restoration(fields))
        for _ in file.plane_names
    ]
    counts = [len(bands_of(part.width, part.height, name == "chroma")) for name in file.plane_names]
    streams = iter(fields.sections(sum(counts)))
    return [AdaptivePlane(*header, tuple(islice(streams, n))) for header, n in zip(headers, counts, strict=True)]


def _unpack_records(fields: FieldReader, file: File, part: Part, layout: int) -> list[RecordPlane]:
    scheme = Scheme(fields.golomb(), 1 << fields.fixed(3), fields.golomb() + 1, fields.fixed(3) + 1)
    if scheme.kind >= len(SCHEME_NAMES):
        raise too_new(f"block scheme {scheme.kind}")
    if scheme.block < 2 or scheme.root > 64 or scheme.step > 1024 or scheme.contrast_bits > 7:
        raise damaged("its block size, step or contrast is out of range")
    roots = scheme.roots(part.width) * scheme.roots(part.height)
    headers = [
        (fields.fixed(ITERATION_BITS), fields.sized() if scheme.kind == QUADTREE else roots) for _ in file.plane_names
    ]
    if not all(roots <= records <= 16 * roots for _, records in headers):
        raise damaged("its blocks do not fill the image")
    streams = fields.sections(file.channels)
    return [RecordPlane(layout, scheme, *header, (stream,)) for header, stream in zip(headers, streams, strict=True)]


def describe(file: File) -> dict[str, Any]:
    parts = [unpack_planes(file, part, data) for part, data in unpack_parts(file)]
    planes: list[StoredPlane] = [plane for part in parts for plane in part]
    sections = file.bytes_by_plane(plane.streams for plane in planes)
    details: dict[str, Any] = {"layout": LAYOUT_NAMES[ADAPTIVE]}
    if isinstance(first := planes[0], RecordPlane):
        details = {"layout": LAYOUT_NAMES[first.layout], "scheme": SCHEME_NAMES[first.scheme.kind]}
        details |= {"block": first.scheme.block, "step": first.scheme.step, "contrast_bits": first.scheme.contrast_bits}
    else:
        filters = [plane.restoration for plane in planes if isinstance(plane, AdaptivePlane)]
        sections["filters"] = sum(map(restoration_bits, filters)) // 8
    return {
        **details,
        "parts": len(parts),
        "iterations": max(plane.iterations for plane in planes),
        "sections": sections,
    }
