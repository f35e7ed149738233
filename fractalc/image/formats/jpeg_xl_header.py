"""What a JPEG XL codestream says of itself, and the plugins neither pass on nor set."""

import struct
from typing import NamedTuple

from fractalc.image.formats.boxes import boxes_in

CODESTREAM = b"\xff\x0a"
ALPHA, _SPOT_COLOUR, BLACK, _COLOUR_FILTER = 0, 2, 4, 5  # types of extra channel
CODESTREAM_BOXES = b"jxlc", b"jxlp"
_ENUM = (0, 0), (0, 1), (4, 2), (6, 18)
_PEAK_NITS = {16: 10_000, 18: 1000}  # by transfer function
_LONGEST_HEADER = 1 << 14
_SIDES = (9, 1), (13, 1), (18, 1), (30, 1)  # by a two-bit selector: a field's bits, and what is added to it
_ASPECTS = (1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1)


class ExtraChannel(NamedTuple):
    kind: int = ALPHA
    bits: int = 8
    is_associated: bool = False  # the colours are premultiplied by it


class Header(NamedTuple):
    width: int
    height: int
    bits: int = 8
    animation: tuple[float, int] | None = None  # its ticks a second, and how often it plays
    extras: tuple[ExtraChannel, ...] = ()


class _Bits:
    """Lowest bit first."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")
        self.taken = 0

    def take(self, count: int) -> int:
        self._rest, value = self._rest >> count, self._rest & ((1 << count) - 1)
        self.taken += count
        return value

    def choice(self, *forms: tuple[int, int]) -> int:
        count, offset = forms[self.take(2)]
        return self.take(count) + offset


def codestream_of(data: bytes) -> bytes:
    if data.startswith(CODESTREAM):
        return data
    return b"".join(box[4:] if kind == b"jxlp" else box for kind, box in boxes_in(data) if kind in CODESTREAM_BOXES)


def header_of(data: bytes) -> Header:
    """The start of SizeHeader and ImageMetadata in ISO/IEC 18181-1."""
    return _header_in(_Bits(codestream_of(data)[len(CODESTREAM) : _LONGEST_HEADER]))


def tagged(codestream: bytes, primaries: int, transfer: int, has_colour: bool) -> bytes:
    """A lossless codestream with another ColourEncoding, in the numbers of ITU-T H.273, which no writer here sets.

    That changes no sample, and the frames start at a whole byte after it.
    """
    start = codestream[len(CODESTREAM) : _LONGEST_HEADER]
    old, size, described = _Bits(start), _Bits(start), _Bits(start)
    _size(size)
    _header_in(described)
    fields = [(old.take(size.taken), size.taken)]
    old.take(2)  # neither all by default nor with extra fields
    fields += [(0, 1), (1, 1), (0, 6)]  # with extra fields, which say nothing, but let ToneMapping follow
    length = described.taken + 1 - old.taken  # up to whether it is XYB
    fields.append((old.take(length), length))
    _skip_colour_encoding(old)
    old.take(3)  # no extensions, and the default transform
    primaries, white = {12: (11, 1), 11: (11, 11), 9: (9, 1)}.get(primaries, (1, 1))
    fields += [
        (0, 2),
        _enum(not has_colour),
        _enum(white),
        *[_enum(primaries)] * has_colour,
        (0, 1),
        _enum(transfer),
        _enum(1),
    ]
    peak = int.from_bytes(struct.pack("<e", _PEAK_NITS.get(transfer, 255)), "little")
    fields += [(0, 1), (peak, 16), (0, 33), (0, 2), (1, 1)]
    header = count = 0
    for value, length in fields:
        header, count = header | (value << count), count + length
    return CODESTREAM + header.to_bytes(-(-count // 8), "little") + codestream[len(CODESTREAM) - (-old.taken // 8) :]


def _enum(value: int) -> tuple[int, int]:
    """Its bits, and how many."""
    return (int(value), 2) if value < 2 else (2 | (value - 2) << 2, 6) if value < 18 else (3 | (value - 18) << 2, 8)


def _skip_colour_encoding(bits: _Bits) -> None:
    """One that names everything by number."""
    if bits.take(1):
        return
    bits.take(1)
    for _ in range(2 if bits.choice(*_ENUM) == 0 else 1):  # the white point, and for RGB the primaries
        bits.choice(*_ENUM)
    if bits.take(1):
        bits.take(24)  # a gamma
    else:
        bits.choice(*_ENUM)
    bits.choice(*_ENUM)  # the rendering intent


def _header_in(bits: _Bits) -> Header:
    width, height = _size(bits)
    all_default = bits.take(1)
    if all_default:
        return Header(width, height)
    has_extra_fields = bits.take(1)
    animation = _animation_in_extra_fields(bits) if has_extra_fields else None
    depth = _depth(bits)
    bits.take(1)  # whether 16 bits are enough for the decoder's buffers
    extras = tuple(_extra_channel(bits) for _ in range(bits.choice((0, 0), (0, 1), (4, 2), (12, 1))))
    return Header(width, height, depth, animation, extras)


def _depth(bits: _Bits) -> int:
    is_float = bits.take(1)
    usual = (32, 16, 24) if is_float else (8, 10, 12)
    depth = bits.choice(*((0, depth) for depth in usual), (6, 1))
    bits.take(4 * is_float)  # the exponent's
    return depth


def _extra_channel(bits: _Bits) -> ExtraChannel:
    if bits.take(1):  # all by default
        return ExtraChannel()
    kind, depth = bits.choice(*_ENUM), _depth(bits)
    bits.choice((0, 0), (0, 3), (0, 4), (3, 1))  # subsampling
    bits.take(8 * bits.choice((0, 0), (4, 0), (5, 16), (10, 48)))  # a name
    if kind == _SPOT_COLOUR:
        bits.take(4 * 16)
    elif kind == _COLOUR_FILTER:
        bits.choice((0, 1), (2, 0), (4, 3), (8, 19))
    return ExtraChannel(kind, depth, kind == ALPHA and bool(bits.take(1)))


def _size(bits: _Bits) -> tuple[int, int]:
    in_eighths = bits.take(1)

    def side() -> int:
        return 8 * (bits.take(5) + 1) if in_eighths else bits.choice(*_SIDES)

    height, aspect = side(), bits.take(3)
    return height * _ASPECTS[aspect - 1][0] // _ASPECTS[aspect - 1][1] if aspect else side(), height


def _animation_in_extra_fields(bits: _Bits) -> tuple[float, int] | None:
    bits.take(3)  # orientation
    if bits.take(1):  # a size to show it at
        _size(bits)
    if bits.take(1):  # a preview's size
        forms = ((0, 16), (0, 32), (5, 1), (9, 33)) if bits.take(1) else ((6, 1), (8, 65), (10, 321), (12, 1345))
        bits.choice(*forms)
        if not bits.take(3):
            bits.choice(*forms)
    if not bits.take(1):
        return None
    ticks, seconds = bits.choice((0, 100), (0, 1000), (10, 1), (30, 1)), bits.choice((0, 1), (0, 1001), (8, 1), (10, 1))
    loops = bits.choice((0, 0), (3, 0), (16, 0), (32, 0))
    bits.take(1)  # whether there are time codes
    return ticks / seconds, min(loops, (1 << 32) - 2)
