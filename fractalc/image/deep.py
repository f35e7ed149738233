"""Samples in their own type, and what they look like in eight bits."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from fractalc.container.depth import CMYK, GREY, INVERTED_GREY, MOST_BANDS, RGB, TYPES, Depth
from fractalc.image.depth import nominal_range
from fractalc.image.tone_mapping import LARGEST_CODE, tone_mapped
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_spans

_SAMPLES_AT_ONCE = 1 << 19


class Deep(NamedTuple):
    samples: Array  # height x width x bands
    depth: Depth

    @property
    def peak(self) -> float:
        """What PSNR is measured against."""
        return self.depth.white - self.depth.black

    @property
    def is_flat(self) -> bool:
        return self.depth.is_flat(self.samples.shape[2])


def described(
    samples: Array, bits: int | None = None, colours: int | None = None, alpha: int = 0, is_premultiplied: bool = False
) -> Deep | None:
    """None if no file can hold their type. Without `colours`, the number of bands says what they are."""
    samples = np.atleast_3d(samples)
    samples, bands = samples.astype(samples.dtype.newbyteorder("="), copy=False), samples.shape[2]
    if samples.dtype.name not in TYPES or bands > MOST_BANDS:
        return None
    if colours is None:
        colours, alpha = RGB if bands in (3, 4) else GREY, bands - 1 if bands in (2, 4) else 0
    depth = Depth(samples.dtype.name, 0, 0, 0, colours, alpha, is_premultiplied)
    if depth.has_implied_range:
        white: float = (1 << min(bits or 16, 8 * samples.itemsize)) - 1
        return Deep(samples, depth._replace(white=white, opaque=white))
    black, white = nominal_range(samples[..., : depth.colour_count])
    opaque = max(nominal_range(samples[..., alpha])[1], 1) if alpha else 1
    return Deep(samples, depth._replace(black=black, white=white, opaque=opaque))


def from_pixels(pixels: Array) -> Deep:
    channels = pixels.shape[2]
    return Deep(
        pixels, Depth("uint8", 0, 255, 255, RGB if channels >= 3 else GREY, 0 if channels % 2 else channels - 1)
    )


def shown(deep: Deep, profile: bytes = b"") -> Array:
    """As 8-bit grey or RGB, perhaps with alpha. HDR is tone-mapped to sRGB, and CMYK converted by its profile."""
    samples, depth = deep
    pixels = np.empty((*samples.shape[:2], depth.shown_channels), np.uint8)

    def show(top: int, bottom: int) -> None:
        colours, opacity = _fractions(Deep(samples[top:bottom], depth))
        if depth.hdr:
            pixels[top:bottom, :, : depth.colour_count] = tone_mapped(_levels(colours, LARGEST_CODE), depth.hdr)
        elif depth.colours == CMYK:
            inks[top:bottom] = _levels(colours, 255)
        else:
            pixels[top:bottom, :, : depth.colour_count] = _levels(colours, 255)
        if opacity is not None:
            pixels[top:bottom, :, -1:] = _levels(opacity, 255)

    inks = np.empty((*samples.shape[:2], 4 * (depth.colours == CMYK)), np.uint8)
    parallel_spans(show, len(samples), max(_SAMPLES_AT_ONCE // samples[0].size, 1))
    if depth.colours == CMYK:
        from fractalc.image.profiles import cmyk_to_srgb  # LittleCMS takes a while to load

        pixels[..., :3] = np.asarray(
            cmyk_to_srgb(Image.frombytes("CMYK", (inks.shape[1], len(inks)), inks.tobytes()), profile)
        )
    return pixels


def _fractions(deep: Deep) -> tuple[Array, Array | None]:
    """The colours from black at 0 to white at 1, not premultiplied, and the alpha."""
    samples, depth = deep
    with np.errstate(all="ignore"):
        colours = (samples[..., : depth.colour_count].astype(float) - depth.black) / (depth.white - depth.black)
        opacity = samples[..., depth.alpha, None].astype(float) / depth.opaque if depth.alpha else None
        if opacity is not None and depth.is_premultiplied:
            colours = np.where(opacity > 0, colours / opacity, 0)
    return 1 - colours if depth.colours == INVERTED_GREY else colours, opacity


def _levels(fractions: Array, top: int) -> Array:
    """NaN becomes 0."""
    return np.asarray(np.floor(np.fmin(np.fmax(fractions, 0), 1) * top + 0.5), np.int32)


def with_bits(deep: Deep, bits: int) -> Deep:
    """As unsigned grey or RGB with straight alpha, from black to white. It must not be CMYK."""
    depth, white = deep.depth, (1 << bits) - 1
    if deep.is_flat and depth.has_implied_range and depth.bits == bits:
        return deep
    bands = [_levels(each, white) for each in _fractions(deep) if each is not None]
    samples = np.dstack(bands).astype(np.uint8 if bits <= 8 else np.uint16)
    return Deep(samples, _flat(depth)._replace(type=samples.dtype.name, black=0, white=white, opaque=white))


def flattened(deep: Deep) -> Deep:
    """As grey or RGB with straight alpha, in its own type. It must not be CMYK."""
    samples, depth = deep
    if deep.is_flat:
        return deep
    colours = samples[..., : depth.colour_count]
    if depth.is_premultiplied or depth.colours == INVERTED_GREY:
        colours = cast_to(depth.black + _fractions(deep)[0] * deep.peak, depth)
    return Deep(np.dstack([colours, samples[..., depth.alpha]]) if depth.alpha else colours, _flat(depth))


def _flat(depth: Depth) -> Depth:
    alpha = depth.colour_count if depth.alpha else 0
    return depth._replace(colours=RGB if depth.colours == RGB else GREY, alpha=alpha, is_premultiplied=False)


def cast_to(values: Array, depth: Depth) -> Array:
    """To the nearest that the type holds."""
    if depth.is_float:
        with np.errstate(all="ignore"):
            return values.astype(depth.type)
    limits = np.iinfo(depth.type)
    return np.asarray(
        np.floor(values + 0.5).clip(limits.min, depth.white if depth.has_implied_range else limits.max), depth.type
    )
