"""PNG. Pillow gets the picture's chunks, and the metadata is read here.

Pillow refuses a whole file for one long or damaged optional chunk, and knows neither cICP nor deep colour.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image, PngImagePlugin

from fractalc.image import colour_tags
from fractalc.image.deep import Deep, described, with_bits
from fractalc.image.formats import pillow
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.stored import StoredImage
from fractalc.image.metadata import LARGEST, Metadata
from fractalc.image.text import MOST_ENTRIES, Text, decoded
from fractalc.runtime.arrays import Array

_XMP_KEYWORD = "XML:com.adobe.xmp"
_LONGEST_KEYWORD = 79
SIGNATURE = b"\x89PNG\r\n\x1a\n"
_SIGNATURE_LENGTH = len(SIGNATURE)
_COLOUR_TYPES = 0, 4, 2, 6  # by the number of bands
_UP_FILTER, _LONGEST_IDAT = 2, 1 << 24
_FRAMING = 12  # a chunk's length, type and checksum
_PICTURE_CHUNKS = {b"IHDR", b"PLTE", b"IDAT", b"IEND", b"tRNS", b"acTL", b"fcTL", b"fdAT"}
_LENGTHS = {b"gAMA": 4, b"cHRM": 32, b"sRGB": 1, b"pHYs": 9}  # of the other chunks that Pillow is given
# Those that are read elsewhere, or are only hints to a decoder.
_UNDERSTOOD = {b"eXIf", b"iCCP", b"cICP", b"sBIT", b"bKGD", b"hIST", b"sPLT", b"iDOT"}
_TEXT_CHUNKS = {b"tEXt", b"zTXt", b"iTXt"}
_RAW_PROFILE = b"Raw profile type "  # ImageMagick's way to store metadata as text
_RAW_PROFILES = {b"exif": "exif", b"APP1": "exif", b"xmp": "xmp", b"icc": "icc_profile", b"icm": "icc_profile"}
_LARGEST_INFLATED = 4 * LARGEST  # room for the largest that can be kept, in hexadecimal


def read(data: bytes, max_pixels: int) -> StoredImage:
    kept, metadata, notes = [data[:_SIGNATURE_LENGTH]], dict[str, bytes](), list[str]()
    text_chunks, foreign = list[tuple[bytes, bytes]](), list[str]()
    for kind, contents, whole in chunks_in(data):
        name, optional = kind.decode("ascii", "replace"), kind[:1].islower()
        if optional and not (_is_sound(whole) and len(contents) >= _LENGTHS.get(kind, 0)):
            notes.append(f"its {name} chunk is damaged, and is passed over")
        elif kind in _PICTURE_CHUNKS or kind in _LENGTHS:
            kept.append(whole)
            if kind == b"IDAT" and not _is_sound(whole):
                notes.append("its picture data fails its checksum; look at the result for damage")
        else:
            try:
                if found := _metadata_in(kind, contents):
                    metadata |= found
                elif kind in _TEXT_CHUNKS:
                    text_chunks.append((kind, contents))
                elif kind not in _UNDERSTOOD:
                    foreign.append(f"{name} chunk")
            except (ValueError, IndexError, zlib.error):
                notes.append(f"its {name} chunk is damaged or over {_LARGEST_INFLATED >> 20} MiB, and is passed over")
    picture_only = b"".join(kept)
    with opened(picture_only) as image:
        info: dict[Any, Any] = image.info
        info |= metadata
        stored = pillow.read_opened(image, picture_only, max_pixels)
    stored.original = lambda: deep_in(picture_only)
    stored.notes += dict.fromkeys(notes)
    stored.text = _entries_in(text_chunks)
    stored.foreign_metadata = foreign + ["damaged or overlong text"] * (len(stored.text) < len(text_chunks))
    add_colour_tags(stored, data)
    return stored


def deep_in(data: bytes) -> Deep | None:
    """Pillow keeps each sample's high byte. Told the opposite byte order, it keeps the low one."""

    def loaded(raw_mode: str) -> Array:
        with opened(data) as image:
            image.tile = [tile._replace(args=raw_mode) for tile in image.tile]
            return np.asarray(image)

    with opened(data) as image:
        stored_as, key = str(image.tile[0].args), image.info.get("transparency")
    if stored_as == "LA;16B":  # whose four bytes Pillow can take for RGBA
        return described(loaded("RGBA").view(">u2"))
    if stored_as not in ("I;16B", "RGB;16B", "RGBA;16B"):
        return None
    samples = np.atleast_3d(loaded(stored_as)).astype(np.uint16)
    if stored_as != "I;16B":
        samples = (samples << 8) | loaded(stored_as.replace("16B", "16L"))
    return described(samples if key is None else np.dstack([samples, (samples != key).any(axis=2) * np.uint16(0xFFFF)]))


def write_deep(deep: Deep, metadata: Metadata) -> bytes:
    """Samples of 9 to 15 bits are scaled up to 16, and sBIT says how many there were."""
    (height, width, bands), depth = deep.samples.shape, deep.depth
    rows = with_bits(deep, 8 * depth.size).samples.astype(f">u{depth.size}").view(np.uint8).reshape(height, -1)
    filtered = np.hstack([np.full((height, 1), _UP_FILTER, np.uint8), np.diff(rows, axis=0, prepend=np.uint8(0))])
    chunks = [chunk_of(b"IHDR", struct.pack(">IIBB3x", width, height, 8 * depth.size, _COLOUR_TYPES[bands - 1]))]
    chunks += [chunk_of(b"sBIT", bytes([depth.bits] * bands))] * (depth.bits % 8 > 0)
    chunks += [chunk_of(b"cICP", depth.hdr.cicp)] if depth.hdr else []
    deflated = zlib.compress(filtered.data, 2)
    pieces = (deflated[start : start + _LONGEST_IDAT] for start in range(0, len(deflated), _LONGEST_IDAT))
    chunks += [*_metadata_chunks(metadata), *(chunk_of(b"IDAT", piece) for piece in pieces), chunk_of(b"IEND", b"")]
    return b"".join([SIGNATURE, *chunks])


def _metadata_chunks(metadata: Metadata) -> list[bytes]:
    """Pillow writes them, around a picture of one pixel."""
    output, options = (
        io.BytesIO(),
        {name: metadata[name] for name in ("icc_profile", "exif", "dpi") if name in metadata},
    )
    text = text_chunks_of(metadata.get("xmp", b""), metadata.get("text", []))
    Image.new("L", (1, 1)).save(output, "PNG", pnginfo=text, **options)
    return [whole for kind, _, whole in chunks_in(output.getvalue()) if kind not in _PICTURE_CHUNKS]


def chunk_of(kind: bytes, contents: bytes) -> bytes:
    return len(contents).to_bytes(4) + kind + contents + zlib.crc32(contents, zlib.crc32(kind)).to_bytes(4)


def text_chunks_of(xmp: bytes, entries: list[Text]) -> PngImagePlugin.PngInfo:
    chunks = PngImagePlugin.PngInfo()
    if xmp:
        chunks.add(b"iTXt", _XMP_KEYWORD.encode() + bytes(5) + xmp)
    for entry in entries:
        keyword = entry.keyword.encode("latin-1", "replace")[:_LONGEST_KEYWORD] or b"?"
        if entry.text.isascii() and not (entry.language or entry.translated_keyword):
            chunks.add_text(keyword, entry.text)
        else:
            chunks.add_itxt(keyword, entry.text, entry.language, entry.translated_keyword)
    return chunks


def add_colour_tags(stored: StoredImage, data: bytes) -> None:
    """cICP outranks every other statement of colour, even a profile."""
    for kind, contents, whole in chunks_in(data):
        if kind == b"IDAT":
            return
        if kind == b"cICP" and len(contents) == 4 and _is_sound(whole):
            primaries, transfer, _, full_range = contents
            space = colour_tags.from_cicp(primaries, transfer, bool(full_range))
            if space.is_understood or not stored.profile:
                stored.colour_space, stored.profile = space, b""


def chunks_in(data: bytes) -> Iterator[tuple[bytes, bytes, bytes]]:
    """Each chunk's type, its contents, and the whole of it. The last may be cut short."""
    start = _SIGNATURE_LENGTH
    while start + 8 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        whole = data[start : start + length + _FRAMING]
        yield kind, whole[8 : 8 + length], whole
        if kind == b"IEND":
            return
        start += len(whole)


def _is_sound(chunk: bytes) -> bool:
    return zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:])


def _metadata_in(kind: bytes, contents: bytes) -> dict[str, bytes]:
    """Under Pillow's names."""
    keyword, _, rest = contents.partition(b"\0")
    if kind == b"eXIf":
        return {"exif": contents}
    if kind == b"iCCP":
        return {"icc_profile": _inflated(rest[1:])}
    if kind not in _TEXT_CHUNKS:
        return {}
    if keyword == _XMP_KEYWORD.encode():
        return {"xmp": _text(kind, rest)}
    if keyword.startswith(_RAW_PROFILE) and (name := _RAW_PROFILES.get(keyword.removeprefix(_RAW_PROFILE))):
        _, _, _, digits = _text(kind, rest).split(b"\n", 3)  # after an empty line, a name and a length
        return {name: bytes.fromhex("".join(digits.decode("ascii").split()))}
    return {"exif": _text(kind, rest)} if keyword == b"exif" else {}


def _entries_in(text_chunks: list[tuple[bytes, bytes]]) -> list[Text]:
    """Those that are sound, and fit together in what a file can hold."""
    entries, room = [], LARGEST
    for kind, contents in text_chunks[:MOST_ENTRIES]:
        keyword, _, rest = contents.partition(b"\0")
        try:
            text = _text(kind, rest, room)
        except (ValueError, IndexError, zlib.error):
            room //= 2  # so that a file full of bombs takes no longer than two
            continue
        labels = rest[2:].split(b"\0", 2)[:2] if kind == b"iTXt" else []
        entries.append(Text(keyword.decode("latin-1"), *map(decoded, (text, *labels))))
        room -= len(text)
    return entries


def _text(kind: bytes, after_keyword: bytes, most: int = _LARGEST_INFLATED) -> bytes:
    if kind == b"iTXt":
        is_deflated, (_, _, text) = after_keyword[0], after_keyword[2:].split(b"\0", 2)  # after two labels
        return _inflated(text, most) if is_deflated else text
    return _inflated(after_keyword[1:], most) if kind == b"zTXt" else after_keyword


def _inflated(deflated: bytes, most: int = _LARGEST_INFLATED) -> bytes:
    inflater = zlib.decompressobj()
    value = inflater.decompress(deflated, max(most, 1))  # 0 would mean no limit
    if not inflater.eof:
        raise ValueError("unfinished")
    return value
