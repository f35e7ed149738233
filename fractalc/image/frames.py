"""The frames or pages of a source, read one at a time."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from fractalc.basics.forks import imported
from fractalc.container.depth import MOST_BANDS
from fractalc.image import exif
from fractalc.image.deep import Deep, shown
from fractalc.image.formats import apng, avif, jpeg_xl, pillow
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.signatures import format_name
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import FrameLoss
from fractalc.image.sources import explaining_errors, stored_in
from fractalc.runtime.arrays import Array

_ANIMATED = "GIF", "PNG", "WebP", "AVIF"


class StoredFrames(NamedTuple):
    length: int
    pixels: int  # in all
    read: Callable[[int], Iterator[tuple[StoredImage, int]]]  # from this frame on, each with its microseconds
    is_animation: bool = False  # and not pages, which have no durations and may differ in size
    loop: int | None = None  # as Pillow gives it: 0 for ever, and None if the source does not say


def is_stack(array: Array) -> bool:
    """Three axes are rows, columns and channels, unless the last is too long for that."""
    return array.ndim == 4 or (array.ndim == 3 and array.shape[2] > MOST_BANDS)


def frames_of_array(array: Array, max_pixels: int, most_bands: int) -> StoredFrames:
    def read(start: int) -> Iterator[tuple[StoredImage, int]]:
        return ((stored_in(frame, max_pixels, most_bands), 0) for frame in array[start:])

    return StoredFrames(len(array), math.prod(array.shape[:3]), read)


def frames_of_file(data: bytes, first: StoredImage, max_pixels: int) -> StoredFrames | None:
    """`first` is what the file's usual reader gives. None if there are no more frames, or none that can be read."""
    format = format_name(data)
    if not any(isinstance(note, FrameLoss) for note in first.notes):
        return None
    first = replace(first, notes=[note for note in first.notes if not isinstance(note, FrameLoss)])
    with explaining_errors(format):
        if format == "TIFF":
            count, pixels, pages = imported("fractalc.image.formats.tiff").pages_of(data, max_pixels)
            frames = StoredFrames(count, pixels, lambda start: ((page, 0) for page in pages(start)))
        elif format == "JPEG XL":
            durations, loop, frame_at = jpeg_xl.animation_of(data, first)
            frames = StoredFrames(
                len(durations),
                len(durations) * _pixels_of(first),
                lambda start: ((frame_at(index), durations[index]) for index in range(start, len(durations))),
                True,
                loop,
            )
        elif format in _ANIMATED:
            frames = _animation_of(data, first, format)
        else:
            return None

    def read(start: int) -> Iterator[tuple[StoredImage, int]]:
        with explaining_errors(format):
            yield from frames.read(start)

    return frames._replace(read=read)


def _animation_of(data: bytes, first: StoredImage, format: str) -> StoredFrames:
    with opened(data) as image:
        skipped = int(bool(image.info.get("default_image")))  # an APNG's picture for viewers that do not animate
        count = getattr(image, "n_frames", 1) - skipped
        loop = image.info.get("loop", 0 if format == "AVIF" else None)
    deep_avif = functools.cache(lambda: avif.deep_frames(data))

    def frame_of(samples: Array, original: Callable[[], Deep | None]) -> StoredImage:
        return replace(first, samples=samples, notes=list(first.notes), original=original, exif=_copy_of(first.exif))

    def by_pillow(start: int) -> Iterator[tuple[StoredImage, int]]:
        with opened(data) as image:
            for index in range(start, count):
                image.seek(index + skipped)
                own = pillow.stored_image(image, None)
                original = functools.partial(lambda at: deep_avif()[at], index) if format == "AVIF" else own.original
                yield frame_of(own.samples, original), microseconds(image.info.get("duration"))

    def of_png(start: int) -> Iterator[tuple[StoredImage, int]]:
        frames = itertools.islice(apng.read(data), start, None)
        for _ in range(start, count):
            deep, duration = next(frames, (None, 0))
            if deep is None:
                raise EOFError("it has fewer frames than it says")
            yield frame_of(shown(deep), functools.partial(lambda own: own, deep)), duration

    return StoredFrames(count, count * _pixels_of(first), of_png if format == "PNG" else by_pillow, True, loop)


def _pixels_of(image: StoredImage) -> int:
    return math.prod(image.samples.shape[:2])


def _copy_of(tags: Image.Exif) -> Image.Exif:
    return exif.parsed(exif.packed(tags)) if tags else Image.Exif()


def microseconds(milliseconds: Any) -> int:
    return int(np.clip(np.nan_to_num(round(1000 * float(milliseconds or 0))), 0, (1 << 32) - 2))
