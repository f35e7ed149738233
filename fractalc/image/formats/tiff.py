"""TIFF. The file's layout chooses the reader, because Pillow misreads some layouts without a word.

Pillow brings libtiff's decompressors, and tifffile knows every arrangement of samples.
"""

import io
from typing import Any

import numpy as np
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, SAMPLEFORMAT, TiffFile

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import check_size
from fractalc.image import exif
from fractalc.image.depth import depth_note, to_bytes
from fractalc.image.formats import pillow
from fractalc.image.formats.extras import extra_module
from fractalc.image.formats.stored import PREMULTIPLIED, StoredImage, frames_note
from fractalc.image.profiles import cmyk_to_srgb
from fractalc.runtime.arrays import Array

_MOST_SAMPLES = 16
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_JPEG = COMPRESSION.JPEG, COMPRESSION.OJPEG
# What tifffile undoes without imagecodecs.
_BUILT_IN = COMPRESSION.NONE, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.LZMA, COMPRESSION.PACKBITS
_LIBTIFF = (*_BUILT_IN, *_JPEG, COMPRESSION.LZW, COMPRESSION.ZSTD)
_FAX = COMPRESSION.CCITTRLE, COMPRESSION.CCITTFAX3, COMPRESSION.CCITTFAX4, COMPRESSION.CCIRLEW, COMPRESSION.THUNDERSCAN


def read(data: bytes, max_pixels: int, page_index: int = 0) -> StoredImage:
    with TiffFile(io.BytesIO(data)) as file:
        page: Any = file.pages[page_index]
        check_size(page.imagewidth, page.imagelength, max_pixels)
        tags = exif.of_tiff(data, page.offset, file.byteorder, file.is_bigtiff)
        profile, xmp = (_bytes_of(data, page.tags.get(name)) for name in ("InterColorProfile", "XMP"))
        stored = _by_pillow(data, page, page_index) or _by_tifffile(page, profile, exif.orientation_of(tags, xmp))
        stored.profile, stored.exif, stored.xmp, stored.dpi = profile, tags, xmp, exif.dpi_of(tags)
        stored.notes += frames_note(len(file.pages))
        stored.converted_from = stored.converted_from or _converted_from(page)
        return stored


def is_misread_by_pillow(data: bytes, page_index: int) -> bool:
    with TiffFile(io.BytesIO(data)) as file:
        return not _suits_pillow(file.pages[page_index])


def _converted_from(page: Any) -> str:
    if page.photometric == PHOTOMETRIC.SEPARATED:
        return "CMYK"
    return PREMULTIPLIED if EXTRASAMPLE.ASSOCALPHA in page.extrasamples else ""


def _bytes_of(data: bytes, tag: Any) -> bytes:
    """Writers give these tags all kinds of type."""
    return data[tag.valueoffset : tag.valueoffset + tag.valuebytecount] if tag else b""


def _needs_imagecodecs(page: Any) -> bool:
    return (
        page.compression not in _BUILT_IN
        or page.predictor not in (PREDICTOR.NONE, PREDICTOR.HORIZONTAL)
        or page.bitspersample not in (1, 8, 16, 32, 64)
    )


def _suits_pillow(page: Any) -> bool:
    """The layouts that Pillow either reads rightly or rejects, less those that tifffile reads better."""
    colours = _COLOUR_SAMPLES.get(page.photometric)
    if colours is None or page.compression in _FAX:  # such as YCbCr and Lab, which only Pillow turns into RGB
        return bool(page.compression in _LIBTIFF + _FAX)
    if page.compression not in _LIBTIFF or page.imagedepth > 1:
        return False
    planar = page.planarconfig == PLANARCONFIG.SEPARATE and page.samplesperpixel > 1
    plain_extras = page.samplesperpixel == colours or (
        page.extrasamples == (EXTRASAMPLE.UNASSALPHA,) and page.photometric != PHOTOMETRIC.MINISWHITE
    )
    if page.sampleformat == SAMPLEFORMAT.UINT and np.max(page.bitspersample) <= 8 and plain_extras and not planar:
        return True
    if not _needs_imagecodecs(page):
        return False
    # libtiff gives samples in this machine's byte order. Pillow allows for that only if they are 16-bit and unsigned.
    if page.sampleformat == SAMPLEFORMAT.UINT and np.max(page.bitspersample) <= 16:
        return bool(page.photometric == PHOTOMETRIC.RGB or page.samplesperpixel == colours)
    return bool(page.parent.byteorder == "<" and page.bitspersample > 8 and page.samplesperpixel == 1)


def _by_pillow(data: bytes, page: Any, page_index: int) -> StoredImage | None:
    if not _suits_pillow(page):
        return None
    try:
        image = pillow.opened(data)
    except (OSError, ValueError):
        if page.photometric not in _COLOUR_SAMPLES:
            raise
        return None
    with image:
        image.seek(page_index)
        # With the pixels allocated already, Pillow does not apply its own limit as it loads them.
        image.im = Image.new(image.mode, (page.imagewidth, page.imagelength), None).im
        turn = exif.orientation_of(exif.of_image(image))
        stored = pillow.stored_image(image, None)
    if stored.orientation != turn:  # Pillow has made the turn; undoing it lets every format be treated alike
        stored.samples, stored.orientation = exif.turned(stored.samples, exif.UNDONE_BY.get(turn, turn)), turn
    return stored


def _by_tifffile(page: Any, profile: bytes, orientation: int) -> StoredImage:
    is_rgb_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _LIBTIFF + _FAX
    colours = 3 if is_rgb_jpeg else _COLOUR_SAMPLES.get(page.photometric)
    if colours is None or page.imagedepth > 1 or not colours <= page.samplesperpixel <= _MOST_SAMPLES:
        raise FractalcError("this TIFF is not a flat grey, palette, RGB or CMYK picture; save it again as PNG")
    if _needs_imagecodecs(page):
        extra_module("imagecodecs", "a TIFF with this compression and sample type")
    samples = np.atleast_3d(page.asarray().reshape(page.shape))
    samples = np.moveaxis(samples, 0, 2) if page.axes.startswith("S") else samples
    white = None
    if samples.dtype.kind == "u" and np.max(page.bitspersample) <= 16:
        white = (
            (1 << (8 * samples.itemsize)) - 1 if isinstance(page.bitspersample, tuple) else 2**page.bitspersample - 1
        )

    alpha_kinds = EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA
    extras = enumerate(_extra_samples(page, colours), colours)
    alpha_index, alpha_kind = next(((index, kind) for index, kind in extras if kind in alpha_kinds), (0, None))
    alpha = to_bytes(samples[..., alpha_index, None], white)[0] if alpha_kind else None

    if page.photometric == PHOTOMETRIC.PALETTE:
        pixels, notes = _palette_of(page)[samples[..., 0].astype(np.uint16)], tuple[str, ...]()
    else:
        pixels, notes = to_bytes(samples[..., :colours], white)
        notes = notes or depth_note(int(np.max(page.bitspersample)))
    if alpha is not None and alpha_kind == EXTRASAMPLE.ASSOCALPHA:
        pixels = np.rint(pixels * (np.float32(255) / np.maximum(alpha, 1))).clip(0, 255).astype(np.uint8)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels = 255 - pixels
    elif page.photometric == PHOTOMETRIC.SEPARATED:
        inks = Image.frombytes("CMYK", (page.imagewidth, page.imagelength), pixels.tobytes())
        pixels = np.asarray(cmyk_to_srgb(inks, profile))
    return StoredImage(pixels if alpha is None else np.dstack([pixels, alpha]), list(notes), orientation)


def _extra_samples(page: Any, colours: int) -> tuple[int, ...]:
    """Old writers leave a fourth sample after RGB unexplained, and mean alpha."""
    if not page.extrasamples and (page.photometric, page.samplesperpixel) == (PHOTOMETRIC.RGB, 4):
        return (EXTRASAMPLE.UNASSALPHA,)
    return tuple(page.extrasamples[: page.samplesperpixel - colours])


def _palette_of(page: Any) -> Array:
    """Entries have 16 bits, but some writers store 8-bit ones in them."""
    entries = page.colormap.T
    return np.asarray(entries if entries.max() <= 255 else entries >> 8, np.uint8)
