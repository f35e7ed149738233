"""A picture in the form that its method's encoder takes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fractalc.container.depth import Depth
from fractalc.format_tools.deep_samples import keys_of, samples_of_levels, spanned
from fractalc.image.deep import Deep, shown
from fractalc.image.hidden import with_hidden_black, with_hidden_filled
from fractalc.image.picture import Picture
from fractalc.image.planes import PLANE_SPAN, SAMPLE_BITS, SAMPLE_ONE
from fractalc.options.request import Method
from fractalc.runtime.arrays import Array


class CodedForm(NamedTuple):
    pixels: Array  # 8-bit, or for an exact method the keys of deep samples
    alpha: Array | None = None  # the picture's own, in 8 bits, if the file has an opacity
    depth: Depth | None = None
    fine: Array | None = None  # a deep picture's `pixels`, in the units of planes

    def as_shown(self, pixels: Array) -> Array:
        """What some of `pixels` look like. HDR is judged as it is tone-mapped, and others over the range they use."""
        if not self.depth or not self.depth.hdr:
            return pixels
        return shown(Deep(samples_of_levels(pixels.astype(np.uint16) << 8, self.depth), self.depth))


def without_hidden_colours(picture: Picture) -> Picture:
    deep = picture.deep
    if deep and deep.depth.alpha:
        deep = deep._replace(samples=np.where(deep.samples[..., -1:] > 0, deep.samples, 0))
    return replace(picture, pixels=with_hidden_black(picture.pixels), deep=deep)


def coded_form(picture: Picture, method: Method) -> CodedForm:
    deep = picture.deep
    if method.exact:
        return CodedForm(keys_of(deep.samples), depth=deep.depth) if deep else CodedForm(picture.pixels)
    fine, depth = spanned(deep) if deep else (None, None)
    pixels = picture.pixels if fine is None else _in_eight_bits(fine)
    if method.bilevel or pixels.shape[2] % 2:
        return CodedForm(pixels, None, depth, fine)
    alpha, pixels = pixels[..., -1], with_hidden_filled(pixels)
    if not ((alpha > 0) & (alpha < 255)).any():  # the opacity says it all
        pixels = np.dstack([pixels[..., :-1], np.full_like(alpha, 255)])
    if fine is not None:
        fine = np.where(alpha[..., None] > 0, fine, pixels * np.int16(SAMPLE_ONE))
    return CodedForm(pixels, alpha, depth, fine)


def _in_eight_bits(fine: Array) -> Array:
    """Alpha is clear or opaque only where it was exactly so."""
    pixels: Array = ((fine + SAMPLE_ONE // 2) >> SAMPLE_BITS).astype(np.uint8)
    if fine.shape[2] % 2 == 0:
        is_between = (fine[..., -1] > 0) & (fine[..., -1] < PLANE_SPAN)
        pixels[..., -1] = np.where(is_between, pixels[..., -1].clip(1, 254), pixels[..., -1])
    return pixels
