"""What a picture's samples are, where they are not plain 8-bit grey or RGB. Nothing here may import numpy."""

import math
import struct
from typing import NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.container.fields import FieldReader, FieldWriter

# By their numbers in a file: numpy's names, and struct's letters.
TYPES = {
    "uint8": "B",
    "uint16": "H",
    "uint32": "I",
    "int8": "b",
    "int16": "h",
    "int32": "i",
    "float16": "e",
    "float32": "f",
}
GREY, INVERTED_GREY, RGB, CMYK = range(4)
COLOUR_NAMES = "grey", "inverted grey", "RGB", "CMYK"
COLOUR_COUNTS = 1, 1, 3, 4
MOST_BANDS = 64
HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_WITH_IMPLIED_RANGE = "uint8", "uint16"


class Hdr(NamedTuple):
    """In the numbers of ITU-T H.273."""

    primaries: int
    transfer: int
    is_full_range: bool = True

    @property
    def cicp(self) -> bytes:
        return bytes([self.primaries, self.transfer, 0, self.is_full_range])


class Depth(NamedTuple):
    type: str
    black: float  # the samples that are shown as black and white
    white: float
    opaque: float  # and the alpha that is
    colours: int  # what the first bands are
    alpha: int = 0  # the band that is, or 0 for none
    is_premultiplied: bool = False
    hdr: Hdr | None = None
    span: tuple[float, float] = (0, 0)  # in a lossy file: the samples that the ends of its planes stand for

    @property
    def size(self) -> int:
        """Of a sample, in bytes."""
        return struct.calcsize(TYPES[self.type])

    @property
    def has_implied_range(self) -> bool:
        return self.type in _WITH_IMPLIED_RANGE

    @property
    def bits(self) -> int:
        return int(self.white).bit_length() if self.has_implied_range else 8 * self.size

    @property
    def is_float(self) -> bool:
        return self.type.startswith("float")

    @property
    def colour_count(self) -> int:
        return COLOUR_COUNTS[self.colours]

    @property
    def shown_channels(self) -> int:
        return min(self.colour_count, 3) + bool(self.alpha)

    def is_flat(self, bands: int) -> bool:
        """Whether the bands are those of an ordinary picture: grey or RGB, and perhaps straight alpha."""
        return self.colours in (GREY, RGB) and bands == self.shown_channels and not self.is_premultiplied


def write_depth(fields: FieldWriter, depth: Depth, is_lossy: bool) -> None:
    fields.golomb(list(TYPES).index(depth.type))
    if depth.has_implied_range:
        fields.fixed(depth.bits - 1, 4)
    else:
        _write_numbers(fields, "d", depth.black, depth.white, depth.opaque)
    fields.golomb(depth.colours)
    fields.golomb(depth.alpha)
    fields.many([depth.is_premultiplied, depth.hdr is not None], 1)
    if depth.hdr:
        fields.many(depth.hdr[:2], 8)
        fields.fixed(depth.hdr.is_full_range, 1)
    if is_lossy:
        _write_numbers(fields, TYPES[depth.type], *depth.span)


def read_depth(fields: FieldReader, bands: int, is_lossy: bool) -> Depth:
    if (number := fields.golomb()) >= len(TYPES):
        raise too_new(f"sample type {number}")
    name = list(TYPES)[number]
    if name in _WITH_IMPLIED_RANGE:
        black, white, opaque = 0.0, *[float((2 << fields.fixed(4)) - 1)] * 2
    else:
        black, white, opaque = _read_numbers(fields, "d", 3)
    if (colours := fields.golomb()) >= len(COLOUR_COUNTS):
        raise too_new(f"colour model {colours}")
    depth = Depth(name, black, white, opaque, colours, fields.golomb(), bool(fields.fixed(1)))
    if fields.fixed(1):
        depth = depth._replace(hdr=Hdr(fields.fixed(8), fields.fixed(8), bool(fields.fixed(1))))
    if depth.hdr and depth.hdr.transfer not in HDR_TRANSFERS:
        raise too_new(f"transfer function {depth.hdr.transfer}")
    if is_lossy:
        low, high = _read_numbers(fields, TYPES[name], 2)
        depth = depth._replace(span=(low, high))
    if not _is_possible(depth, bands, is_lossy):
        raise damaged("it describes samples that cannot be")
    return depth


def _is_possible(depth: Depth, bands: int, is_lossy: bool) -> bool:
    numbers = depth.white - depth.black, depth.opaque, depth.span[1] - depth.span[0] + 1
    has_bands = depth.colour_count <= bands <= MOST_BANDS and (
        not depth.alpha or depth.colour_count <= depth.alpha < bands
    )
    suits_planes = depth.is_flat(bands) and depth.type != "float16" and depth.span[0] <= depth.span[1]
    return (
        all(0 < number < math.inf for number in numbers)
        and has_bands
        and depth.bits <= 8 * depth.size
        and (bool(depth.alpha) or not depth.is_premultiplied)
        and (depth.colours in (GREY, RGB) or not depth.hdr)
        and (suits_planes or not is_lossy)
    )


def _write_numbers(fields: FieldWriter, letter: str, *numbers: float) -> None:
    fields.many(list(struct.pack(f">{len(numbers)}{letter}", *numbers)), 8)


def _read_numbers(fields: FieldReader, letter: str, count: int) -> tuple[float, ...]:
    layout = struct.Struct(f">{count}{letter}")
    return layout.unpack(bytes(fields.many(layout.size, 8)))
