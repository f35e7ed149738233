"""Format version 1: one picture under one checksum. The codecs take each tile of any file in this form."""

import itertools
import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from fractalc.basics.errors import FractalcError, damaged, too_new
from fractalc.container import MAGIC
from fractalc.container.depth import Depth
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.grid import Tile

MODES = ("L", "LA", "RGB", "RGBA")
CHECKSUM = 4  # bytes
_PREFIX = len(MAGIC) + 1
_TAG = 4


@dataclass(frozen=True)
class File:
    codec: int
    width: int
    height: int
    channels: int
    payload: bytes = b""
    opacity: bytes = b""  # which pixels are exactly clear or opaque, if there is alpha
    metadata: dict[bytes, bytes] = field(default_factory=dict)  # deflated, by four-byte tag
    depth: Depth | None = None  # only in version 2
    frames: int = 1  # of the group that it is one of

    @property
    def sample_size(self) -> int:
        return self.depth.size if self.depth else 1

    @property
    def whole(self) -> Tile:
        return Tile(0, 0, self.width, self.height)

    @property
    def plane_names(self) -> list[str]:
        return ["luma", *["chroma"] * (2 * (self.channels >= 3)), *["alpha"] * self.has_alpha]

    def bytes_by_plane(self, streams: Iterable[tuple[bytes, ...]]) -> dict[str, int]:
        """From each plane's streams, tile after tile."""
        totals = dict.fromkeys(self.plane_names, 0)
        for name, own in zip(itertools.cycle(self.plane_names), streams):
            totals[name] += sum(map(len, own))
        return totals

    @property
    def has_alpha(self) -> bool:
        return self.channels % 2 == 0


def with_checksum(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(CHECKSUM)


def write_tags(fields: FieldWriter, tags: Collection[bytes]) -> None:
    fields.golomb(len(tags))
    for tag in tags:
        fields.fixed(int.from_bytes(tag), 8 * _TAG)


def read_tags(fields: FieldReader) -> list[bytes]:
    return [fields.fixed(8 * _TAG).to_bytes(_TAG) for _ in range(fields.golomb())]


def pack_file(file: File) -> bytes:
    fields = FieldWriter()
    fields.golomb(file.codec)
    fields.fixed(file.channels - 1, 2)
    fields.sized(file.width - 1)
    fields.sized(file.height - 1)
    write_tags(fields, file.metadata)
    sections = [*file.metadata.values(), *[file.opacity] * file.has_alpha, file.payload]
    return with_checksum(MAGIC + b"\1" + fields.finish(sections))


def unpack_file(data: bytes) -> File:
    if not data:
        raise FractalcError("the file is empty; name a file that fractalc wrote")
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise FractalcError("not a .frc file; to compress an image, use encode")
    if len(data) <= _PREFIX + CHECKSUM:
        raise damaged("it is cut short")
    if zlib.crc32(data[:-CHECKSUM]) != int.from_bytes(data[-CHECKSUM:]):
        raise damaged("wrong checksum: it is cut short or altered")
    if (version := data[len(MAGIC)]) == 2:
        raise FractalcError("it holds a picture, and neither a codebook nor a system; use decode")
    if version != 1:
        raise too_new(f"format version {version}")
    fields = FieldReader(data[_PREFIX:-CHECKSUM])
    codec, channels, width, height = fields.golomb(), fields.fixed(2) + 1, fields.sized() + 1, fields.sized() + 1
    tags, has_alpha = read_tags(fields), channels % 2 == 0
    *sections, payload = fields.sections(len(tags) + has_alpha + 1)
    opacity = sections.pop() if has_alpha else b""
    return File(codec, width, height, channels, payload, opacity, dict(zip(tags, sections, strict=True)))
