"""Eight-bit samples from any Pillow image, including the kinds that `convert` clips or misreads."""

import io
import re
from typing import Any

import numpy as np
from PIL import Image
from PIL.PngImagePlugin import PngImageFile
from PIL.TiffImagePlugin import BITSPERSAMPLE, PHOTOMETRIC_INTERPRETATION, SAMPLEFORMAT, SAMPLESPERPIXEL

from fractalc.container.depth import CMYK, GREY, RGB
from fractalc.image.deep import Deep, described
from fractalc.image.depth import to_bytes
from fractalc.image.formats.pillow_files import is_unloaded, opened
from fractalc.image.losses import SIGNED, band_loss, depth_loss
from fractalc.image.profiles import cmyk_to_srgb
from fractalc.runtime.arrays import Array

_WHITE_IS_ZERO = 0
_UNSIGNED, _SIGNED = 1, 2


def samples_of(image: Image.Image, data: bytes | None, profile: bytes | None) -> tuple[Array, list[str]]:
    """The samples, and notes on what was lost. `data` is the image's file, if that is at hand."""
    unloaded = opened(data) if data and not is_unloaded(image) and image.format != "TIFF" else image
    stored, bits = _stored_as(unloaded), _stored_bits(unloaded)
    image.load()
    key = image.info.get("transparency")
    if image.mode == "F" or image.mode.startswith("I"):
        deep = np.asarray(image)
        pixels, notes = _deep_grey(image, deep)
        notes = notes or depth_loss(bits)
        return pixels if key is None else _keyed(pixels, deep != key), notes
    notes = depth_loss(bits) + _tiff_losses(image)
    if key is not None and stored == "RGB;16B":
        pixels = np.asarray(image)
        differs = pixels != (np.array(key) >> 8)
        if data is not None:
            differs |= _low_bytes(data) != (np.array(key) & 255)
        return _keyed(pixels, differs.any(axis=2)), notes
    if isinstance(key, int) and stored in ("L;2", "L;4"):  # Pillow scales the samples but not the key
        white = (1 << int(stored[-1])) - 1
        return _keyed(np.asarray(image), np.asarray(image) != (key * 255 // white if key <= white else key)), notes
    return np.asarray(_displayable(image, profile)), notes


def deep_of(image: Image.Image) -> Deep | None:
    """For the modes that hold more than 8-bit grey or RGB."""
    if image.mode in ("RGBa", "La"):
        return described(np.asarray(image), None, RGB if image.mode == "RGBa" else GREY, len(image.mode) - 1, True)
    if image.mode == "CMYK":
        return described(np.asarray(image), colours=CMYK)
    if image.mode != "F" and not image.mode.startswith("I"):
        return None
    return described(np.asarray(image, np.uint16 if image.format in ("PPM", "PNG") and image.mode != "F" else None))


def _tiff_losses(image: Image.Image) -> list[str]:
    tags: Any = getattr(image, "tag_v2", {})
    bands = sum(band != "X" for band in image.getbands())
    signed = [SIGNED] if _SIGNED in tags.get(SAMPLEFORMAT, ()) else []
    return [*signed, *band_loss(bands, tags.get(SAMPLESPERPIXEL, bands))]


def _stored_as(image: Image.Image) -> str:
    """Pillow's description of the samples in the file, which it forgets on loading them."""
    tiles = getattr(image, "tile", None)
    return str(tiles[0].args) if tiles else ""


def _stored_bits(image: Image.Image) -> int:
    """Pillow has no deep colour modes, so it drops the low bits of those as it loads them."""
    tiles = getattr(image, "tile", None)
    if image.format == "TIFF":
        return int(max(getattr(image, "tag_v2", {}).get(BITSPERSAMPLE, (1,))))
    if not tiles:
        return int(image.info.get("bit_depth", 8)) if image.format == "HEIF" else 8
    decoder, arguments = tiles[0].codec_name, tiles[0].args
    if decoder in ("ppm", "ppm_plain") and isinstance(arguments, tuple):
        return int(arguments[-1]).bit_length()
    deep_sgi = decoder == "SGI16" or (decoder == "sgi_rle" and arguments[-1] == 2)
    return 16 if deep_sgi or re.search(r"[LRGBAXK];16[BLN]", str(arguments)) else 8


def _keyed(pixels: Array, opaque: Array) -> Array:
    return np.dstack([pixels, opaque * np.uint8(255)])


def _deep_grey(image: Image.Image, samples: Array) -> tuple[Array, list[str]]:
    tags: Any = getattr(image, "tag_v2", {})
    white = 65535 if image.format in ("PPM", "PNG") and image.mode != "F" else None
    if tags and image.mode != "F" and tags.get(SAMPLEFORMAT, (_UNSIGNED,))[0] == _UNSIGNED:
        bits = tags[BITSPERSAMPLE][0]
        samples, white = (samples.view(np.uint32), None) if bits == 32 else (samples, (1 << bits) - 1)
    pixels, notes = to_bytes(samples, white)
    return 255 - pixels if tags.get(PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO else pixels, notes


def _low_bytes(png: bytes) -> Array:
    """Pillow keeps each sample's high byte. Told the opposite byte order, it keeps the low one."""
    with PngImageFile(io.BytesIO(png)) as image:
        image.tile = [tile._replace(args="RGB;16L") for tile in image.tile]
        return np.asarray(image)


def _displayable(image: Image.Image, profile: bytes | None) -> Image.Image:
    if image.mode == "CMYK":
        return cmyk_to_srgb(image, profile or b"")
    mode = ("L" if image.mode in ("1", "L", "LA", "La") else "RGB") + ("A" if image.has_transparency_data else "")
    return image if image.mode == mode else image.convert(mode)
