"""What a tag says of a picture's colours, in files that name them instead of holding a profile.

The numbered primaries and transfer functions are those of ITU-T H.273, which PNG calls cICP, and AVIF and HEIC nclx.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fractalc.container.depth import HDR_TRANSFERS
from fractalc.runtime.arrays import Array


@dataclass(frozen=True)
class PowerCurve:
    """A sample v from 0 to 1 stands for the light (scale * v + offset) ** gamma, or slope * v below the knee."""

    gamma: float
    scale: float = 1
    offset: float = 0
    slope: float = 0
    knee: float = 0

    def __call__(self, samples: Array) -> Array:
        return np.where(samples < self.knee, self.slope * samples, (self.scale * samples + self.offset) ** self.gamma)


Curve = Callable[[Array], Array]
Chromaticities = tuple[float, ...]  # x and y of white, red, green and blue

_D65, _ILLUMINANT_C = (0.3127, 0.329), (0.31, 0.316)
_BT709 = (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
_BT601 = (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)
_P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
_PRIMARIES = {
    1: _BT709,
    2: _BT709,  # unspecified
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    6: _BT601,
    7: _BT601,
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    10: (1 / 3, 1 / 3, 1, 0, 0, 1, 0, 0),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),
}

_SRGB_CURVE = PowerCurve(2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)
_VIDEO_CURVE = PowerCurve(1 / 0.45, 1 / 1.099, 0.099 / 1.099, 1 / 4.5, 0.081)
PAPER_WHITE_NITS = 203  # ITU-R BT.2408
_ROLL_OFF_START = 0.5  # of paper white


def _rolled_off(nits: Array) -> Array:
    """Standard range has no room above white, so highlights are squeezed in under it."""
    light = nits / PAPER_WHITE_NITS
    excess, room = np.maximum(light - _ROLL_OFF_START, 0), 1 - _ROLL_OFF_START
    return np.asarray(np.minimum(light, _ROLL_OFF_START) + room * excess / (excess + room))


def nits_of(samples: Array, transfer: int) -> Array:
    """By SMPTE ST 2084, or by ITU-R BT.2100 on its reference display of 1,000 nits."""
    if HDR_TRANSFERS[transfer] == "PQ":
        root = samples ** (32 / 2523)
        return np.asarray(
            10_000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)
        )
    scene = np.where(samples <= 0.5, samples**2 / 3, (np.exp((samples - 0.55991073) / 0.17883277) + 0.28466892) / 12)
    return np.asarray(1000 * scene**1.2)


def _logarithmic(decades: float) -> Curve:
    return lambda samples: np.where(samples > 0, 10 ** (decades * (samples - 1)), 0)


LINEAR_TRANSFER = 8
_TRANSFERS: dict[int, Curve] = {
    **dict.fromkeys((1, 6, 11, 12, 14, 15), _VIDEO_CURVE),
    2: _SRGB_CURVE,  # unspecified
    4: PowerCurve(2.2),
    5: PowerCurve(2.8),
    7: PowerCurve(1 / 0.45, 1 / 1.1115, 0.1115 / 1.1115, 1 / 4, 0.0913),
    LINEAR_TRANSFER: PowerCurve(1),
    9: _logarithmic(2),
    10: _logarithmic(2.5),
    13: _SRGB_CURVE,
    16: lambda samples: _rolled_off(nits_of(samples, 16)),
    17: PowerCurve(2.6, (52.37 / 48) ** (1 / 2.6)),
    18: lambda samples: _rolled_off(nits_of(samples, 18)),
}
_NARROW_BLACK, _NARROW_SPAN = 16 / 255, 219 / 255
_USUAL_GAMMA, _GAMMA_TOLERANCE, _CHROMATICITY_TOLERANCE = 2.2, 0.03, 0.002
_LEAST_GAMMA, _GREATEST_GAMMA = 0.1, 10
_LEAST_GAMUT = 1e-3  # twice the area of the primaries' triangle


class ColourSpace(NamedTuple):
    chromaticities: Chromaticities = _BT709
    curve: Curve = _SRGB_CURVE
    hdr_code: bytes = b""  # the four bytes of cICP, for viewers that can show more than the curve does
    is_understood: bool = True  # if not, sRGB stands in for the part that is unknown or impossible

    def is_srgb(self, grey: bool) -> bool:
        """Gamma 2.2 counts, since it is how files have long said sRGB. Primaries mean nothing to grey."""
        curve = self.curve
        usual_curve = curve == _SRGB_CURVE or (
            isinstance(curve, PowerCurve)
            and curve == PowerCurve(curve.gamma)
            and abs(curve.gamma - _USUAL_GAMMA) < _GAMMA_TOLERANCE
        )
        return usual_curve and (grey or np.allclose(self.chromaticities, _BT709, 0, _CHROMATICITY_TOLERANCE))


SRGB = ColourSpace()
ADOBE_RGB = ColourSpace((*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), PowerCurve(563 / 256))


def from_cicp(primaries: int, transfer: int, full_range: bool = True) -> ColourSpace:
    curve = _TRANSFERS.get(transfer, _SRGB_CURVE)
    return ColourSpace(
        _PRIMARIES.get(primaries, _BT709),
        curve if full_range else lambda samples: curve(((samples - _NARROW_BLACK) / _NARROW_SPAN).clip(0, 1)),
        bytes([primaries % 256, transfer, 0, full_range]) if transfer in HDR_TRANSFERS else b"",
        primaries in _PRIMARIES and transfer in _TRANSFERS,
    )


def from_png(file_gamma: float | None, chromaticities: Chromaticities | None) -> ColourSpace | None:
    """From gAMA, which is the inverse of a display's gamma, and cHRM."""
    if file_gamma is None and chromaticities is None:
        return None
    space = SRGB
    if file_gamma is not None:
        possible = _LEAST_GAMMA <= file_gamma <= _GREATEST_GAMMA
        space = space._replace(curve=PowerCurve(1 / file_gamma)) if possible else space._replace(is_understood=False)
    if chromaticities is not None:
        possible = _is_gamut(chromaticities)
        space = space._replace(chromaticities=chromaticities) if possible else space._replace(is_understood=False)
    return space


def tristimulus(chromaticities: Chromaticities) -> tuple[Array, Array]:
    """X, Y and Z of white, and as columns those of the three primaries, each to a scale of its own."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return columns[:, 0], columns[:, 1:]


def _is_gamut(chromaticities: Chromaticities) -> bool:
    """Whether white is a real colour, inside a triangle of primaries."""
    if len(chromaticities) != len(_BT709) or max(chromaticities) > 1:
        return False
    white, primaries = tristimulus(chromaticities)
    if abs(np.linalg.det(primaries)) < _LEAST_GAMUT or white.min() < 0.05:
        return False
    return bool((np.linalg.solve(primaries, white) > 0).all())
