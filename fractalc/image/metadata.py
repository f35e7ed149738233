"""Colour profiles and other metadata, under the names that Pillow gives them."""

import contextlib
import struct
import zlib
from typing import Any, TypeAlias

from fractalc.basics.errors import FractalcError, damaged
from fractalc.image.text import pack_text, unpack_text

Dpi: TypeAlias = tuple[float, float]  # across and down
Metadata: TypeAlias = dict[str, Any]  # bytes, except that "dpi" is a Dpi and "text" a list of Text

TAGS = {"icc_profile": b"ICCP", "exif": b"EXIF", "xmp": b"XMP ", "dpi": b"DPI ", "text": b"TEXT"}
NAMES = {"icc_profile": "colour profile", "exif": "EXIF", "xmp": "XMP", "dpi": "resolution", "text": "text"}
LARGEST = 16 << 20
_PROFILE_SPACE = slice(16, 20)
_DPI = struct.Struct(">2f")
_LEAST_DPI, _GREATEST_DPI = 1e-6, 1e12


def pack_metadata(metadata: Metadata) -> dict[bytes, bytes]:
    entries = {}
    for name, value in metadata.items():
        data = _DPI.pack(*value) if name == "dpi" else pack_text(value) if name == "text" else value
        if len(data) > LARGEST:
            raise FractalcError(f"its {NAMES[name]} is over {LARGEST >> 20} MiB; {remedy_for(name)}")
        entries[TAGS[name]] = zlib.compress(data, 9, -zlib.MAX_WBITS)
    return entries


def remedy_for(name: str) -> str:
    return "--to-srgb converts the colours and drops it" if name == "icc_profile" else "leave out --keep-metadata"


def unpack_metadata(entries: dict[bytes, bytes]) -> Metadata:
    """Entries with other tags are passed over: metadata never changes the pixels."""
    metadata: Metadata = {name: _inflated(entries[tag]) for name, tag in TAGS.items() if tag in entries}
    stored_dpi = metadata.pop("dpi", b"")
    if len(stored_dpi) == _DPI.size and (dpi := usable_dpi(_DPI.unpack(stored_dpi))):
        metadata["dpi"] = dpi
    if entries_of_text := unpack_text(metadata.pop("text", b"")):
        metadata["text"] = entries_of_text
    return metadata


def usable_dpi(pair: Any) -> Dpi | None:
    with contextlib.suppress(TypeError, ValueError, ArithmeticError):
        across, down = map(float, pair)
        if all(_LEAST_DPI <= dots <= _GREATEST_DPI for dots in (across, down)):
            return across, down
    return None


def profile_space(profile: bytes) -> str:
    return profile[_PROFILE_SPACE].decode("latin-1").strip()


def shown_mode(mode: str, metadata: Metadata) -> str:
    """Viewers ignore an RGB profile on a grey image, so grey that came with one goes back to RGB."""
    return mode.replace("L", "RGB") if profile_space(metadata.get("icc_profile", b"")) == "RGB" else mode


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        value = inflater.decompress(data, LARGEST + 1)
    except zlib.error:
        raise damaged("its metadata does not inflate") from None
    if inflater.unused_data:  # which browsers refuse too
        raise damaged("its metadata does not inflate")
    if len(value) > LARGEST or not inflater.eof:
        raise damaged("its metadata is too long or unfinished")
    return value
