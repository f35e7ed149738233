"""The nested boxes that AVIF, HEIC, JPEG 2000 and JPEG XL files are made of."""

from collections.abc import Iterator

_HEADER, _LONG_HEADER = 8, 16
_TO_THE_END, _LONG = 0, 1  # lengths with a special meaning


def boxes_in(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each box's type and contents, up to the first that makes no sense."""
    start = 0
    while start + _HEADER <= len(data):
        length, kind, header = int.from_bytes(data[start : start + 4]), data[start + 4 : start + _HEADER], _HEADER
        if length == _LONG:
            length, header = int.from_bytes(data[start + _HEADER : start + _LONG_HEADER]), _LONG_HEADER
        elif length == _TO_THE_END:
            length = len(data) - start
        if length < header:
            return
        yield kind, data[start + header : start + length]
        start += length


def first_box(data: bytes, wanted: bytes) -> bytes:
    """Its contents; empty if there is none."""
    return next((contents for kind, contents in boxes_in(data) if kind == wanted), b"")


def box(kind: bytes, contents: bytes) -> bytes:
    return (_HEADER + len(contents)).to_bytes(4) + kind + contents
