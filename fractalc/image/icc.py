"""The bytes of ICC profiles: small ones built from a colour tag, and the few fields that are read from others."""

import dataclasses
import struct
from collections.abc import Iterable

import numpy as np

from fractalc.image.colour_tags import SRGB, ColourSpace, Curve, PowerCurve, tristimulus
from fractalc.runtime.arrays import Array

_HEADER_LENGTH, _ENTRY_LENGTH = 128, 12
_CONNECTION_SPACE = slice(20, 24)
_VERSION = 0x04400000  # 4.4, the first with a cicp tag
_DATE = 2026, 1, 1, 0, 0, 0  # fixed, so that the same input gives the same bytes
_D50 = np.array([0.9642, 1, 0.8249])
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
_LEVELS = 256
_CICP_NUMBERS = slice(8, 12)


def profile_of(space: ColourSpace, grey: bool) -> bytes:
    curve = _curve_tag(space.curve)
    tags = {b"kTRC": curve} if grey else _colour_tags(space, curve)
    if space.hdr_code:
        tags[b"cicp"] = b"cicp" + bytes(4) + space.hdr_code
    return _profile(b"GRAY" if grey else b"RGB ", tags)


def rgb_twin(grey_profile: bytes) -> bytes | None:
    """A profile under which equal red, green and blue look as the grey did, if the grey one is a plain curve."""
    curve = _tag_of(grey_profile, b"kTRC")
    if not curve or grey_profile[_CONNECTION_SPACE] != b"XYZ ":
        return None
    return _profile(b"RGB ", _colour_tags(SRGB, curve))


def cicp_of(profile: bytes) -> bytes:
    """The numbers of its primaries, transfer function, matrix and range; or empty."""
    return _tag_of(profile, b"cicp")[_CICP_NUMBERS]


def _tag_of(profile: bytes, name: bytes) -> bytes:
    """Empty if the profile lacks it."""
    count, table = int.from_bytes(profile[_HEADER_LENGTH : _HEADER_LENGTH + 4]), profile[_HEADER_LENGTH + 4 :]
    for index in range(min(count, len(table) // _ENTRY_LENGTH)):
        found, start, length = struct.unpack_from(">4sII", table, index * _ENTRY_LENGTH)
        if found == name:
            return profile[start : start + length]
    return b""


def _fixed_point(values: Iterable[float] | Array) -> bytes:
    return b"".join(round(float(value) * 65536).to_bytes(4, signed=True) for value in values)


def _xyz_tag(xyz: Array) -> bytes:
    return b"XYZ " + bytes(4) + _fixed_point(xyz)


def _text_tag(text: str) -> bytes:
    letters = text.encode("utf-16-be")
    return b"mluc" + struct.pack(">III4sII", 0, 1, 12, b"enUS", len(letters), 28) + letters


def _curve_tag(curve: Curve) -> bytes:
    if isinstance(curve, PowerCurve):
        kind, parameters = (0, (curve.gamma,)) if curve == PowerCurve(curve.gamma) else (3, dataclasses.astuple(curve))
        return b"para" + struct.pack(">IHH", 0, kind, 0) + _fixed_point(parameters)
    light = curve(np.linspace(0, 1, _LEVELS)).clip(0, 1)
    return b"curv" + struct.pack(f">II{_LEVELS}H", 0, _LEVELS, *(round(level * 0xFFFF) for level in light))


def _colour_tags(space: ColourSpace, curve: bytes) -> dict[bytes, bytes]:
    """Profiles state primaries as they would look under D50."""
    white, primaries = tristimulus(space.chromaticities)
    white = white / white[1]
    adaptation = np.linalg.solve(_BRADFORD, ((_BRADFORD @ _D50) / (_BRADFORD @ white))[:, None] * _BRADFORD)
    red, green, blue = (adaptation @ (primaries * np.linalg.solve(primaries, white))).T
    return {
        b"chad": b"sf32" + bytes(4) + _fixed_point(adaptation.ravel()),
        b"rXYZ": _xyz_tag(red),
        b"gXYZ": _xyz_tag(green),
        b"bXYZ": _xyz_tag(blue),
        **dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), curve),
    }


def _profile(colour_space: bytes, tags: dict[bytes, bytes]) -> bytes:
    tags = {b"desc": _text_tag("Tagged"), b"cprt": _text_tag("CC0"), b"wtpt": _xyz_tag(_D50), **tags}
    first, table, body = _HEADER_LENGTH + 4 + _ENTRY_LENGTH * len(tags), len(tags).to_bytes(4), b""
    starts: dict[bytes, int] = {}
    for name, value in tags.items():
        if value not in starts:
            starts[value] = first + len(body)
            body += value + bytes(-len(value) % 4)
        table += struct.pack(">4sII", name, starts[value], len(value))
    fields = first + len(body), _VERSION, b"mntr", colour_space, b"XYZ ", *_DATE, b"acsp", _fixed_point(_D50)
    return struct.pack(">I4xI4s4s4s6H4s28x12s48x", *fields) + table + body
