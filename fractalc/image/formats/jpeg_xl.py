"""JPEG XL, through pillow-jxl-plugin."""

import io
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from fractalc.basics.limits import check_size
from fractalc.image import exif, icc, profiles
from fractalc.image.colour_tags import LINEAR_TRANSFER
from fractalc.image.depth import depth_note, to_bytes
from fractalc.image.formats import jpeg
from fractalc.image.formats.boxes import boxes_in
from fractalc.image.formats.extras import extra_module, plugin_for
from fractalc.image.formats.stored import StoredImage

_CODESTREAM = b"\xff\x0a"
_LONGEST_HEADER, _OFFSET_LENGTH = 64, 4
_SIDES = (9, 1), (13, 1), (18, 1), (30, 1)  # by a two-bit selector: a field's bits, and what is added to it
_ASPECTS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)


class _Header(NamedTuple):
    width: int
    height: int
    bits: int
    animated: bool


def read(data: bytes, max_pixels: int) -> StoredImage:
    plugin, header = plugin_for("JPEG XL"), _header_of(data)
    check_size(header.width, header.height, max_pixels)  # the plugin tells the size only after decoding
    was_jpeg, shape, decoded, profile, boxes = plugin.Decoder()(data)
    if was_jpeg:
        return jpeg.read(bytes(decoded), max_pixels)
    if header.bits > 8 or header.animated:  # the plugin garbles deep grey with alpha, and gives the last frame
        samples = extra_module("imagecodecs", "JPEG XL").jpegxl_decode(data, index=0)
        samples = to_bytes(samples, 1 if samples.dtype.kind == "f" else _white_of(samples, header.bits))[0]
    else:
        samples = np.frombuffer(decoded, np.uint8).reshape(shape.height, shape.width, len(shape.mode))
    found = {bytes(box.box_type): bytes(box.data) for box in boxes}
    tags = exif.parsed(_after_offset(found.get(b"Exif", b"")))  # its orientation only repeats the decoder's
    stored = StoredImage(samples, list(depth_note(header.bits)), exif=tags, dpi=exif.dpi_of(tags))
    stored.xmp = found.get(b"xml ", b"")
    if profile and not profiles.is_srgb(bytes(profile)):  # the decoder makes a profile even for plain sRGB
        stored.profile = bytes(profile)
    if icc.transfer_of(stored.profile) == LINEAR_TRANSFER:  # as it does for a lossy file with an unusual profile
        stored.notes.append("its decoder gives linear light, whose shadows band in 8 bits")
    if header.animated:
        stored.notes.append("only the first of its frames is used")
    return stored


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


class _Bits:
    """Lowest bit first."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def choice(self, *forms: tuple[int, int]) -> int:
        count, offset = forms[self.take(2)]
        return self.take(count) + offset


def _header_of(data: bytes) -> _Header:
    """The start of SizeHeader and ImageMetadata in ISO/IEC 18181-1."""
    if not data.startswith(_CODESTREAM):
        pieces = (box[4:] if kind == b"jxlp" else box for kind, box in boxes_in(data) if kind in (b"jxlc", b"jxlp"))
        data = b"".join(piece[:_LONGEST_HEADER] for piece in pieces)
    bits = _Bits(data[len(_CODESTREAM) : _LONGEST_HEADER])
    width, height = _size(bits)
    all_default = bits.take(1)
    if all_default:
        return _Header(width, height, 8, False)
    has_extra_fields = bits.take(1)
    animated = bool(has_extra_fields) and _skip_extra_fields(bits)
    is_float = bits.take(1)
    usual = (32, 16, 24) if is_float else (8, 10, 12)
    return _Header(width, height, bits.choice(*((0, depth) for depth in usual), (6, 1)), animated)


def _size(bits: _Bits) -> tuple[int, int]:
    in_eighths = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if in_eighths else bits.choice(*_SIDES)

    height, aspect = side(), bits.take(3)
    return height * _ASPECTS[aspect - 1][0] // _ASPECTS[aspect - 1][1] if aspect else side(), height


def _skip_extra_fields(bits: _Bits) -> bool:
    """Returns whether the file is an animation."""
    bits.take(3)  # orientation
    if bits.take(1):  # a size to show it at
        _size(bits)
    if bits.take(1):  # a preview's size
        forms = ((0, 16), (0, 32), (5, 1), (9, 33)) if bits.take(1) else ((6, 1), (8, 65), (10, 321), (12, 1345))
        bits.choice(*forms)
        if not bits.take(3):
            bits.choice(*forms)
    animated = bool(bits.take(1))
    if animated:  # ticks a second as a fraction, loops, and whether there are time codes
        bits.choice((0, 100), (0, 1000), (10, 1), (30, 1))
        bits.choice((0, 1), (0, 1001), (8, 1), (10, 1))
        bits.choice((0, 0), (3, 0), (16, 0), (32, 0))
        bits.take(1)
    return animated
