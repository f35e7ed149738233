"""Any image that Pillow reads. Pillow's settings belong to the host program, so none is changed here."""

import io
import struct
from typing import Any

from PIL import Image, ImageFile, UnidentifiedImageError

from fractalc.basics.limits import check_size
from fractalc.image import colour_tags, exif
from fractalc.image.formats.pillow_samples import samples_of
from fractalc.image.formats.stored import PREMULTIPLIED, StoredImage, frames_note
from fractalc.image.metadata import usable_dpi

_JFIF_UNITS = 1, 2  # inches and centimetres; 0 gives only the shape of a pixel
_CONVERTED_MODES = {
    "CMYK": "CMYK",
    "LAB": "Lab",
    "HSV": "HSV",
    "YCbCr": "YCbCr",
    "RGBa": PREMULTIPLIED,
    "La": PREMULTIPLIED,
}


def read(data: bytes, max_pixels: int) -> StoredImage:
    with opened(data) as image:
        return read_opened(image, data, max_pixels)


def opened(data: bytes) -> ImageFile.ImageFile:
    """As `Image.open`, but without Pillow's pixel limit, for which ours stands in."""
    reason = "no format matches its header"
    for load_plugins in (Image.preinit, Image.init):
        load_plugins()
        for name in list(Image.ID):
            factory, accepts = Image.OPEN[name]
            try:
                verdict = accepts is None or accepts(data[:16])
                if isinstance(verdict, str):
                    reason = verdict
                elif verdict:
                    return factory(io.BytesIO(data), "")
            except (SyntaxError, IndexError, TypeError, struct.error) as error:  # how a plugin declines a file
                reason = str(error) if accepts else reason
    raise UnidentifiedImageError(reason)


def read_opened(image: Image.Image, data: bytes, max_pixels: int) -> StoredImage:
    check_size(*image.size, max_pixels)
    frames = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # an MPO's other frames are previews
    stored = stored_image(image, data)
    stored.orientation = exif.orientation_of(stored.exif, stored.xmp)
    stored.notes += frames_note(frames)
    return stored


def stored_image(image: Image.Image, data: bytes | None, info: dict[Any, Any] | None = None) -> StoredImage:
    """`data` is the image's file, if that is at hand. `info` overrides the image's own."""
    given = info or {}
    samples, notes = samples_of(image, data, given.get("icc_profile", image.info.get("icc_profile")))
    info = image.info | given
    tags = exif.parsed(given["exif"]) if "exif" in given else exif.of_image(image)
    return StoredImage(
        samples,
        list(notes),
        orientation=exif.orientation_of(tags),
        profile=_as_bytes(info.get("icc_profile")),
        colour_space=_colour_space(info) or exif.colour_space_of(tags),
        exif=tags,
        xmp=_as_bytes(info.get("xmp")),
        dpi=usable_dpi(info.get("dpi")) if "dpi" in given or _states_dpi(image) else exif.dpi_of(tags),
        converted_from=_CONVERTED_MODES.get(image.mode, ""),
    )


def unread_file(image: Image.Image) -> bytes | None:
    """The file behind an image whose pixels nobody has loaded, and so nobody has changed."""
    file = getattr(image, "fp", None)
    if not file or not getattr(image, "tile", None):
        return None
    position = file.tell()
    file.seek(0)
    data: bytes = file.read()
    file.seek(position)
    return data


def _as_bytes(value: object) -> bytes:
    return value.encode() if isinstance(value, str) else bytes(value) if isinstance(value, bytes | bytearray) else b""


def _states_dpi(image: Image.Image) -> bool:
    """Pillow makes up a resolution for a TIFF or a JPEG that has none."""
    if image.format in ("JPEG", "MPO"):
        return image.info.get("jfif_unit") in _JFIF_UNITS
    return image.format != "TIFF" and "dpi" in image.info


def _colour_space(info: dict[Any, Any]) -> colour_tags.ColourSpace | None:
    if isinstance(nclx := info.get("nclx_profile"), dict):
        return colour_tags.from_cicp(nclx["color_primaries"], nclx["transfer_characteristics"])
    if "srgb" in info:
        return colour_tags.SRGB
    gamma, chromaticities = info.get("gamma"), info.get("chromaticity")
    return colour_tags.from_png(
        gamma if isinstance(gamma, float) else None, chromaticities if isinstance(chromaticities, tuple) else None
    )
