"""The fields in front of each part's streams. `info` reads these, so nothing here may import numba or numpy."""

from dataclasses import dataclass
from typing import Any

from fractalc.coding.parts import unpack_parts
from fractalc.coding.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.errors import too_new

ADAPTIVE = 0
COARSENESS_BITS, ITERATION_BITS = 7, 5
MAX_COARSENESS, MAX_ITERATIONS = (1 << COARSENESS_BITS) - 1, (1 << ITERATION_BITS) - 1


@dataclass(frozen=True)
class PlaneHeader:
    coarseness: int
    overlap: bool
    iterations: int
    restoration: Restoration | None


def pack_planes(planes: list[tuple[PlaneHeader, bytes]]) -> bytes:
    fields = FieldWriter()
    fields.golomb(ADAPTIVE)
    for header, _ in planes:
        fields.fixed(header.coarseness, COARSENESS_BITS)
        fields.fixed(header.overlap, 1)
        fields.fixed(header.iterations, ITERATION_BITS)
        write_restoration(fields, header.restoration)
    return fields.finish([stream for _, stream in planes])


def unpack_planes(data: bytes, count: int) -> list[tuple[PlaneHeader, bytes]]:
    fields = FieldReader(data)
    if (layout := fields.golomb()) != ADAPTIVE:
        raise too_new(f"block layout {layout}")
    headers = [
        PlaneHeader(
            fields.fixed(COARSENESS_BITS), bool(fields.fixed(1)), fields.fixed(ITERATION_BITS), read_restoration(fields)
        )
        for _ in range(count)
    ]
    return list(zip(headers, fields.sections(count), strict=True))


def describe(file: File) -> dict[str, Any]:
    parts = [unpack_planes(data, file.channels) for _, data in unpack_parts(file)]
    sections = dict.fromkeys(file.plane_names, 0)
    for part in parts:
        for name, (_, stream) in zip(file.plane_names, part, strict=True):
            sections[name] += len(stream)
    headers = [header for part in parts for header, _ in part]
    sections["filters"] = sum(restoration_bits(header.restoration) for header in headers) // 8
    iterations = max(header.iterations for header in headers)
    return {"layout": "adaptive", "parts": len(parts), "iterations": iterations, "sections": sections}
