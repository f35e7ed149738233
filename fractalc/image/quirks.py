"""Eight-bit samples from any Pillow image, including the kinds that `convert` clips or misreads."""

import io
import re
from typing import Any

import numpy as np
from PIL import Image, ImageFile
from PIL.TiffImagePlugin import BITSPERSAMPLE, PHOTOMETRIC_INTERPRETATION, SAMPLEFORMAT

from fractalc.image.depth import precision_note, to_bytes
from fractalc.runtime.arrays import Array

_WHITE_IS_ZERO = 0
_UNSIGNED = 1


def samples_of(image: Image.Image, data: bytes | None) -> tuple[Array, tuple[str, ...]]:
    """The samples, and notes on what was lost. `data` is the image's file, if that is at hand."""
    stored = _stored_as(image)
    image.load()
    key = image.info.get("transparency")
    if image.mode == "F" or image.mode.startswith("I"):
        deep = np.asarray(image)
        pixels, notes = _deep_grey(image, deep)
        return pixels if key is None else _keyed(pixels, deep != key), notes
    notes = (precision_note("16-bit samples"),) if re.search(r"[LRGBAXK];16[BLN]|, \d{4,}\)", stored) else ()
    if key is not None and stored == "RGB;16B":
        pixels = np.asarray(image)
        differs = pixels != np.array(key) >> 8
        if data is not None:
            differs |= _low_bytes(data) != np.array(key) & 255
        return _keyed(pixels, differs.any(axis=2)), notes
    if isinstance(key, int) and stored in ("L;2", "L;4"):  # Pillow scales the samples but not the key
        white = (1 << int(stored[-1])) - 1
        return _keyed(np.asarray(image), np.asarray(image) != (key * 255 // white if key <= white else key)), notes
    return np.asarray(_displayable(image)), notes


def _stored_as(image: Image.Image) -> str:
    """Pillow's description of the samples in the file, which it forgets on loading them."""
    tiles = getattr(image, "tile", None)
    return str(tiles[0].args) if tiles else ""


def _keyed(pixels: Array, opaque: Array) -> Array:
    return np.dstack([pixels, opaque * np.uint8(255)])


def _deep_grey(image: Image.Image, samples: Array) -> tuple[Array, tuple[str, ...]]:
    tags: Any = getattr(image, "tag_v2", {})
    white = 65535 if image.format in ("PPM", "PNG") and image.mode != "F" else None
    if tags and image.mode != "F" and tags.get(SAMPLEFORMAT, (_UNSIGNED,))[0] == _UNSIGNED:
        bits = tags[BITSPERSAMPLE][0]
        samples, white = (samples.view(np.uint32), None) if bits == 32 else (samples, (1 << bits) - 1)
    pixels, notes = to_bytes(samples, white)
    return 255 - pixels if tags.get(PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO else pixels, notes


def _low_bytes(png: bytes) -> Array:
    """Pillow keeps each sample's high byte. Told the opposite byte order, it keeps the low one."""
    image: ImageFile.ImageFile
    with Image.open(io.BytesIO(png)) as image:
        image.tile = [tile._replace(args="RGB;16L") for tile in image.tile]
        return np.asarray(image)


def _displayable(image: Image.Image) -> Image.Image:
    if image.mode == "CMYK" and image.info.get("icc_profile"):
        from PIL import ImageCms

        try:
            profile = io.BytesIO(image.info["icc_profile"])
            return ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB"), outputMode="RGB") or image
        except ImageCms.PyCMSError:
            return image.convert("RGB")  # as viewers do with a broken profile
    mode = ("L" if image.mode in ("1", "L", "LA", "La") else "RGB") + ("A" if image.has_transparency_data else "")
    return image if image.mode == mode else image.convert(mode)


def frames_note(frames: int) -> tuple[str, ...]:
    return (f"only the first of its {frames} frames is used",) if frames > 1 else ()


def without_orientation(xmp: object) -> object:
    """The pixels are upright by now, so a viewer must not turn them again."""
    return re.sub(rb'(tiff:Orientation(?:="|>))\d', rb"\g<1>1", xmp) if isinstance(xmp, bytes) else None
