"""Large images are coded as parts that overlap a little, so that work runs in parallel and memory stays bounded."""

from collections.abc import Sequence
from typing import NamedTuple

from fractalc.basics.errors import damaged
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File

PART_SIDE = 1024
PART_OVERLAP = 8
PART_GRAIN = 64
_LARGEST_SINGLE_BAND = 1 << 17


class Part(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def window(self, zoom: int = 1) -> tuple[slice, slice]:
        return slice(self.y * zoom, (self.y + self.height) * zoom), slice(self.x * zoom, (self.x + self.width) * zoom)


def _count(length: int) -> int:
    return max(1, -(-(length - PART_OVERLAP) // (PART_SIDE - PART_OVERLAP)))


def _spans(length: int) -> list[tuple[int, int]]:
    count = _count(length)
    side = -(-(length + (count - 1) * PART_OVERLAP) // (count * PART_GRAIN)) * PART_GRAIN
    return [(start, min(side, length - start)) for start in (index * (side - PART_OVERLAP) for index in range(count))]


def parts_of(width: int, height: int) -> list[Part]:
    return [Part(x, y, across, down) for y, down in _spans(height) for x, across in _spans(width)]


def bands_of(width: int, height: int, chroma: bool) -> list[range]:
    """The rows that each stream covers. A large plane takes long enough to be worth two threads."""
    if chroma or width * height <= _LARGEST_SINGLE_BAND:
        return [range(height)]
    middle = (height + PART_GRAIN) // (2 * PART_GRAIN) * PART_GRAIN
    return [range(middle), range(middle, height)]


def pack_parts(parts: Sequence[bytes]) -> bytes:
    return FieldWriter().finish(parts)


def unpack_parts(file: File) -> list[tuple[Part, bytes]]:
    count = _count(file.width) * _count(file.height)
    if count > len(file.payload):
        raise damaged("it is too short for its size")
    sections = FieldReader(file.payload).sections(count)
    return list(zip(parts_of(file.width, file.height), sections, strict=True))
