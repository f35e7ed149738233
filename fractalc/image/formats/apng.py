"""Animated PNG, written a frame at a time. Pillow would hold them all, and knows no deep colour."""

import struct
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from fractalc.image.deep import Deep
from fractalc.image.formats.png import SIGNATURE, chunk_of, chunks_in
from fractalc.runtime.arrays import Array

_LARGEST_TERM = 0xFFFF  # of a delay's fraction of a second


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
