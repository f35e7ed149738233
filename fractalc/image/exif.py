"""EXIF tags, and the orientation that XMP repeats. Real files hold broken tags, and one never spoils the others.

The `Image.Exif` objects here are plain copies, in which a group of tags, such as GPS, is a nested dictionary.
"""

import contextlib
import io
import re
from typing import Any

from PIL import ExifTags, Image
from PIL.ExifTags import IFD, Base

from fractalc.image import colour_tags
from fractalc.image.metadata import Dpi, usable_dpi
from fractalc.runtime.arrays import Array

PREFIX = b"Exif\0\0"
UNDONE_BY = {6: 8, 8: 6}  # every other orientation undoes itself
# By orientation: whether to swap the axes, and then the direction of rows and of columns.
_TURNS = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|(?:\s[^<>]*)?>)\s*)([1-8])""")

# The first directory of a TIFF mixes these, which describe the picture, with tags that say how its samples are stored.
_DESCRIPTIVE = {
    *(Base.DocumentName, Base.ImageDescription, Base.Make, Base.Model, Base.Orientation, Base.PageName),
    *(Base.XResolution, Base.YResolution, Base.ResolutionUnit, Base.Software, Base.DateTime, Base.Artist),
    *(Base.HostComputer, Base.Rating, Base.RatingPercent),
}
_FIRST_PRIVATE_TAG = 32768
_PRIVATE_LAYOUT = {
    *range(32995, 32999),  # SGI's matte, sample type and depths
    *(Base.CFARepeatPatternDim, 33422, Base.InterColorProfile, Base.ImageResources),
    37724,  # Photoshop's layers
    *(42112, 42113, 50674),  # GDAL's band statistics and blank value, and LERC's parameters
    *range(50706, 51200),  # raw sensor data, and ImageJ's stacks
}
_INCH, _CENTIMETRE = 2, 3
_SRGB, _UNCALIBRATED, _ADOBE_RGB_INDEX = 1, 0xFFFF, "R03"


def of_image(image: Image.Image) -> Image.Exif:
    try:
        return _copied(image.getexif())
    except Exception:  # viewers show an image whose EXIF is broken
        return Image.Exif()


def of_tiff(data: bytes, offset: int, byte_order: str, is_big: bool) -> Image.Exif:
    exif = Image.Exif()
    exif.endian, exif.bigtiff = byte_order, is_big
    with contextlib.suppress(Exception):
        exif.load_from_fp(io.BytesIO(data), offset)
    return _copied(exif)


def parsed(exif: object) -> Image.Exif:
    """From bytes or an `Image.Exif`, as Pillow's `save` takes them."""
    if isinstance(exif, Image.Exif):
        return _copied(exif)
    loaded = Image.Exif()
    if isinstance(exif, bytes | bytearray):
        with contextlib.suppress(Exception):
            loaded.load(bytes(exif))
    return _copied(loaded)


def packed(exif: Image.Exif) -> bytes:
    """Empty if there are no tags. Those whose values do not fit their types are left out."""
    writable = _from_tags(_writable(dict(exif), (), exif.endian), exif.endian)
    return writable.tobytes() if writable else b""


def has_layout_tags(exif: bytes) -> bool:
    loaded = Image.Exif()
    with contextlib.suppress(Exception):
        loaded.load(exif)
    return not all(map(_is_descriptive, loaded))


def _is_descriptive(tag: int) -> bool:
    return tag in _DESCRIPTIVE or (tag >= _FIRST_PRIVATE_TAG and tag not in _PRIVATE_LAYOUT)


def _copied(exif: Image.Exif) -> Image.Exif:
    def group(pointer: int, value: object) -> dict[int, Any]:
        with contextlib.suppress(Exception):
            return dict(value if isinstance(value, dict) else exif.get_ifd(pointer))
        return {}

    tags: dict[int, Any] = {}
    for tag in filter(_is_descriptive, list(exif)):
        with contextlib.suppress(Exception):
            tags[tag] = exif[tag]
    for pointer in (IFD.Exif, IFD.GPSInfo):
        tags[pointer] = group(pointer, tags.get(pointer))
    if IFD.Interop in tags[IFD.Exif]:
        tags[IFD.Exif][IFD.Interop] = group(IFD.Interop, tags[IFD.Exif][IFD.Interop])
    return _from_tags({tag: value for tag, value in tags.items() if value != {}}, exif.endian)


def _from_tags(tags: dict[int, Any], byte_order: str | None) -> Image.Exif:
    exif = Image.Exif()
    exif.endian = byte_order  # maker notes and comments are raw bytes in this order
    exif.update(tags)
    return exif


def _writable(tags: dict[int, Any], groups: tuple[int, ...], byte_order: str | None) -> dict[int, Any]:
    kept: dict[int, Any] = {}
    for tag, value in tags.items():
        if isinstance(value, dict):
            kept |= {tag: inner} if (inner := _writable(value, (*groups, tag), byte_order)) else {}
            continue
        alone = {tag: value}
        for pointer in reversed(groups):
            alone = {pointer: alone}
        with contextlib.suppress(Exception):
            _from_tags(alone, byte_order).tobytes()
            kept[tag] = value
    return kept


def orientation_of(exif: Image.Exif, xmp: bytes = b"") -> int:
    """Whatever type the tag was given."""
    value = exif.get(Base.Orientation)
    if value is None and (found := _XMP_ORIENTATION.search(xmp)):
        value = int(found[2])
    with contextlib.suppress(TypeError, ValueError, IndexError, ArithmeticError):
        orientation = int(value[0] if isinstance(value, bytes | tuple) else value or 1)
        return orientation if orientation in _TURNS else 1
    return 1


def swaps_axes(orientation: int) -> bool:
    return _TURNS[orientation][0]


def turned(pixels: Array, orientation: int) -> Array:
    swap, rows, columns = _TURNS[orientation]
    return (pixels.swapaxes(0, 1) if swap else pixels)[::rows, ::columns]


def upright_xmp(xmp: bytes) -> bytes:
    """For pixels that have been turned, so that a viewer does not turn them again."""
    return _XMP_ORIENTATION.sub(rb"\g<1>1", xmp)


def dpi_of(exif: Image.Exif) -> Dpi | None:
    across = exif.get(Base.XResolution)
    dots, unit = usable_dpi((across, exif.get(Base.YResolution, across))), exif.get(Base.ResolutionUnit, _INCH)
    if dots is None or unit not in (_INCH, _CENTIMETRE):
        return None
    return dots if unit == _INCH else (dots[0] * 2.54, dots[1] * 2.54)


def set_dpi(exif: Image.Exif, dpi: Dpi) -> None:
    exif.update({Base.XResolution: dpi[0], Base.YResolution: dpi[1], Base.ResolutionUnit: _INCH})


def set_geometry(exif: Image.Exif, size: tuple[int, int], dpi: Dpi | None) -> None:
    """Correct the tags that are there, after a turn or a change of scale."""
    if dpi and Base.XResolution in exif:
        set_dpi(exif, dpi)
    camera = exif.get(IFD.Exif, {})
    for tag, side in zip((Base.ExifImageWidth, Base.ExifImageHeight), size, strict=True):
        if tag in camera:
            camera[tag] = side


def colour_space_of(exif: Image.Exif) -> colour_tags.ColourSpace | None:
    """Cameras say Adobe RGB by these two tags, and store no profile."""
    camera = exif.get(IFD.Exif, {})
    index = camera.get(IFD.Interop, {}).get(ExifTags.Interop.InteropIndex)
    return colour_tags.ADOBE_RGB if (camera.get(Base.ColorSpace), index) == (_UNCALIBRATED, _ADOBE_RGB_INDEX) else None


def declare_srgb(exif: Image.Exif) -> None:
    camera = exif.get(IFD.Exif, {})
    if camera.get(Base.ColorSpace, _SRGB) != _SRGB:
        camera[Base.ColorSpace] = _SRGB
        camera.pop(IFD.Interop, None)
