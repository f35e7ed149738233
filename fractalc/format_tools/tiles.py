"""Large images are coded as tiles that overlap a little, so that work runs in parallel and memory stays bounded."""

from collections.abc import Sequence
from typing import NamedTuple

from fractalc.basics.errors import damaged
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File

TILE_SIDE = 1024
TILE_OVERLAP = 8
TILE_GRAIN = 64
REGION = 16  # the side of the squares that are judged drawn or not, and that a lossless tile codes in one way
_LARGEST_SINGLE_SLICE = 1 << 17


class Tile(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    def window(self, zoom: int = 1) -> tuple[slice, slice]:
        return slice(self.y * zoom, (self.y + self.height) * zoom), slice(self.x * zoom, (self.x + self.width) * zoom)


def _count(length: int) -> int:
    return max(1, -(-(length - TILE_OVERLAP) // (TILE_SIDE - TILE_OVERLAP)))


def _spans(length: int) -> list[tuple[int, int]]:
    count = _count(length)
    side = -(-(length + (count - 1) * TILE_OVERLAP) // (count * TILE_GRAIN)) * TILE_GRAIN
    return [(start, min(side, length - start)) for start in (index * (side - TILE_OVERLAP) for index in range(count))]


def tiles_of(width: int, height: int) -> list[Tile]:
    return [Tile(x, y, across, down) for y, down in _spans(height) for x, across in _spans(width)]


def slices_of(width: int, height: int, chroma: bool) -> list[range]:
    """The rows that each stream covers. A large plane takes long enough to be worth two threads."""
    if chroma or width * height <= _LARGEST_SINGLE_SLICE:
        return [range(height)]
    middle = (height + TILE_GRAIN) // (2 * TILE_GRAIN) * TILE_GRAIN
    return [range(middle), range(middle, height)]


def pack_tiles(tiles: Sequence[bytes]) -> bytes:
    return FieldWriter().finish(tiles)


def unpack_tiles(file: File) -> list[tuple[Tile, bytes]]:
    count = _count(file.width) * _count(file.height)
    if count > len(file.payload):
        raise damaged("it is too short for its size")
    sections = FieldReader(file.payload).sections(count)
    return list(zip(tiles_of(file.width, file.height), sections, strict=True))
