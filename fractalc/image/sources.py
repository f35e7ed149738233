"""From a file, a Pillow image or an array to what it stores, by whichever reader gets that right."""

import functools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from PIL import Image, UnidentifiedImageError

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import read_file
from fractalc.basics.forks import imported
from fractalc.basics.limits import check_size
from fractalc.container import MAGIC
from fractalc.container.depth import TYPES
from fractalc.image import exif
from fractalc.image.deep import Deep, described
from fractalc.image.depth import to_bytes
from fractalc.image.formats import avif, heic, jpeg, jpeg2000, jpeg_xl, pillow, pillow_files, png
from fractalc.image.formats.signatures import format_name
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import SIGNED, FrameLoss, band_loss, depth_loss
from fractalc.runtime.arrays import Array

Source: TypeAlias = Image.Image | Array | str | os.PathLike[str]

_TIFF = "fractalc.image.formats.tiff"  # tifffile is slow to import, and most runs meet no TIFF
_READERS = {
    "PNG": png.read,
    "JPEG": jpeg.read,
    "AVIF": avif.read,
    "HEIC": heic.read,
    "JPEG 2000": jpeg2000.read,
    "JPEG XL": jpeg_xl.read,
}
# By Pillow's names for formats.
_TAGS_THAT_PILLOW_DROPS = {"PNG": png.add_colour_tags, "AVIF": avif.add_colour_tags}
_MAY_BE_MISREAD = "TIFF", "JPEG2000", "JXL"
_MAY_BE_DEEP = "PPM", "SGI"


def is_source(value: object) -> bool:
    return isinstance(value, Image.Image | np.ndarray | str | os.PathLike)


def stored_in(source: Source | bytes, max_pixels: int, most_bands: int = 4) -> StoredImage:
    """`most_bands` binds an array, since nothing says which of its bands could be left out."""
    if isinstance(source, str | os.PathLike):
        source = read_file(Path(source))
    if isinstance(source, np.ndarray):
        return _from_array(source, max_pixels, most_bands)
    if isinstance(source, bytes):
        return _from_bytes(source, max_pixels)
    if isinstance(source, Image.Image):
        return from_image(source, max_pixels, {})
    raise FractalcError(f"cannot read a {type(source).__name__}; pass a Pillow image, a numpy array or a path")


def from_image(image: Image.Image, max_pixels: int, given: dict[str, Any]) -> StoredImage:
    """One frame, with any metadata `given` in place of its own.

    The image's file, if it can still be had, tells what Pillow misreads or drops.
    """
    check_size(*image.size, max_pixels)
    with explaining_errors(image.format):
        may_hide_something = image.format in (*_TAGS_THAT_PILLOW_DROPS, *_MAY_BE_MISREAD, *_MAY_BE_DEEP)
        data = pillow_files.file_behind(image) if may_hide_something else None
        reread = _read_again(image, data, max_pixels) if data and image.format in _MAY_BE_MISREAD else None
        if reread and pillow_files.is_unloaded(image):
            return reread
        stored = pillow.stored_image(image, data, given)
        if reread:  # Pillow turns a TIFF as it loads it
            stored.samples, stored.notes = exif.turned(reread.samples, reread.orientation), reread.notes
        elif data and image.format in _TAGS_THAT_PILLOW_DROPS:
            _TAGS_THAT_PILLOW_DROPS[image.format](stored, data)
        if data:
            stored.original = functools.partial(_original_behind, image, data, max_pixels, stored.original)
        if "icc_profile" in given:
            stored.profile, stored.colour_space = pillow.as_bytes(given["icc_profile"]), None
        return stored


def _original_behind(image: Image.Image, data: bytes, max_pixels: int, own: Callable[[], Deep | None]) -> Deep | None:
    """From the image's file if it still shows that, and otherwise its `own`."""
    is_tiff = image.format == "TIFF"
    if (image.tell() and not is_tiff) or not pillow_files.is_unchanged(image, data):
        return own()
    stored = imported(_TIFF).read(data, max_pixels, image.tell()) if is_tiff else _from_bytes(data, max_pixels)
    deep: Deep | None = stored.original()
    return deep._replace(samples=exif.turned(deep.samples, stored.orientation)) if deep and is_tiff else deep


def _read_again(image: Image.Image, data: bytes, max_pixels: int) -> StoredImage | None:
    """None if Pillow's reading will do, or if the caller has changed the pixels since."""
    if image.format == "TIFF" and not imported(_TIFF).is_misread_by_pillow(data, image.tell()):
        return None
    if not pillow_files.is_unchanged(image, data):
        return None
    is_tiff = image.format == "TIFF"
    stored = imported(_TIFF).read(data, max_pixels, image.tell()) if is_tiff else _from_bytes(data, max_pixels)
    stored.notes = [note for note in stored.notes if not isinstance(note, FrameLoss)]
    return stored


def _from_bytes(data: bytes, max_pixels: int) -> StoredImage:
    if not data:
        raise FractalcError("the file is empty; name an image")
    if data.startswith(MAGIC):
        raise FractalcError("this is a .frc file already; use decode to get its image")
    format = format_name(data)
    read = imported(_TIFF).read if format == "TIFF" else _READERS.get(format or "", pillow.read)
    with explaining_errors(format):
        return read(data, max_pixels)


def _from_array(array: Array, max_pixels: int, most_bands: int) -> StoredImage:
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= most_bands):
        raise FractalcError(
            f"an array of shape {array.shape} is not an image; use (height, width) with 1 to {most_bands} channels"
        )
    check_size(array.shape[1], array.shape[0], max_pixels)
    array = np.asarray(array)
    bands = array.shape[2] if array.ndim == 3 else 1
    samples, notes = to_bytes(array if bands <= 4 else array[..., 0])
    if not notes and array.dtype.name in TYPES and array.dtype != np.uint8:
        notes = depth_loss(8 * array.itemsize) or [SIGNED]
    return StoredImage(samples, notes + band_loss(bands if bands <= 4 else 1, bands), original=lambda: described(array))


@contextmanager
def explaining_errors(format: str | None) -> Iterator[None]:
    try:
        yield
    except (FractalcError, MemoryError):
        raise
    except Image.DecompressionBombError as error:
        raise FractalcError("the image is over Pillow's own limit; raise PIL.Image.MAX_IMAGE_PIXELS") from error
    except Exception as error:  # decoders raise almost anything on a broken file
        if isinstance(error, UnidentifiedImageError) and format is None:
            raise FractalcError("not an image, or its header is damaged; use PNG, JPEG, TIFF or the like") from None
        cause = " ".join(str(error).split()) or type(error).__name__
        if pillow.lacks_reader(format, error):
            raise FractalcError(
                f"the installed libraries cannot read this {format or 'image'} ({cause}); "
                "upgrade Pillow and the extra [formats], or save it as PNG from a program that opens it"
            ) from error
        if format == "PNG":  # which has no unsupported kinds
            raise FractalcError(f"the PNG is damaged ({cause}); copy or download it again") from error
        raise FractalcError(
            f"the {format or 'image'} is damaged or of an unsupported kind ({cause}); "
            "copy it again, or save it as PNG from a program that opens it"
        ) from error
