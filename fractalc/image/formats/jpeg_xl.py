"""JPEG XL, through pillow-jxl-plugin."""

import functools
import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.basics.limits import check_size
from fractalc.container.depth import GREY, RGB
from fractalc.image import exif, icc, profiles
from fractalc.image.colour_tags import LINEAR_TRANSFER, from_cicp
from fractalc.image.deep import Deep, described
from fractalc.image.depth import to_bytes
from fractalc.image.formats import jpeg
from fractalc.image.formats.boxes import box, boxes_in, first_box
from fractalc.image.formats.extras import extra_module, plugin_for
from fractalc.image.formats.jpeg_xl_header import (
    ALPHA,
    BLACK,
    CODESTREAM,
    CODESTREAM_BOXES,
    Header,
    codestream_of,
    header_of,
    tagged,
)
from fractalc.image.formats.jpeg_xl_timing import ticks_by_frame
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import PREMULTIPLIED, FrameLoss, band_loss, depth_loss
from fractalc.image.metadata import LARGEST, profile_space
from fractalc.runtime.arrays import Array

_OFFSET_LENGTH = 4
_SRGB, _PRIMARIES, _TRANSFERS = (1, 13), (1, 9, 11, 12), (1, 8, 13, 17)  # that a codestream can name
_EXIF, _XMP, _COMPRESSED, _GAIN_MAP = b"Exif", b"xml ", b"brob", b"jhgm"
_STRUCTURE = b"JXL ", b"ftyp", b"jxll", b"jxli", b"jxlc", b"jxlp", b"jbrd"


def read(data: bytes, max_pixels: int) -> StoredImage:
    plugin, header = plugin_for("JPEG XL"), header_of(data)
    check_size(header.width, header.height, max_pixels)  # the plugin tells the size only after decoding
    if any(extra.kind == BLACK for extra in header.extras):
        raise FractalcError("this JPEG XL is CMYK, which its decoder does not convert; save it again as RGB")
    was_jpeg, shape, decoded, profile = plugin.Decoder()(data)[:4]
    if was_jpeg:
        return jpeg.read(bytes(decoded), max_pixels)
    if header.bits > 8 or header.animation:  # the plugin garbles deep grey with alpha, and gives the last frame
        stored = _stored_samples(header, _first_frame(data, header))
    else:
        stored = _stored_samples(header, np.frombuffer(decoded, np.uint8).reshape(shape.height, shape.width, -1))
    _add_metadata(stored, data)
    if profile and not profiles.is_srgb(bytes(profile)):  # the decoder makes a profile even for plain sRGB
        stored.profile = bytes(profile)
    stored.original = lambda: _deep_in(_first_frame(data, header), header)
    stored.has_gain_map = not data.startswith(CODESTREAM) and bool(first_box(data, _GAIN_MAP))
    if icc.cicp_of(stored.profile)[1:2] == bytes(
        [LINEAR_TRANSFER]
    ):  # as it does for a lossy file with an unusual profile
        stored.notes.append("its decoder gives linear light, whose shadows band in 8 bits")
    if header.animation:
        stored.notes.append(FrameLoss("only the first of its frames is used"))
    return stored


def animation_of(data: bytes, first: StoredImage) -> tuple[list[int], int, Callable[[int], StoredImage]]:
    """Each frame's microseconds, how often it plays, and what reads a frame. Its decoder gives them all at once."""
    header = header_of(data)
    assert header.animation
    (ticks_a_second, loops), ticks = header.animation, ticks_by_frame(data)
    every = functools.cache(lambda: extra_module("imagecodecs", "JPEG XL").jpegxl_decode(data))
    notes = first.notes + ["the durations of its frames cannot be read here, so each gets a tenth of a second"] * (
        ticks is None
    )
    durations = (
        [100_000] * len(every())
        if ticks is None
        else [min(round(1e6 * own / ticks_a_second), (1 << 32) - 2) for own in ticks]
    )

    def frame_at(index: int) -> StoredImage:
        samples = _channels_last(every()[index] if len(durations) > 1 else every(), header)
        own = _stored_samples(header, samples)
        return replace(
            first,
            samples=own.samples,
            notes=list(notes),
            exif=exif.parsed(exif.packed(first.exif)),
            original=lambda: _deep_in(samples, header),
        )

    return durations, loops, frame_at


def _stored_samples(header: Header, samples: Array) -> StoredImage:
    alpha = next((extra for extra in header.extras if extra.kind == ALPHA), None)
    colours, white = 3 if samples.shape[2] - bool(alpha) >= 3 and samples.shape[2] != 1 + len(header.extras) else 1, 255
    kept = colours + bool(alpha)
    if header.bits > 8 or header.animation:
        white = 1 if samples.dtype.kind == "f" else _white_of(samples, header.bits)
    elif header.bits < 8 and not alpha:  # the decoder dithers as it scales them up
        white = (1 << header.bits) - 1
        samples = np.rint(samples * np.float32(white / 255)).astype(np.uint8)
    notes = depth_loss(max(header.bits, alpha.bits if alpha else 0)) + band_loss(kept, colours + len(header.extras))
    if alpha and alpha.is_associated:
        opacity = samples[..., colours:kept]
        pixels = np.dstack([to_bytes(samples[..., :colours], white, opacity)[0], to_bytes(opacity, white)[0]])
        return StoredImage(pixels, [*notes, PREMULTIPLIED])
    return StoredImage(to_bytes(samples[..., :kept], white)[0], notes)


def _deep_in(samples: Array, header: Header) -> Deep | None:
    colours = samples.shape[2] - len(header.extras)
    alpha = next((index for index, extra in enumerate(header.extras) if extra.kind == ALPHA), None)
    if colours not in (1, 3) or any(extra.bits != header.bits for extra in header.extras) or header.bits < 8:
        return None
    is_premultiplied = alpha is not None and header.extras[alpha].is_associated
    return described(
        samples, header.bits, RGB if colours == 3 else GREY, 0 if alpha is None else colours + alpha, is_premultiplied
    )


def write_deep(deep: Deep, metadata: dict[str, Any]) -> bytes:
    samples, depth = deep
    encode, bits = extra_module("imagecodecs", "JPEG XL").jpegxl_encode, None if depth.is_float else depth.bits
    samples = samples if samples.shape[2] > 1 else samples[..., 0]
    plain = bytes(encode(samples, lossless=True, effort=3, bitspersample=bits, planar=False, usecontainer=True))
    boxes = [box(kind, contents) for kind, contents in boxes_in(plain) if kind not in CODESTREAM_BOXES]
    if "exif" in metadata:
        boxes.append(box(_EXIF, bytes(_OFFSET_LENGTH) + metadata["exif"].removeprefix(exif.PREFIX)))
    if "xmp" in metadata:
        boxes.append(box(_XMP, metadata["xmp"]))
    primaries, transfer = depth.hdr[:2] if depth.hdr else colour_numbers(metadata.get("icc_profile", b"")) or _SRGB
    return b"".join([*boxes, box(b"jxlc", tagged(codestream_of(plain), primaries, transfer, depth.colours == RGB))])


def colour_numbers(profile: bytes) -> tuple[int, int] | None:
    """The primaries and transfer function that can stand for a profile, if any can."""
    if not profile or profiles.is_srgb(profile):
        return _SRGB
    if len(cicp := icc.cicp_of(profile)) == 4 and cicp[0] in _PRIMARIES and cicp[1] in _TRANSFERS:
        return cicp[0], cicp[1]
    ramp, linear = np.arange(256, dtype=np.uint8)[None, :, None], icc.profile_of(from_cicp(1, LINEAR_TRANSFER), True)
    shown = [profiles.to_srgb(ramp, each) for each in (profile, linear)] if profile_space(profile) == "GRAY" else [None]
    return (1, LINEAR_TRANSFER) if shown[0] is not None and np.allclose(shown[0], np.asarray(shown[1]), 0, 1) else None


def _first_frame(data: bytes, header: Header) -> Array:
    return _channels_last(extra_module("imagecodecs", "JPEG XL").jpegxl_decode(data, index=0), header)


def _channels_last(samples: Array, header: Header) -> Array:
    """imagecodecs puts them first if there are extra ones beside alpha."""
    samples = np.atleast_3d(samples)
    is_planar = any(extra.kind != ALPHA for extra in header.extras) and len(samples) == 1 + len(header.extras)
    return np.moveaxis(samples, 0, 2) if is_planar else samples


def _add_metadata(stored: StoredImage, data: bytes) -> None:
    for kind, contents in () if data.startswith(CODESTREAM) else boxes_in(data):
        is_compressed = kind == _COMPRESSED
        if is_compressed:
            kind, contents = contents[:4], contents[4:]
        if kind in (_EXIF, _XMP) and (value := _decompressed(contents) if is_compressed else contents):
            if kind == _XMP:
                stored.xmp = value
            else:  # its orientation only repeats the decoder's
                stored.exif = exif.parsed(_after_offset(value))
                stored.dpi = exif.dpi_of(stored.exif)
        elif kind not in _STRUCTURE:
            stored.foreign_metadata.append(f"{kind.decode('ascii', 'replace').strip()} box")


def _decompressed(contents: bytes) -> bytes:
    """Empty if it is damaged, or longer than a file can hold."""
    imagecodecs = extra_module("imagecodecs", "JPEG XL")
    try:
        value = bytes(imagecodecs.brotli_decode(contents, out=LARGEST + 1))
    except RuntimeError:
        return b""
    return value if len(value) <= LARGEST else b""


def write(image: Image.Image, metadata: dict[str, Any]) -> bytes:
    plugin_for("JPEG XL")  # which registers itself
    output, tags = io.BytesIO(), metadata.get("exif", b"").removeprefix(exif.PREFIX)
    options = metadata | {"exif": tags and bytes(_OFFSET_LENGTH) + tags}  # the plugin leaves the offset out
    image.save(output, "JXL", lossless=True, effort=3, use_container=bool(metadata), **options)
    return output.getvalue()


def _after_offset(box: bytes) -> bytes:
    """An EXIF box should start with the offset of its tags, but some writers leave that out."""
    if box.startswith((b"II", b"MM")):
        return box
    return box[_OFFSET_LENGTH + int.from_bytes(box[:_OFFSET_LENGTH]) :]


def _white_of(samples: Any, bits: int) -> int:
    """imagecodecs leaves whole-number samples in the codestream's range."""
    return min((1 << bits) - 1, int(np.iinfo(samples.dtype).max))
