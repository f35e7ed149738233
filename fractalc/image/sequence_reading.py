"""A source as one picture or as a sequence of them, whichever it is and a request can keep."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fractalc.basics.files import read_file
from fractalc.basics.limits import check_frame_number, check_frames
from fractalc.image.formats.stored import StoredImage
from fractalc.image.frames import StoredFrames, frames_of_array, frames_of_file, is_stack
from fractalc.image.losses import frame_loss
from fractalc.image.picture import Picture
from fractalc.image.reading import bands_allowed, picture_as_requested
from fractalc.image.sources import Source, stored_in
from fractalc.image.stack_range import with_one_range
from fractalc.options.request import Request


class Frame(NamedTuple):
    picture: Picture
    duration: int  # in microseconds


class Sequence(NamedTuple):
    length: int
    frames: Callable[[], Iterator[Frame]]  # reads them anew each time
    is_animation: bool
    loop: int | None


def read_for(request: Request, source: Source | bytes) -> Picture | Sequence:
    stored = stored_frames(source, request.max_pixels, bands_allowed(request.method.exact))
    if isinstance(stored, StoredImage):
        check_frame_number(request.frame or 0, 1)
        return picture_as_requested(stored, request)
    if request.frame is None and request.method.has_frames and stored.length > 1:
        return sequence_of(
            stored, lambda each: picture_as_requested(each, request), request.max_frames, request.max_pixels
        )
    check_frame_number(request.frame or 0, stored.length)
    one, _ = next(stored.read(request.frame or 0))
    one.notes += frame_loss(stored.length) if request.frame is None else []
    return picture_as_requested(one, request)


def stored_frames(source: Source | bytes, max_pixels: int, most_bands: int) -> StoredImage | StoredFrames:
    if isinstance(source, str | os.PathLike):
        source = read_file(Path(source))
    if isinstance(source, np.ndarray) and is_stack(source) and len(source):
        return frames_of_array(source, max_pixels, most_bands)
    first = stored_in(source, max_pixels, most_bands)
    return (frames_of_file(source, first, max_pixels) if isinstance(source, bytes) else None) or first


def sequence_of(
    stored: StoredFrames, convert: Callable[[StoredImage], Picture], max_frames: int, max_pixels: int
) -> Sequence:
    check_frames(stored.length, stored.pixels, max_frames, max_pixels)
    stored = with_one_range(stored)

    def frames() -> Iterator[Frame]:
        return (Frame(convert(replace(image, is_frame=True)), duration) for image, duration in stored.read(0))

    return Sequence(stored.length, frames, stored.is_animation, stored.loop)
