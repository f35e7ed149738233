"""The envelope that every codec's payload travels in."""

import itertools
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

from fractalc.basics.errors import FractalcError, damaged, too_new
from fractalc.container import MAGIC
from fractalc.container.fields import FieldReader, FieldWriter

FEATURES = ("grain",)  # by their bits in version 2, from the lowest
MODES = ("L", "LA", "RGB", "RGBA")
_PREFIX = len(MAGIC) + 1
_CHECKSUM = 4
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
    grain: bytes = b""

    @property
    def features(self) -> int:
        return int(bool(self.grain))

    @property
    def version(self) -> int:
        """The oldest that can hold it."""
        return 2 if self.features else 1

    @property
    def mode(self) -> str:
        return MODES[self.channels - 1]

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
        return self.mode.endswith("A")


def pack_file(file: File) -> bytes:
    fields = FieldWriter()
    if file.version > 1:
        fields.golomb(file.features)
    fields.golomb(file.codec)
    fields.fixed(file.channels - 1, 2)
    fields.sized(file.width - 1)
    fields.sized(file.height - 1)
    fields.golomb(len(file.metadata))
    for tag in file.metadata:
        fields.fixed(int.from_bytes(tag), 8 * _TAG)
    sections = [
        *file.metadata.values(),
        *[file.opacity] * file.has_alpha,
        *[file.grain] * bool(file.grain),
        file.payload,
    ]
    body = MAGIC + bytes([file.version]) + fields.finish(sections)
    return body + zlib.crc32(body).to_bytes(_CHECKSUM)


def unpack_file(data: bytes) -> File:
    if not data:
        raise FractalcError("the file is empty; name a file that fractalc wrote")
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise FractalcError("not a .frc file; to compress an image, use encode")
    if len(data) <= _PREFIX + _CHECKSUM:
        raise damaged("it is cut short")
    if zlib.crc32(data[:-_CHECKSUM]) != int.from_bytes(data[-_CHECKSUM:]):
        raise damaged("wrong checksum: it is cut short or altered")
    fields = FieldReader(data[_PREFIX:-_CHECKSUM])
    has_grain = bool(_features_of(data[len(MAGIC)], fields))
    codec, channels, width, height = fields.golomb(), fields.fixed(2) + 1, fields.sized() + 1, fields.sized() + 1
    tags = [fields.fixed(8 * _TAG).to_bytes(_TAG) for _ in range(fields.golomb())]
    has_alpha = MODES[channels - 1].endswith("A")
    *sections, payload = fields.sections(len(tags) + has_alpha + has_grain + 1)
    grain = sections.pop() if has_grain else b""
    if has_grain and not grain:
        raise damaged("its grain is missing")
    opacity = sections.pop() if has_alpha else b""
    return File(codec, width, height, channels, payload, opacity, dict(zip(tags, sections, strict=True)), grain)


def _features_of(version: int, fields: FieldReader) -> int:
    if version not in (1, 2):
        raise too_new(f"format version {version}")
    features = fields.golomb() if version == 2 else 0
    if features >> len(FEATURES):
        raise too_new(f"feature {features.bit_length() - 1}")
    return features
