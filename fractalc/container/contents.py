"""What a file of any version holds, and where. The parts themselves are read only when they are wanted."""

import functools
import itertools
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
_SAME_OPACITY = b"\0\0"  # as in the frame before. No stream needs to end in two zeros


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
    """Frames of one size and kind, of which only the first stands alone. A still picture is a group of one."""

    codec: int
    channels: int
    grid: Grid
    tiles: Sequence[Part]
    coded_length: int  # of all the tiles
    grain: Part | None = None
    opacity: bytes | None = None  # of the whole picture, in version 1. In version 2 each tile has its own
    depth: Depth | None = None
    durations: tuple[int, ...] = (0,)  # in microseconds

    @property
    def frames(self) -> int:
        return len(self.durations)

    @property
    def mode(self) -> str:
        """Of the picture in 8 bits."""
        return MODES[(self.depth.shown_channels if self.depth else self.channels) - 1]

    @property
    def has_opacity(self) -> bool:
        """An exact codec needs no help with alpha."""
        return self.mode.endswith("A") and self.codec != LOSSLESS

    def tile_frames(self, index: int) -> list[File]:
        """A tile in each frame, as a picture of its own."""
        tile, count = self.grid.tile(index), self.frames
        has_opacities = self.has_opacity and self.opacity is None
        data = self.tiles[index].read()
        sections = FieldReader(data).sections(count * (1 + has_opacities)) if count > 1 or has_opacities else [data]
        opacities = sections[:count] if has_opacities else [b""] * count
        for frame in range(1, count):
            opacities[frame] = opacities[frame - (opacities[frame] == _SAME_OPACITY)]
        return [
            File(self.codec, tile.width, tile.height, self.channels, payload, opacity, depth=self.depth, frames=count)
            for payload, opacity in zip(sections[-count:], opacities, strict=True)
        ]

    def tile_file(self, index: int) -> File:
        """In the first frame."""
        return self.tile_frames(index)[0]


def tile_of_frames(opacities: list[bytes], payloads: list[bytes]) -> bytes:
    later = [_SAME_OPACITY if own and own == before else own for before, own in itertools.pairwise(opacities)]
    return FieldWriter().finish(opacities[:1] + later + payloads)


@dataclass(frozen=True)
class Contents:
    version: int
    groups: Sequence[Group]
    metadata: dict[bytes, Part] = field(default_factory=dict)  # deflated, by four-byte tag
    preview: Preview | None = None
    whole: Part | None = None  # all but the last checksum, if that has yet to be checked
    is_animation: bool = False  # and not a picture or pages
    loop: int | None = None  # how often it plays, as its source had it: 0 for ever
    wrong_length: str = ""  # what is amiss, if the file is not as long as its table says

    @functools.cached_property
    def starts(self) -> list[int]:
        """The number of each group's first frame, and then the count of all."""
        return list(itertools.accumulate((group.frames for group in self.groups), initial=0))

    @property
    def frames(self) -> int:
        return self.starts[-1]

    def mode_of(self, group: Group) -> str:
        """An animation's groups store only the channels that they need, but are all shown alike."""
        return self._common_mode if self.is_animation and not group.depth else group.mode

    @functools.cached_property
    def _common_mode(self) -> str:
        modes = "".join(group.mode for group in self.groups)
        return ("RGB" if "RGB" in modes else "L") + "A" * ("A" in modes)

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
