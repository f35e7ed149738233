"""JPEG 2000. Pillow codes the pixels, but neither reads nor writes the boxes that hold metadata."""

import io
import math
import struct
from typing import Any

import numpy as np
from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.image import exif
from fractalc.image.deep import Deep, described
from fractalc.image.depth import to_bytes
from fractalc.image.formats import pillow
from fractalc.image.formats.boxes import box, boxes_in, first_box
from fractalc.image.formats.extras import extra_module
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import PREMULTIPLIED, SIGNED, depth_loss

_CODESTREAM = b"\xff\x4f\xff\x51"
# Where a codestream has its number of components. Each then has three bytes, and the first is its bits less 1.
_COMPONENTS, _SIGNED_FLAG = slice(40, 42), 0x80
_PREMULTIPLIED_OPACITY = 2  # a channel's type
_PROFILE_METHODS = b"\2", b"\3"  # of a colour box; two more bytes come before the profile
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_EXIF = b"JpgTiffExif->JP2"
_METRES_AN_INCH = 0.0254


def read(data: bytes, max_pixels: int) -> StoredImage:
    is_bare = data.startswith(_CODESTREAM)
    with opened(data) as image:
        image.info.update({} if is_bare else _metadata_in(data).items())
        mode, stored = image.mode, pillow.read_opened(image, data, max_pixels)
    codestream = data if is_bare else first_box(data, b"jp2c")
    depths = codestream[_COMPONENTS.stop :][: 3 * int.from_bytes(codestream[_COMPONENTS]) : 3]
    bits = [depth % _SIGNED_FLAG + 1 for depth in depths]
    if max(bits) > 8 and not mode.startswith("I"):  # deep grey has its note already
        stored.notes += depth_loss(max(bits))
        _mend_highlights(stored, data, max(bits))
    elif min(bits) < 8 and mode in ("L", "LA", "RGB", "RGBA"):
        _stretch_shallow_samples(stored, bits)
    if max(depths) >= _SIGNED_FLAG:
        stored.notes.append(SIGNED)
    if not is_bare and mode in ("LA", "RGBA") and _is_premultiplied(data):
        colours, alpha = stored.samples[..., :-1], stored.samples[..., -1:]
        stored.samples = np.dstack([to_bytes(colours, 255, alpha)[0], alpha])
        stored.notes.append(PREMULTIPLIED)
    if max(bits) == min(bits) >= 8 and mode != "CMYK":
        stored.original = lambda: _deep_in(data, bits[0], not is_bare and _is_premultiplied(data))
    return stored


def _deep_in(data: bytes, bits: int, is_premultiplied: bool) -> Deep | None:
    deep = described(extra_module("imagecodecs", "deep JPEG 2000").jpeg2k_decode(data), bits)
    return deep and deep._replace(
        depth=deep.depth._replace(is_premultiplied=is_premultiplied and bool(deep.depth.alpha))
    )


def _stretch_shallow_samples(stored: StoredImage, bits: list[int]) -> None:
    """Pillow only shifts them up, so that the white of one bit is 128."""
    channels = np.moveaxis(np.atleast_3d(stored.samples), 2, 0)
    stored.samples = np.dstack(
        [to_bytes(channel >> (8 - own), (1 << own) - 1)[0] for channel, own in zip(channels, bits, strict=True)]
    )


def _is_premultiplied(data: bytes) -> bool:
    """After their count, the channel definitions are three 16-bit numbers each: index, type and colour."""
    definitions = first_box(first_box(data, b"jp2h"), b"cdef")[2:]
    return any(
        int.from_bytes(definitions[at : at + 2]) == _PREMULTIPLIED_OPACITY for at in range(2, len(definitions), 6)
    )


def _mend_highlights(stored: StoredImage, data: bytes, bits: int) -> None:
    """Pillow rounds the brightest deep samples up to 256, and stores that as 0."""
    try:
        deep = extra_module("imagecodecs", "reading its brightest samples rightly").jpeg2k_decode(data)
    except FractalcError as error:
        stored.notes += [str(error)] * (not stored.samples.all())
        return
    if deep.shape == stored.samples.shape:
        unsigned = deep if deep.dtype.kind == "u" else deep.astype(np.int32) + (1 << (bits - 1))
        stored.samples = to_bytes(unsigned, (1 << bits) - 1)[0]


def _metadata_in(data: bytes) -> dict[str, bytes]:
    colour = first_box(first_box(data, b"jp2h"), b"colr")
    labelled = {contents[:16]: contents[16:] for kind, contents in boxes_in(data) if kind == b"uuid"}
    profile = colour[3:] if colour.startswith(_PROFILE_METHODS) else b""
    return {"icc_profile": profile, "xmp": labelled.get(_XMP, b""), "exif": labelled.get(_EXIF, b"")}


def write(image: Image.Image, metadata: dict[str, Any]) -> bytes:
    output = io.BytesIO()
    image.save(output, "JPEG2000", comment=metadata.get("comment"))
    return _with_metadata(output.getvalue(), metadata)


def write_deep(deep: Deep, metadata: dict[str, Any]) -> bytes:
    encode = extra_module("imagecodecs", "deep JPEG 2000").jpeg2k_encode
    plain = encode(deep.samples, codecformat="jp2", bitspersample=deep.depth.bits, reversible=True, planar=False)
    return _with_metadata(bytes(plain), metadata)


def _with_metadata(plain: bytes, metadata: dict[str, Any]) -> bytes:
    boxes = []
    for kind, contents in boxes_in(plain):
        if kind == b"jp2c":  # some readers look no further than the codestream
            labelled = {_XMP: metadata.get("xmp"), _EXIF: metadata.get("exif", b"").removeprefix(exif.PREFIX)}
            boxes += [box(b"uuid", label + value) for label, value in labelled.items() if value]
        boxes.append(box(kind, _header(contents, metadata) if kind == b"jp2h" else contents))
    return b"".join(boxes)


def _header(plain: bytes, metadata: dict[str, Any]) -> bytes:
    boxes = dict(boxes_in(plain))
    if "icc_profile" in metadata:
        boxes[b"colr"] = _PROFILE_METHODS[0] + bytes(2) + metadata["icc_profile"]
    if "dpi" in metadata:
        across, down = map(_dots_a_metre, metadata["dpi"])
        resolution = struct.pack(">4H2b", *down[:2], *across[:2], down[2], across[2])
        boxes[b"res "] = box(b"resc", resolution) + box(b"resd", resolution)  # as captured, and for display
    return b"".join(box(kind, contents) for kind, contents in boxes.items())


def _dots_a_metre(dpi: float) -> tuple[int, int, int]:
    """A fraction of 16-bit numbers, and a power of ten. Pillow misreads a negative power."""
    dots = dpi / _METRES_AN_INCH
    power = max(0, math.ceil(math.log10(dots / 0xFFFF)))
    denominator = min(0xFFFF, int(0xFFFF * 10**power / dots))
    return round(dots * denominator / 10**power), denominator, power
