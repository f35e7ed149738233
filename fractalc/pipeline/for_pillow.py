"""The work behind Pillow's `Image.open` and `Image.save`."""

import operator
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from PIL.JpegPresets import presets

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.basics.files import Sliceable
from fractalc.catalogue.methods import METHODS, request_for
from fractalc.image.carried import decoded_metadata
from fractalc.image.metadata import Metadata, shown_mode
from fractalc.image.reading import log_notes, picture_to_save
from fractalc.options.request import COMMON, LOSSLESS, TARGETS
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture
from fractalc.pipeline.encoding import encode_picture
from fractalc.pipeline.reader import Reader

_OPTIONS = (*TARGETS, LOSSLESS, *COMMON, *(option for method in METHODS.values() for option in method.options))
_DRAFT_SCALES = 1 / 8, 1 / 4, 1 / 2
_METADATA_OPTIONS = "icc_profile", "exif", "xmp", "dpi"


class Header(NamedTuple):
    size: tuple[int, int]
    mode: str
    metadata: Metadata
    preview_size: tuple[int, int] | None


class _UnusableImageError(FractalcError, OSError):
    """Code written for Pillow expects an OSError."""


@contextmanager
def _pillow_errors() -> Iterator[None]:
    try:
        yield
    except OptionError:
        raise
    except FractalcError as error:
        raise _UnusableImageError(str(error)) from error


def header_of(source: Sliceable) -> Header:
    with _pillow_errors():
        reader = Reader(source, Viewing(max_pixels=sys.maxsize))  # Pillow has its own limit for opening
        size, preview = reader.group.grid[:2], reader.contents.preview
        metadata = decoded_metadata(reader.metadata(), reader.group, size, size)
    return Header(size, shown_mode(reader.group.mode, metadata), metadata, preview and preview[:2])


def draft_scale(header: Header, size: tuple[int, int]) -> float:
    """The preview's, if that fills a box of this size. Otherwise as JPEG's reader chooses: no side falls short."""
    if header.preview_size is None:
        return 1
    if any(map(operator.ge, header.preview_size, size)):
        return max(header.preview_size) / max(header.size)
    return next((scale for scale in _DRAFT_SCALES if all(map(operator.ge, draft_size(header, scale), size))), 1)


def draft_size(header: Header, scale: float) -> tuple[int, int]:
    return Viewing(scale).scaled(*header.size)


def samples_of(source: Sliceable, mode: str, scale: float) -> bytes | memoryview:
    with _pillow_errors():
        picture = decode_picture(source, Viewing(scale))
    is_in_mode = picture.pixels.shape[2] == len(mode)
    return np.ascontiguousarray(picture.pixels).ravel().data if is_in_mode else picture.to_image().tobytes()


def file_of(image: Image.Image, settings: dict[Any, Any], frames: int = 1) -> bytes:
    """Like Pillow's own formats, this passes over options meant for others and stores the pixels unturned."""
    given = {key: value for key, value in settings.items() if not _is_for_another_format(key, value)}
    given["lossless"] = bool(given.get("lossless"))
    if given["lossless"]:
        given.pop("quality", None)  # beside `lossless`, it is WebP's effort
    request = request_for(given.get("method", "fractal"), {option.name: given.get(option.name) for option in _OPTIONS})
    metadata = {key: given[key] for key in _METADATA_OPTIONS if key in given}
    with _pillow_errors():
        encoded = encode_picture(picture_to_save(request, image, metadata, frames), request)
    log_notes(encoded.notes, image)
    return encoded.data


def file_of_all(image: Image.Image, settings: dict[Any, Any]) -> bytes:
    """For `save_all`. A file holds one frame, so the loss of any others is refused or named."""
    frames = sum(getattr(each, "n_frames", 1) for each in (image, *settings.get("append_images", ())))
    current = image.tell()
    image.seek(0)
    try:
        return file_of(image, settings, frames)
    finally:
        image.seek(current)


def _is_for_another_format(option: str, value: object) -> bool:
    """WebP's `method` is a number, and JPEG's `quality` may be a preset."""
    if option == "method":
        return not isinstance(value, str)
    return option == "quality" and value in (-1, "keep", *presets)
