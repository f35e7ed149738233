"""What a file of any version holds, and where. The parts themselves are read only when they are wanted."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import Sliceable
from fractalc.container.codec_numbers import LOSSLESS
from fractalc.container.depth import Depth
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import MODES, File
from fractalc.container.grid import Grid

_BYTES_AT_ONCE = 1 << 22


class PartlyDamagedError(FractalcError):
    def __init__(self, cause: str) -> None:
        super().__init__(f"damaged .frc file ({cause}); restore it from a copy, or decode what is left with --partial")
        self.cause = cause

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.cause,)


class Part(NamedTuple):
    """A run of a file's bytes that can be fetched and trusted alone."""

    source: Sliceable
    start: int
    length: int
    checksum: int | None = None  # None if the bytes are known to be sound

    def read(self) -> bytes:
        data = self.source[self.start : self.start + self.length]
        if len(data) < self.length:
            raise PartlyDamagedError("it is cut short")
        if self.checksum not in (None, zlib.crc32(data)):
            raise PartlyDamagedError(f"wrong checksum in bytes {self.start} to {self.start + self.length - 1}")
        return data


def part_of(data: bytes) -> Part:
    return Part(data, 0, len(data))


class Preview(NamedTuple):
    width: int
    height: int
    part: Part  # a whole file


@dataclass(frozen=True)
class Group:
    """A coded picture."""

    codec: int
    channels: int
    grid: Grid
    tiles: Sequence[Part]
    coded_length: int  # of all the tiles
    grain: Part | None = None
    opacity: bytes | None = None  # of the whole picture, in version 1. In version 2 each tile has its own
    depth: Depth | None = None

    @property
    def mode(self) -> str:
        """Of the picture in 8 bits."""
        return MODES[(self.depth.shown_channels if self.depth else self.channels) - 1]

    @property
    def has_opacity(self) -> bool:
        """An exact codec needs no help with alpha."""
        return self.mode.endswith("A") and self.codec != LOSSLESS

    def tile_file(self, index: int) -> File:
        """A tile, as a picture of its own."""
        tile, payload, opacity = self.grid.tile(index), self.tiles[index].read(), b""
        if self.has_opacity and self.opacity is None:
            opacity, payload = FieldReader(payload).sections(2)
        return File(self.codec, tile.width, tile.height, self.channels, payload, opacity, depth=self.depth)


def tile_with_opacity(opacity: bytes, payload: bytes) -> bytes:
    return FieldWriter().finish([opacity, payload])


@dataclass(frozen=True)
class Contents:
    version: int
    groups: Sequence[Group]
    metadata: dict[bytes, Part] = field(default_factory=dict)  # deflated, by four-byte tag
    preview: Preview | None = None
    whole: Part | None = None  # all but the last checksum, if that has yet to be checked
    wrong_length: str = ""  # what is amiss, if the file is not as long as its table says

    def shared_parts(self) -> Iterator[tuple[str, Part]]:
        """All but the tiles, with their names."""
        if self.preview:
            yield "preview", self.preview.part
        yield from ((name_of_entry(tag), part) for tag, part in self.metadata.items())
        yield from (("grain", group.grain) for group in self.groups if group.grain)

    def check(self) -> None:
        """Every checksum. The parts' own go first, since they tell where."""
        if self.whole is None:
            return
        for part in (
            *(part for _, part in self.shared_parts()),
            *(part for each in self.groups for part in each.tiles),
        ):
            part.read()
        checksum, (source, _, length, expected) = 0, self.whole
        for start in range(0, length, _BYTES_AT_ONCE):
            checksum = zlib.crc32(source[start : min(start + _BYTES_AT_ONCE, length)], checksum)
        if checksum != expected:
            raise PartlyDamagedError("wrong checksum at its end")


def name_of_entry(tag: bytes) -> str:
    return f"{tag.decode('ascii', 'replace').strip()} metadata"
