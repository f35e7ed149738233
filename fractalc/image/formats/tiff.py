"""TIFF. The file's layout chooses the reader, because Pillow misreads some layouts without a word.

Pillow brings libtiff's decompressors, and tifffile knows every arrangement of samples.
"""

import copy
import functools
import importlib.util
import io
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image
from PIL.TiffImagePlugin import IFDRational
from tifffile import COMPRESSION, DATATYPE, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, SAMPLEFORMAT, TiffFile

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import check_size
from fractalc.container.depth import CMYK, GREY, INVERTED_GREY, RGB
from fractalc.image import exif
from fractalc.image.deep import Deep, described
from fractalc.image.depth import to_bytes
from fractalc.image.formats import pillow
from fractalc.image.formats.extras import extra_module
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.stored import StoredImage
from fractalc.image.formats.tiff_pages import (
    frames_without_directories,
    full_pages,
    main_page,
    note_on_lost_pages,
    starting_at,
)
from fractalc.image.losses import PREMULTIPLIED, SIGNED, band_loss, conversion_loss, depth_loss, precision_loss
from fractalc.image.profiles import cmyk_to_srgb
from fractalc.runtime.arrays import Array

_MOST_SAMPLES = 64
_COLOUR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_DEEP_COLOURS = {
    PHOTOMETRIC.MINISWHITE: INVERTED_GREY,
    PHOTOMETRIC.MINISBLACK: GREY,
    PHOTOMETRIC.PALETTE: RGB,
    PHOTOMETRIC.RGB: RGB,
    PHOTOMETRIC.SEPARATED: CMYK,
}
_ALPHA_KINDS = EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA
_JPEG = COMPRESSION.JPEG, COMPRESSION.OJPEG
# What tifffile undoes without imagecodecs.
_BUILT_IN = COMPRESSION.NONE, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.LZMA, COMPRESSION.PACKBITS
_LIBTIFF = (*_BUILT_IN, *_JPEG, COMPRESSION.LZW, COMPRESSION.ZSTD)
_FAX = 2, 3, 4, 32771, 32809  # CCITT's four kinds and ThunderScan, which releases of tifffile name differently
_OPTIONAL_IN_LIBTIFF = COMPRESSION.ZSTD, COMPRESSION.LZMA  # a build without them fails as it does on damage
_RAW_SENSOR = PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW
_FOREIGN_TAGS = {34377: "Photoshop data", 37724: "Photoshop layers", 42112: "GDAL metadata", 42113: "GDAL blank value"}


def read(data: bytes, max_pixels: int, page_index: int | None = None) -> StoredImage:
    """Without an index, the file's main picture."""
    file = TiffFile(io.BytesIO(data))  # which holds nothing that needs closing, and may yet be asked for deep samples
    page, others = main_page(file) if page_index is None else (file.pages[page_index], [])
    stored = _read_page(data, io.BytesIO(data), page, page_index is None, max_pixels)
    stored.notes += others
    return stored


def pages_of(data: bytes, max_pixels: int) -> tuple[int, int, Callable[[int], Iterator[StoredImage]]]:
    """How many there are, their pixels in all, and what reads them from any one on."""

    def read_from(start: int) -> Iterator[StoredImage]:
        pages, for_pillow = full_pages(TiffFile(io.BytesIO(data))), io.BytesIO(data)
        for index in range(start, count):
            if index < len(pages):
                stored = _read_page(data, for_pillow, pages[index], index == 0, max_pixels)
                yield replace(stored, notes=stored.notes + lost)
            else:  # it has no directory, but lies behind the first's samples
                page = copy.copy(pages[0])
                page.dataoffsets = tuple(offset + index * page.nbytes for offset in page.dataoffsets)
                yield _read_page(data, None, page, False, max_pixels)

    file = TiffFile(io.BytesIO(data))
    sizes, lost = [int(page.imagewidth * page.imagelength) for page in full_pages(file)], note_on_lost_pages(file)
    count = max(len(sizes), frames_without_directories(file))
    return count, sum(sizes) + sizes[0] * (count - len(sizes)), read_from


def _read_page(data: bytes, for_pillow: io.BytesIO | None, page: Any, is_main: bool, max_pixels: int) -> StoredImage:
    """`for_pillow` holds the data too, and may be changed. It is None for a page that has no directory."""
    check_size(page.imagewidth, page.imagelength, max_pixels)
    # A preview in front of the picture carries the metadata of both.
    owners: list[Any] = [page.parent.pages[0], page] if is_main and page is not page.parent.pages[0] else [page]
    tags = _tags_of(data, owners[0])
    for owner in owners[1:]:
        tags.update(_tags_of(data, owner))
    profile, xmp = (
        _bytes_of(data, page.tags.get(name) or owners[0].tags.get(name)) for name in ("InterColorProfile", "XMP")
    )
    stored = (_by_pillow(for_pillow, page) if for_pillow else None) or _by_tifffile(page, profile)
    stored.orientation = exif.orientation_of(tags, xmp)
    if not _only_pillow_can_unpack(page, stored):
        stored.original = functools.partial(_deep_in, page)
    stored.profile, stored.exif, stored.xmp, stored.dpi = profile, tags, xmp, exif.dpi_of(tags)
    stored.notes = list(dict.fromkeys(stored.notes + _sample_losses(page)))
    stored.foreign_metadata = [name for tag, name in _FOREIGN_TAGS.items() if tag in owners[0].tags]
    return stored


def _only_pillow_can_unpack(page: Any, stored: StoredImage) -> bool:
    """And gives its samples as they are."""
    is_plain = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.SEPARATED) and stored.orientation == 1
    is_a_mode = (page.dtype, page.samplesperpixel) in (("uint8", 4), ("uint16", 1), ("float32", 1), ("int32", 1))
    is_whole = page.dtype is not None and page.bitspersample == 8 * page.dtype.itemsize
    return bool(is_plain and is_a_mode and is_whole and _suits_pillow(page) and _needs_imagecodecs(page))


def _deep_in(page: Any) -> Deep | None:
    if (
        page.photometric not in _DEEP_COLOURS
        or isinstance(page.bitspersample, tuple)
        or page.samplesperpixel > _MOST_SAMPLES
    ):
        return None
    samples, bits, colours = _samples_in(page), page.bitspersample, _COLOUR_SAMPLES[page.photometric]
    alpha_index, alpha_kind = _alpha_of(page, colours)
    if page.photometric == PHOTOMETRIC.PALETTE:
        return described(page.colormap.T[samples[..., 0].astype(np.uint16)]) if samples.shape[2] == 1 else None
    if bits < 8:
        return None
    return described(samples, bits, _DEEP_COLOURS[page.photometric], alpha_index, alpha_kind == EXTRASAMPLE.ASSOCALPHA)


def _samples_in(page: Any) -> Array:
    if _needs_imagecodecs(page):
        extra_module("imagecodecs", "a TIFF with this compression and sample type")
    samples = np.atleast_3d(page.asarray().reshape(page.shape))
    return np.moveaxis(samples, 0, 2) if page.axes.startswith("S") else samples


def _alpha_of(page: Any, colours: int) -> tuple[int, int | None]:
    """Its band and its kind."""
    extras = enumerate(_extra_samples(page, colours), colours)
    return next(((index, kind) for index, kind in extras if kind in _ALPHA_KINDS), (0, None))


def is_misread_by_pillow(data: bytes, page_index: int) -> bool:
    """Or is read with a loss that Pillow's image does not show."""
    with TiffFile(io.BytesIO(data)) as file:
        page = file.pages[page_index]
        return not _suits_pillow(page) or bool(_sample_losses(page))


def _is_beyond_pillow(page: Any) -> bool:
    """Pillow takes a big-endian BigTIFF for a damaged classic one."""
    return bool(page.parent.is_bigtiff and page.parent.byteorder == ">")


def _tags_of(data: bytes, page: Any) -> Image.Exif:
    if not _is_beyond_pillow(page):
        return exif.of_tiff(data, page.offset, page.parent.byteorder, page.parent.is_bigtiff)
    tags = Image.Exif()
    for tag in page.tags:
        if tag.dtype == DATATYPE.RATIONAL and tag.count == 1:
            tags[tag.code] = IFDRational(*tag.value)
        elif isinstance(tag.value, int | str):
            tags[tag.code] = tag.value
    return exif.parsed(tags)


def _sample_losses(page: Any) -> list[str]:
    losses: list[str] = [PREMULTIPLIED] * (EXTRASAMPLE.ASSOCALPHA in page.extrasamples)
    if page.photometric == PHOTOMETRIC.SEPARATED:
        losses.append(conversion_loss("CMYK"))
    elif page.photometric == PHOTOMETRIC.YCBCR and page.compression in (*_BUILT_IN, COMPRESSION.LZW, COMPRESSION.ZSTD):
        losses.append(conversion_loss("YCbCr"))
    elif page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        high, low = np.divmod(page.colormap, 256)
        if high.any() and ((low != 0) & (low != high)).any():
            losses.append(precision_loss("16-bit palette entries"))
    return losses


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
    if _is_beyond_pillow(page):
        return False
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
    if EXTRASAMPLE.ASSOCALPHA in page.extrasamples and importlib.util.find_spec("imagecodecs"):
        return False  # Pillow rounds to 8 bits before it divides
    # libtiff gives samples in this machine's byte order. Pillow allows for that only if they are 16-bit and unsigned.
    if page.sampleformat == SAMPLEFORMAT.UINT and np.max(page.bitspersample) <= 16:
        return bool(page.photometric == PHOTOMETRIC.RGB or page.samplesperpixel == colours)
    return bool(page.parent.byteorder == "<" and page.bitspersample > 8 and page.samplesperpixel == 1)


def _by_pillow(stream: io.BytesIO, page: Any) -> StoredImage | None:
    if not _suits_pillow(page):
        return None
    try:
        image = opened(starting_at(stream, page))
    except (OSError, ValueError):
        if page.photometric not in _COLOUR_SAMPLES:
            raise
        return None
    with image:
        # With the pixels allocated already, Pillow does not apply its own limit as it loads them.
        image.im = Image.new(image.mode, (page.imagewidth, page.imagelength), None).im
        turn = exif.orientation_of(exif.of_image(image))
        try:
            stored = pillow.stored_image(image, None)
        except (OSError, ValueError):
            has_spare_samples = EXTRASAMPLE.UNSPECIFIED in page.extrasamples  # which Pillow 11 fails on in planes
            if (page.compression in _OPTIONAL_IN_LIBTIFF or has_spare_samples) and page.photometric in _COLOUR_SAMPLES:
                return None
            raise
    if stored.orientation != turn:  # Pillow has made the turn; undoing it lets every format be treated alike
        stored.samples = exif.turned(stored.samples, exif.UNDONE_BY.get(turn, turn))
    return stored


def _by_tifffile(page: Any, profile: bytes) -> StoredImage:
    if page.photometric in _RAW_SENSOR:
        raise FractalcError("this is a camera's raw file; develop it in a raw converter, and save that as TIFF or PNG")
    is_rgb_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _LIBTIFF + _FAX
    colours = 3 if is_rgb_jpeg else _COLOUR_SAMPLES.get(page.photometric)
    if colours is None or page.imagedepth > 1 or not colours <= page.samplesperpixel <= _MOST_SAMPLES:
        raise FractalcError("this TIFF is not a flat grey, palette, RGB or CMYK picture; save it again as PNG")
    samples, white = _samples_in(page), None
    if samples.dtype.kind == "u" and np.max(page.bitspersample) <= 16:
        white = (
            (1 << (8 * samples.itemsize)) - 1 if isinstance(page.bitspersample, tuple) else 2**page.bitspersample - 1
        )

    alpha_index, alpha_kind = _alpha_of(page, colours)
    alpha = to_bytes(samples[..., alpha_index, None], white)[0] if alpha_kind else None

    if page.photometric == PHOTOMETRIC.PALETTE:
        pixels, notes = _palette_of(page)[samples[..., 0].astype(np.uint16)], list[str]()
    else:
        divisor = samples[..., alpha_index, None] if alpha_kind == EXTRASAMPLE.ASSOCALPHA else None
        pixels, notes = to_bytes(samples[..., :colours], white, divisor)
        notes = notes or depth_loss(int(np.max(page.bitspersample))) or [SIGNED] * (samples.dtype.kind == "i")
    notes += band_loss(colours + (alpha is not None), page.samplesperpixel)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels = 255 - pixels
    elif page.photometric == PHOTOMETRIC.SEPARATED:
        inks = Image.frombytes("CMYK", (page.imagewidth, page.imagelength), pixels.tobytes())
        pixels = np.asarray(cmyk_to_srgb(inks, profile))
    return StoredImage(pixels if alpha is None else np.dstack([pixels, alpha]), notes)


def _extra_samples(page: Any, colours: int) -> tuple[int, ...]:
    """Old writers leave a fourth sample after RGB unexplained, and mean alpha."""
    if not page.extrasamples and (page.photometric, page.samplesperpixel) == (PHOTOMETRIC.RGB, 4):
        return (EXTRASAMPLE.UNASSALPHA,)
    return tuple(page.extrasamples[: page.samplesperpixel - colours])


def _palette_of(page: Any) -> Array:
    """Entries have 16 bits, but some writers store 8-bit ones in them."""
    entries = page.colormap.T
    return np.asarray(entries if entries.max() <= 255 else entries >> 8, np.uint8)
