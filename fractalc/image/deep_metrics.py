"""How alike two pictures are, at their own depth."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.container.depth import CMYK
from fractalc.image.deep import Deep, flattened, from_pixels
from fractalc.image.metrics import comparable, psnr
from fractalc.image.picture import Picture
from fractalc.runtime.arrays import Array


class Pair(NamedTuple):
    """Two pictures in grey levels, from 0 to 255, which have fractions if either is deep."""

    first: Array
    second: Array
    peak: float  # what 255 stands for

    def psnr(self) -> float:
        if self.first.dtype == np.uint8:
            return psnr(self.first, self.second)
        first, second = comparable(self.first, self.second)
        hidden = np.count_nonzero((first[..., -1] == 0) & (second[..., -1] == 0)) if first.shape[2] % 2 == 0 else 0
        total = float(np.square(first - second).sum())
        return 10 * math.log10(255**2 * (first.size - hidden * (first.shape[2] - 1)) / total) if total else math.inf


def paired(first: Picture, second: Picture) -> Pair:
    """Samples of one kind count as they are, against the first's peak. Otherwise each runs from its black to its white.

    Unless both or neither are HDR of one kind, it is their 8-bit views that are compared.
    """
    pair = [picture.deep or from_pixels(picture.pixels) for picture in (first, second)]
    is_plain = not first.deep and not second.deep
    if is_plain or pair[0].depth.hdr != pair[1].depth.hdr or any(each.depth.colours == CMYK for each in pair):
        return Pair(first.pixels, second.pixels, 255)
    one, other = map(flattened, pair)
    if one.depth.type[0] == other.depth.type[0] and not one.depth.has_implied_range:
        other = other._replace(depth=other.depth._replace(black=one.depth.black, white=one.depth.white))
    return Pair(_in_grey_levels(one), _in_grey_levels(other), one.peak if first.deep else other.peak)


def _in_grey_levels(deep: Deep) -> Array:
    """What is not finite counts as black."""
    samples, depth = deep
    with np.errstate(all="ignore"):
        levels = (samples.astype(float) - depth.black) * 255 / deep.peak
        if depth.alpha:
            levels[..., -1] = samples[..., -1].astype(float) * 255 / depth.opaque
    return np.asarray(np.nan_to_num(levels, copy=False, posinf=0, neginf=0))
