"""The fields in front of each part's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import islice
from typing import Any, NamedTuple

from fractalc.coding.parts import Part, bands_of, unpack_parts
from fractalc.coding.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.errors import too_new

LAYOUT = 0
STEP_BITS = 16
KIND_NAMES = ("smooth", "directional", "mapped")
_SHARE_BITS = 7


class StoredPlane(NamedTuple):
    step: int
    deblocked: bool
    restoration: Restoration | None
    streams: tuple[bytes, ...]


class StoredPart(NamedTuple):
    shares: tuple[int, ...]  # per cent of the luma that is directional, and mapped; only `info` uses them
    planes: list[StoredPlane]


def pack_part(part: StoredPart) -> bytes:
    fields = FieldWriter()
    fields.golomb(LAYOUT)
    fields.many(part.shares, _SHARE_BITS)
    for plane in part.planes:
        fields.fixed(plane.step, STEP_BITS)
        fields.fixed(plane.deblocked, 1)
        write_restoration(fields, plane.restoration)
    return fields.finish([stream for plane in part.planes for stream in plane.streams])


def unpack_part(file: File, part: Part, data: bytes) -> StoredPart:
    fields = FieldReader(data)
    if (layout := fields.golomb()) != LAYOUT:
        raise too_new(f"hybrid layout {layout}")
    shares = fields.fixed(_SHARE_BITS), fields.fixed(_SHARE_BITS)
    headers = [(fields.fixed(STEP_BITS), bool(fields.fixed(1)), read_restoration(fields)) for _ in file.plane_names]
    counts = [len(bands_of(part.width, part.height, name == "chroma")) for name in file.plane_names]
    streams = iter(fields.sections(sum(counts)))
    return StoredPart(
        shares, [StoredPlane(*header, tuple(islice(streams, n))) for header, n in zip(headers, counts, strict=True)]
    )


def describe(file: File) -> dict[str, Any]:
    parts = {part: unpack_part(file, part, data) for part, data in unpack_parts(file)}
    planes = [plane for stored in parts.values() for plane in stored.planes]
    sections = file.bytes_by_plane(plane.streams for plane in planes)
    sections["filters"] = sum(restoration_bits(plane.restoration) for plane in planes) // 8
    area = sum(part.width * part.height for part in parts)
    shares = [
        round(sum(part.width * part.height * stored.shares[kind] for part, stored in parts.items()) / area)
        for kind in (0, 1)
    ]
    percentages = dict(zip(KIND_NAMES, [max(100 - sum(shares), 0), *shares], strict=True))
    return {"parts": len(parts), "area_percent": percentages, "sections": sections}
