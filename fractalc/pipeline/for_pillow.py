"""The work behind Pillow's `Image.open` and `Image.save`."""

import itertools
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
from fractalc.basics.limits import check_frames
from fractalc.catalogue.methods import METHODS, request_for
from fractalc.image.carried import decoded_metadata
from fractalc.image.frames import microseconds
from fractalc.image.metadata import Metadata, shown_mode
from fractalc.image.picture import Picture
from fractalc.image.reading import log_notes, picture_to_save
from fractalc.image.sequence_reading import Frame, Sequence
from fractalc.options.option import Option
from fractalc.options.request import COMMON, LOSSLESS, TARGETS, Request
from fractalc.options.viewing import Viewing
from fractalc.pipeline.any_encoding import encode_any
from fractalc.pipeline.decoding import picture_from
from fractalc.pipeline.reader import Reader

_OPTIONS = (*TARGETS, LOSSLESS, *COMMON, *(option for method in METHODS.values() for option in method.options))
_LOOP = Option("loop", int, None, "", 0, 1 << 31)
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


def reader_of(source: Sliceable) -> Reader:
    with _pillow_errors():
        return Reader(source, Viewing(max_pixels=sys.maxsize))  # Pillow has its own limit for opening


def header_of(reader: Reader, frame: int) -> Header:
    """The reader is then at that frame."""
    with _pillow_errors():
        reader.seek(frame)
        size, contents = reader.group.grid[:2], reader.contents
        metadata = decoded_metadata(reader.metadata(), reader.group, size, size)
    mode = shown_mode(reader.mode, metadata)
    if contents.is_animation:
        metadata |= {"duration": reader.duration / 1000} | ({} if contents.loop is None else {"loop": contents.loop})
    return Header(size, mode, metadata, contents.preview and contents.preview[:2])


def draft_scale(header: Header, size: tuple[int, int]) -> float:
    """The preview's, if that fills a box of this size. Otherwise as JPEG's reader chooses: no side falls short."""
    if header.preview_size is None:
        return 1
    if any(map(operator.ge, header.preview_size, size)):
        return max(header.preview_size) / max(header.size)
    return next((scale for scale in _DRAFT_SCALES if all(map(operator.ge, draft_size(header, scale), size))), 1)


def draft_size(header: Header, scale: float) -> tuple[int, int]:
    return Viewing(scale).scaled(*header.size)


def samples_of(reader: Reader, mode: str, scale: float) -> bytes | memoryview:
    with _pillow_errors():
        picture = picture_from(reader, Viewing(scale))
    is_in_mode = picture.pixels.shape[2] == len(mode)
    return np.ascontiguousarray(picture.pixels).ravel().data if is_in_mode else picture.to_image().tobytes()


def file_of(image: Image.Image, settings: dict[Any, Any]) -> bytes:
    """Like Pillow's own formats, this passes over options meant for others and stores the pixels unturned."""
    request, metadata = _wishes_in(settings)
    with _pillow_errors():
        encoded = encode_any(picture_to_save(request, image, metadata), request)
    log_notes(encoded.notes, image)
    return encoded.data


def file_of_all(image: Image.Image, settings: dict[Any, Any]) -> bytes:
    """For `save_all`. It is an animation if `duration` is given, or the first frame has one."""
    (request, metadata), images = _wishes_in(settings), [image, *settings.get("append_images", ())]
    places = [(each, index) for each in images for index in range(getattr(each, "n_frames", 1))]
    given, positions = settings.get("duration"), [each.tell() for each in images]

    def frames() -> Iterator[Frame]:
        for number, (each, index) in enumerate(places):
            each.seek(index)
            picture = picture_to_save(request, each, metadata, len(places))
            own = given[min(number, len(given) - 1)] if isinstance(given, list | tuple) else given
            yield Frame(picture, microseconds(each.info.get("duration") if own is None else own))

    try:
        with _pillow_errors():
            for each in itertools.compress(images, positions):  # Pillow cannot rewind an APNG from its middle
                each.seek(getattr(each, "n_frames", 1) - 1)
            pixels = sum(each.width * each.height for each, _ in places)
            check_frames(len(places), pixels, request.max_frames, request.max_pixels)
            source: Picture | Sequence = next(frames()).picture
            if len(places) > 1 and request.method.has_frames:
                loop = _LOOP.checked(settings.get("loop", image.info.get("loop")))
                source = Sequence(len(places), frames, given is not None or "duration" in image.info, loop)
            encoded = encode_any(source, request)
    finally:
        for each, position in zip(images, positions, strict=True):
            each.seek(position)
    log_notes(encoded.notes, image)
    return encoded.data


def _wishes_in(settings: dict[Any, Any]) -> tuple[Request, dict[str, Any]]:
    """The request, and the metadata that is given."""
    given = {key: value for key, value in settings.items() if not _is_for_another_format(key, value)}
    given["lossless"] = bool(given.get("lossless"))
    if given["lossless"]:
        given.pop("quality", None)  # beside `lossless`, it is WebP's effort
    request = request_for(given.get("method", "fractal"), {option.name: given.get(option.name) for option in _OPTIONS})
    return request, {key: given[key] for key in _METADATA_OPTIONS if key in given}


def _is_for_another_format(option: str, value: object) -> bool:
    """WebP's `method` is a number, and JPEG's `quality` may be a preset."""
    if option == "method":
        return not isinstance(value, str)
    return option == "quality" and value in (-1, "keep", *presets)
