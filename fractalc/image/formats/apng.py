"""Animated PNG, a frame at a time.

Pillow knows no deep colour, holds every frame that it writes, and does not blend them as browsers do.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from fractalc.image.deep import Deep, from_pixels
from fractalc.image.formats import pillow
from fractalc.image.formats.png import SIGNATURE, chunk_of, chunks_in, deep_in
from fractalc.runtime.arrays import Array

_LARGEST_TERM = 0xFFFF  # of a delay's fraction of a second
_CLEAR, _RESTORE = 1, 2  # what becomes of a frame's rectangle once it has been shown


def read(data: bytes) -> Iterator[tuple[Deep, int]]:
    """Each frame as it is shown, with its microseconds."""
    chunks = {kind: contents for kind, contents, _ in chunks_in(data) if kind in (b"IHDR", b"PLTE", b"tRNS")}
    header, canvas = chunks[b"IHDR"], None
    whole_width, whole_height = struct.unpack_from(">II", header)
    for control, stream in _controls_and_streams(data):
        width, height, left, top, seconds, divisor, disposal, is_blended = struct.unpack(">4x4I2H2B", control)
        if left + width > whole_width or top + height > whole_height:
            raise ValueError("a frame lies outside the picture")
        own = chunks | {b"IHDR": control[4:12] + header[8:], b"IDAT": stream, b"IEND": b""}
        still = SIGNATURE + b"".join(chunk_of(kind, contents) for kind, contents in own.items())
        deep = deep_in(still) or from_pixels(np.atleast_3d(pillow.read(still, width * height).samples))
        if canvas is None:
            canvas, is_blended = np.zeros((whole_height, whole_width, deep.samples.shape[2]), deep.depth.type), False
        place, frame = np.s_[top : top + height, left : left + width], canvas.copy()
        frame[place] = _over(deep, canvas[place]) if is_blended and deep.depth.alpha else deep.samples
        yield deep._replace(samples=frame), min(round(10**6 * seconds / (divisor or 100)), (1 << 32) - 2)
        if disposal != _RESTORE:
            canvas[place] = 0 if disposal == _CLEAR else frame[place]


def _controls_and_streams(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    control, pieces = b"", list[bytes]()
    for kind, contents, _ in chunks_in(data):
        if kind in (b"IDAT", b"fdAT"):
            pieces.append(contents if kind == b"IDAT" else contents[4:])
        elif kind == b"fcTL":
            if control:
                yield control, b"".join(pieces)
            control, pieces = contents, []
    yield control, b"".join(pieces)


def _over(deep: Deep, below: Array) -> Array:
    upper = deep.samples[..., -1:] / deep.depth.opaque
    lower = below[..., -1:] / deep.depth.opaque * (1 - upper)
    colours = (deep.samples[..., :-1] * upper + below[..., :-1] * lower) / np.maximum(upper + lower, 1e-12)
    return np.where(upper > 0, np.rint(np.dstack([colours, (upper + lower) * deep.depth.opaque])), below)


def write(frames: Iterable[tuple[Deep, int]], count: int, plays: int, still: Callable[[Deep, bool], bytes]) -> bytes:
    """`still` makes a PNG, with the metadata if it is the first. Each later frame holds only what has changed."""
    chunks, number, before = [SIGNATURE], 0, None
    for deep, duration in frames:
        rows, columns = (
            (slice(0, side) for side in deep.samples.shape[:2]) if before is None else _changed(before, deep.samples)
        )
        own = list(chunks_in(still(deep._replace(samples=deep.samples[rows, columns]), before is None)))
        if before is None:
            chunks += [whole for kind, _, whole in own if kind not in (b"IDAT", b"IEND")]
            chunks.append(chunk_of(b"acTL", struct.pack(">II", count, plays)))
        place = columns.stop - columns.start, rows.stop - rows.start, columns.start, rows.start
        chunks.append(chunk_of(b"fcTL", struct.pack(">5I2H2x", number, *place, *_delay(duration))))
        number += 1
        for contents, whole in ((contents, whole) for kind, contents, whole in own if kind == b"IDAT"):
            chunks.append(whole if before is None else chunk_of(b"fdAT", number.to_bytes(4) + contents))
            number += before is not None
        before = deep.samples
    return b"".join([*chunks, chunk_of(b"IEND", b"")])


def _changed(before: Array, samples: Array) -> tuple[slice, slice]:
    """At least one pixel."""
    differs = (before != samples).reshape(len(samples), -1)
    rows, columns = np.flatnonzero(differs.any(axis=1)), np.flatnonzero(differs.any(axis=0)) // samples.shape[2]
    return (
        (slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1))
        if len(rows)
        else (slice(0, 1), slice(0, 1))
    )


def _delay(microseconds: int) -> tuple[int, int]:
    seconds = Fraction(microseconds, 10**6)
    return seconds.limit_denominator(_LARGEST_TERM // (int(seconds) + 1)).as_integer_ratio()
