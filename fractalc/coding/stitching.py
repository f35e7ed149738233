"""Running a codec over the parts of a picture, and joining what it decodes."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fractalc.coding.parts import PART_OVERLAP, Part, parts_of, unpack_parts
from fractalc.container.file import File
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

Result = TypeVar("Result")


def map_parts(job: Callable[[Part], Result], width: int, height: int) -> list[Result]:
    parts = parts_of(width, height)
    with progress.portion(1 / len(parts)):
        return parallel_map(job, parts)


def decode_parts(file: File, decode: Callable[[Part, bytes], Array], zoom: int) -> Array:
    """Where parts overlap, each fades linearly into the next: first along rows of parts, then down."""
    sections = dict(unpack_parts(file))
    pieces = map_parts(lambda part: decode(part, sections[part]), file.width, file.height)
    if len(pieces) == 1:
        return pieces[0]
    whole = np.empty((file.height * zoom, file.width * zoom, file.channels), np.uint8)
    overlap = PART_OVERLAP * zoom
    for part in sections:
        if part.x == 0:
            strip = np.empty((part.height * zoom, *whole.shape[1:]), np.uint8)
        rows, columns = part.window(zoom)
        _fade_in(strip[:, columns].swapaxes(0, 1), pieces.pop(0).swapaxes(0, 1), overlap if part.x else 0)
        if part.x + part.width == file.width:
            _fade_in(whole[rows], strip, overlap if part.y else 0)
    return whole


def _fade_in(canvas: Array, piece: Array, overlap: int) -> None:
    if overlap:
        share = 2 * np.arange(overlap, dtype=np.int32)[:, None, None] + 1
        canvas[:overlap] = (canvas[:overlap] * (2 * overlap - share) + piece[:overlap] * share + overlap) // (
            2 * overlap
        )
    canvas[overlap:] = piece[overlap:]
