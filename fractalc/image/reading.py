"""The one image reader: files, Pillow images and arrays become pictures that look as a viewer shows them."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import read_file
from fractalc.basics.limits import MAX_PIXELS, check_size
from fractalc.container import MAGIC
from fractalc.image import exif, icc, profiles
from fractalc.image.carried import profile_fits
from fractalc.image.colour_tags import HDR_TRANSFERS
from fractalc.image.depth import PrecisionNote, to_bytes
from fractalc.image.formats import avif, heic, jpeg, jpeg2000, jpeg_xl, pillow, png
from fractalc.image.formats.signatures import format_name
from fractalc.image.formats.stored import StoredImage
from fractalc.image.metadata import Metadata
from fractalc.image.picture import Picture, is_grey_in_colour
from fractalc.options.request import Request
from fractalc.runtime.arrays import Array

Source: TypeAlias = Image.Image | Array | str | os.PathLike[str]

_READERS = {
    "PNG": png.read,
    "JPEG": jpeg.read,
    "AVIF": avif.read,
    "HEIC": heic.read,
    "JPEG 2000": jpeg2000.read,
    "JPEG XL": jpeg_xl.read,
}
_TAGS_THAT_PILLOW_DROPS = {"PNG": png.add_colour_tags, "AVIF": avif.add_colour_tags}


def is_source(value: object) -> bool:
    return isinstance(value, Image.Image | np.ndarray | str | os.PathLike)


def picture_for(request: Request, source: Source | bytes) -> Picture:
    return read_picture(source, request.max_pixels, request.keep_metadata, request.to_srgb, request.method.exact)


def read_picture(
    source: Source | bytes,
    max_pixels: int = MAX_PIXELS,
    keep_metadata: bool = False,
    to_srgb: bool = False,
    exact: bool = False,
) -> Picture:
    """With `exact`, a source whose samples would change is refused, and grey in three channels stays in three."""
    if isinstance(source, str | os.PathLike):
        source = read_file(Path(source))
    if isinstance(source, np.ndarray):
        stored = _from_array(source, max_pixels)
    elif isinstance(source, bytes):
        stored = _from_bytes(source, max_pixels)
    elif isinstance(source, Image.Image):
        stored = _from_image(source, max_pixels)
    else:
        raise FractalcError(f"cannot read a {type(source).__name__}; pass a Pillow image, a numpy array or a path")
    _turn_upright(stored)
    return _picture(stored, to_srgb, ("exif", "xmp", "dpi") if keep_metadata else (), exact)


def picture_to_save(request: Request, image: Image.Image, given: dict[str, Any]) -> Picture:
    """As Pillow's `save` takes an image: unturned, and with any metadata `given` in place of its own."""
    check_size(*image.size, request.max_pixels)
    with _explaining_errors(image.format):
        stored = pillow.stored_image(image, None, given)
    if "icc_profile" in given:
        stored.colour_space = None
    kept = ("exif", "xmp", "dpi") if request.keep_metadata else tuple(given)
    return _picture(stored, request.to_srgb, kept, request.method.exact)


def log_notes(picture: Picture, source: object) -> Picture:
    """For the library's callers. One who passes an array has chosen its type, and needs no word on precision."""
    for note in () if isinstance(source, np.ndarray) else picture.notes:
        logging.getLogger("fractalc").warning(f"{source}: {note}" if isinstance(source, str | os.PathLike) else note)
    return picture


@contextmanager
def _explaining_errors(format: str | None) -> Iterator[None]:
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
        if format == "PNG":  # which has no unsupported kinds
            raise FractalcError(f"the PNG is damaged ({cause}); copy or download it again") from error
        raise FractalcError(
            f"the {format or 'image'} is damaged or of an unsupported kind ({cause}); "
            "copy it again, or save it as PNG from a program that opens it"
        ) from error


def _from_bytes(data: bytes, max_pixels: int) -> StoredImage:
    if not data:
        raise FractalcError("the file is empty; name an image")
    if data.startswith(MAGIC):
        raise FractalcError("this is a .frc file already; use decode to get its image")
    format = format_name(data)
    with _explaining_errors(format):
        if format == "TIFF":
            from fractalc.image.formats import tiff  # tifffile is slow to import, and most runs meet no TIFF

            return tiff.read(data, max_pixels)
        return _READERS.get(format or "", pillow.read)(data, max_pixels)


def _from_image(image: Image.Image, max_pixels: int) -> StoredImage:
    """Until an image is loaded, its file is there to tell what Pillow would misread or drop."""
    check_size(*image.size, max_pixels)
    with _explaining_errors(image.format):
        data = pillow.unread_file(image) if image.format in ("TIFF", *_TAGS_THAT_PILLOW_DROPS) else None
        if data and image.format == "TIFF":
            from fractalc.image.formats import tiff

            if tiff.is_misread_by_pillow(data, image.tell()):
                return tiff.read(data, max_pixels, image.tell())
        stored = pillow.stored_image(image, data)
        if data and image.format in _TAGS_THAT_PILLOW_DROPS:
            _TAGS_THAT_PILLOW_DROPS[image.format](stored, data)
        return stored


def _from_array(array: Array, max_pixels: int) -> StoredImage:
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        raise FractalcError(
            f"an array of shape {array.shape} is not an image; use (height, width) with 1 to 4 channels"
        )
    check_size(array.shape[1], array.shape[0], max_pixels)
    samples, notes = to_bytes(np.asarray(array))
    return StoredImage(samples, list(notes))


def _turn_upright(stored: StoredImage) -> None:
    stored.samples = exif.turned(stored.samples, stored.orientation)
    stored.exif.pop(ExifTags.Base.Orientation, None)
    stored.xmp = exif.upright_xmp(stored.xmp)
    if exif.swaps_axes(stored.orientation):
        stored.dpi = stored.dpi and (stored.dpi[1], stored.dpi[0])
        exif.set_geometry(stored.exif, (stored.samples.shape[1], stored.samples.shape[0]), stored.dpi)


def _picture(stored: StoredImage, to_srgb: bool, kept: tuple[str, ...], exact: bool) -> Picture:
    """`kept` names the metadata that is wanted beside the profile."""
    pixels, notes = np.atleast_3d(stored.samples), stored.notes + _colour_notes(stored)
    if exact:
        _check_exactness(stored)
    elif is_grey_in_colour(pixels):
        pixels = pixels[..., 2:]
    profile = _profile_for(stored, pixels.shape[2])
    if to_srgb and profile:
        converted = pixels if profiles.is_srgb(profile) else profiles.to_srgb(pixels, profile)
        if converted is None:
            notes.append("its colour profile is broken, so the colours are taken to be sRGB already")
        pixels, profile = pixels if converted is None else converted, b""
        exif.declare_srgb(stored.exif)
    others = {"exif": "exif" in kept and exif.packed(stored.exif), "xmp": stored.xmp, "dpi": stored.dpi}
    metadata: Metadata = {"icc_profile": profile} | {name: value for name, value in others.items() if name in kept}
    return Picture(np.ascontiguousarray(pixels), {name: value for name, value in metadata.items() if value}, (*notes,))


def _check_exactness(stored: StoredImage) -> None:
    reasons = [f"its samples are {stored.converted_from}, and are converted"] if stored.converted_from else []
    reasons += [f"its {note}" for note in stored.notes if isinstance(note, PrecisionNote)]
    if reasons:
        raise FractalcError(
            f"cannot keep it exactly: {reasons[0]}; convert it to 8-bit grey or RGB yourself, or leave lossless out"
        )


def _profile_for(stored: StoredImage, channels: int) -> bytes:
    if stored.profile:
        return stored.profile if profile_fits(stored.profile, channels) else b""
    space, grey = stored.colour_space, channels < 3
    return icc.profile_of(space, grey) if space and not space.is_srgb(grey) else b""


def _colour_notes(stored: StoredImage) -> list[str]:
    space, notes = stored.colour_space, []
    if space and not space.is_understood and not stored.profile:
        notes.append("its colour tag names something unknown or impossible, for which sRGB stands in")
    transfer = space.hdr_code[1] if space and space.hdr_code and not stored.profile else icc.transfer_of(stored.profile)
    if transfer in HDR_TRANSFERS:
        notes.append(
            f"it is HDR ({HDR_TRANSFERS[transfer]}), which 8 bits cannot hold well; "
            "expect banding, and dimmed highlights in most viewers"
        )
    return notes
