"""Colour profiles and other metadata, under the names that Pillow gives them."""

import zlib

from fractalc.errors import FractalcError, damaged

TAGS = {"icc_profile": b"ICCP", "exif": b"EXIF", "xmp": b"XMP "}
LARGEST = 16 << 20
_PROFILE_SPACE = slice(16, 20)


def pack_metadata(metadata: dict[str, bytes]) -> dict[bytes, bytes]:
    for name, value in metadata.items():
        if len(value) > LARGEST:
            raise FractalcError(f"its {name} is over {LARGEST >> 20} MiB; remove that from the image")
    return {TAGS[name]: zlib.compress(value, 9, -zlib.MAX_WBITS) for name, value in metadata.items()}


def unpack_metadata(entries: dict[bytes, bytes]) -> dict[str, bytes]:
    """Entries with other tags are passed over: metadata never changes the pixels."""
    return {name: _inflated(entries[tag]) for name, tag in TAGS.items() if tag in entries}


def profile_space(metadata: dict[str, bytes]) -> str:
    return metadata.get("icc_profile", b"")[_PROFILE_SPACE].decode("latin-1").strip()


def shown_mode(mode: str, metadata: dict[str, bytes]) -> str:
    """Viewers ignore an RGB profile on a grey image, so grey that came with one goes back to RGB."""
    return mode.replace("L", "RGB") if profile_space(metadata) == "RGB" else mode


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    try:
        value = inflater.decompress(data, LARGEST + 1)
    except zlib.error:
        raise damaged("its metadata does not inflate") from None
    if len(value) > LARGEST or not inflater.eof:
        raise damaged("its metadata is too long or unfinished")
    return value
