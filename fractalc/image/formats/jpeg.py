"""JPEG, including files that lack only their end marker."""

import re
from collections.abc import Iterator

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.image.formats import pillow
from fractalc.image.formats.stored import StoredImage
from fractalc.image.text import COMMENT, MOST_ENTRIES, Text, decoded

_END, _SCAN, _COMMENT = 0xD9, 0xDA, 0xFE
_APPLICATIONS = range(0xE0, 0xF0)
# By how an application's segment starts: those that are read, or say only how the picture is coded, and then others.
_UNDERSTOOD = b"JFIF", b"JFXX", b"Exif", b"ICC_PROFILE", b"http://ns.adobe.com/xap/", b"Adobe"
_FOREIGN = {
    b"Photoshop": "IPTC and Photoshop data",
    b"http://ns.adobe.com/xmp/extension/": "extended XMP",
    b"MPF": "further views, such as a preview or gain map",
    b"JP": "JUMBF data, such as content credentials",
}
_GAIN_MAP, _APPLE_GAIN_MAP = b"urn:iso:std:iso:ts:21496", b"http://ns.apple.com/HDRGainMap/"
_SEQUENTIAL_FRAMES, _PROGRESSIVE_FRAMES = (0xC0, 0xC1, 0xC3, 0xC9, 0xCB), (0xC2, 0xCA)
_RESTARTS = range(0xD0, 0xD8)
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd8\xff]")  # any that ends picture data
_COEFFICIENTS = 64
_FILLERS, _FILLER_LENGTH = (b"\x00", b"\xaa", b"\xdb"), 64


def read(data: bytes, max_pixels: int) -> StoredImage:
    segments = list(_segments(data))
    stored = _picture_in(data, segments, max_pixels)
    comments = (decoded(contents) for marker, contents in segments if marker == _COMMENT)
    stored.text = [Text(COMMENT, comment) for comment in comments if comment][:MOST_ENTRIES]
    for marker, contents in segments:
        if marker in _APPLICATIONS and not contents.startswith(_UNDERSTOOD):
            names = (name for start, name in _FOREIGN.items() if contents.startswith(start))
            stored.has_gain_map |= contents.startswith(_GAIN_MAP)
            stored.foreign_metadata.append(next(names, f"APP{_APPLICATIONS.index(marker)} segment"))
    stored.has_gain_map |= _APPLE_GAIN_MAP in data
    return stored


def _picture_in(data: bytes, segments: list[tuple[int, bytes]], max_pixels: int) -> StoredImage:
    if not segments or segments[-1][0] == _END:
        return pillow.read(data, max_pixels)
    # The decoder makes up missing data without a word. But if none is missing, what follows it cannot matter.
    if _has_every_scan(segments):
        endings = (pillow.read(data.rstrip(b"\xff") + _ending(filler), max_pixels) for filler in _FILLERS)
        stored = next(endings)
        if all(np.array_equal(stored.samples, other.samples) for other in endings):
            stored.notes.append("the JPEG lacks its end marker, but its picture is whole")
            return stored
    raise FractalcError("the JPEG is cut short, so part of its picture is missing; copy or download it again")


def _segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each marker and its contents, up to the end marker."""
    position = 0
    while found := _MARKER.search(data, position):
        marker, start = data[found.end() - 1], found.end()
        position = start + int.from_bytes(data[start : start + 2])
        yield marker, data[start + 2 : position]
        if marker == _END:
            return


def _has_every_scan(segments: list[tuple[int, bytes]]) -> bool:
    """Whether the scans that were begun would give every coefficient of every component its last bit."""
    missing: set[tuple[int, int]] | None = None
    progressive = False
    for marker, contents in segments:
        if marker in _SEQUENTIAL_FRAMES + _PROGRESSIVE_FRAMES:
            progressive = marker in _PROGRESSIVE_FRAMES
            missing = {(component, index) for component in contents[6::3] for index in range(_COEFFICIENTS)}
        elif marker == _SCAN and missing and len(contents) > 3:
            components, (first, last, approximation) = contents[1:-3:2], contents[-3:]
            if not progressive:
                first, last, approximation = 0, _COEFFICIENTS - 1, 0
            if (approximation & 15) == 0:  # no low bits are left for later
                missing -= {(component, index) for component in components for index in range(first, last + 1)}
    return missing == set()


def _ending(filler: bytes) -> bytes:
    """Nonsense for a decoder that reads on, whichever restart marker it may be waiting for."""
    markers = (bytes([0xFF, marker]) for marker in (*_RESTARTS, _END))
    return b"".join(filler * _FILLER_LENGTH + marker for marker in markers)
