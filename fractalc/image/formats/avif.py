"""AVIF. Pillow gives the pixels, but not the colour tag or the depth."""

import io
import struct

from fractalc.image import colour_tags
from fractalc.image.deep import Deep, described
from fractalc.image.formats import pillow
from fractalc.image.formats.boxes import boxes_in, first_box
from fractalc.image.formats.extras import extra_module
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import depth_loss
from fractalc.image.metadata import Metadata

_VERSION_AND_FLAGS = 4  # bytes at the start of most boxes
_QUALITY, _BT2020_MATRIX = 95, 9
_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # in the third byte of an AV1 configuration


def read(data: bytes, max_pixels: int) -> StoredImage:
    stored = pillow.read(data, max_pixels)
    add_colour_tags(stored, data)
    return stored


def add_colour_tags(stored: StoredImage, data: bytes) -> None:
    for kind, contents in _primary_properties(data):
        if kind == b"colr" and contents.startswith(b"nclx"):
            stored.colour_space = colour_tags.from_cicp(*struct.unpack_from(">HH", contents, 4))
    stored.notes += [note for note in depth_loss(_bits_of(data)) if note not in stored.notes]
    stored.original = lambda: deep_frames(data)[0]
    stored.has_gain_map = has_gain_map(data)


def deep_frames(data: bytes) -> list[Deep | None]:
    """All at once: asked for one frame of several, imagecodecs writes past the end of its array."""
    samples = extra_module("imagecodecs", "deep AVIF").avif_decode(data)
    with opened(data) as image:
        frames = samples if getattr(image, "n_frames", 1) > 1 else [samples]
    return [described(frame, _bits_of(data)) for frame in frames]


def _bits_of(data: bytes) -> int:
    bits = 8
    for kind, contents in _primary_properties(data):
        if kind == b"pixi":
            bits = max(bits, *contents[_VERSION_AND_FLAGS + 1 :][:1])
        elif kind == b"av1C" and contents[2] & _HIGH_DEPTH:
            bits = 12 if contents[2] & _TWELVE_BITS else 10
    return bits


def has_gain_map(data: bytes) -> bool:
    """By the brand that HEIF and AVIF files with one have."""
    return b"tmap" in first_box(data, b"ftyp")


def write_deep(deep: Deep, metadata: Metadata) -> bytes:
    samples, depth = deep
    tag = (
        {"primaries": depth.hdr.primaries, "transfer": depth.hdr.transfer, "matrix": _BT2020_MATRIX}
        if depth.hdr
        else {}
    )
    encode = extra_module("imagecodecs", "deep AVIF").avif_encode
    return bytes(
        encode(
            samples if samples.shape[2] > 1 else samples[..., 0],
            _QUALITY,
            speed=8,
            bitspersample=depth.bits,
            pixelformat="444",
            **tag,
        )
    )


def _primary_properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """Alpha, thumbnails and gain maps are items with tags of their own, which must not be taken for the picture's."""
    meta = first_box(data, b"meta")[_VERSION_AND_FLAGS:]
    primary, item_properties = int.from_bytes(first_box(meta, b"pitm")[_VERSION_AND_FLAGS:]), first_box(meta, b"iprp")
    properties, associations = list(boxes_in(first_box(item_properties, b"ipco"))), first_box(item_properties, b"ipma")
    if not associations:
        return []
    item_length, index_length = 4 if associations[0] else 2, 2 if associations[3] & 1 else 1
    entries = io.BytesIO(associations[_VERSION_AND_FLAGS:])

    def number(length: int) -> int:
        return int.from_bytes(entries.read(length))

    for _ in range(min(number(4), len(associations))):
        item = number(item_length)
        indices = [number(index_length) % (1 << (8 * index_length - 1)) for _ in range(number(1))]  # less a flag
        if item == primary:
            return [properties[index - 1] for index in indices if 0 < index <= len(properties)]
    return []
