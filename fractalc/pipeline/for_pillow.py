"""The work behind Pillow's `Image.open` and `Image.save`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from PIL.JpegPresets import presets

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.catalogue.codecs import open_file
from fractalc.catalogue.methods import METHODS, request_for
from fractalc.image.carried import decoded_metadata
from fractalc.image.metadata import Metadata, shown_mode
from fractalc.image.reading import log_notes, picture_to_save
from fractalc.options.request import COMMON, LOSSLESS, TARGETS
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture
from fractalc.pipeline.encoding import encode_picture

_OPTIONS = (*TARGETS, LOSSLESS, *COMMON, *(option for method in METHODS.values() for option in method.options))
_METADATA_OPTIONS = "icc_profile", "exif", "xmp", "dpi"


class Header(NamedTuple):
    size: tuple[int, int]
    mode: str
    metadata: Metadata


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


def header_of(data: bytes) -> Header:
    with _pillow_errors():
        file, _ = open_file(data)
        metadata = decoded_metadata(file, (file.width, file.height))
    return Header((file.width, file.height), shown_mode(file.mode, metadata), metadata)


def samples_of(data: bytes, mode: str) -> bytes | memoryview:
    with _pillow_errors():
        picture = decode_picture(data, Viewing())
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
