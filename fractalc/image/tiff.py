"""TIFFs that Pillow rejects: odd extra samples, float colour, 64-bit samples."""

import io
from typing import Any

import numpy as np

from fractalc.errors import FractalcError
from fractalc.image.depth import to_bytes
from fractalc.image.limits import check_size
from fractalc.image.quirks import frames_note
from fractalc.runtime.arrays import Array

_MOST_SAMPLES = 16


def is_tiff(data: bytes) -> bool:
    return data[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_tiff(data: bytes, max_pixels: int) -> tuple[Array, object, dict[str, bytes], tuple[str, ...]]:
    """The first page's pixels, orientation, metadata and notes."""
    from tifffile import EXTRASAMPLE, PHOTOMETRIC, TiffFile

    with TiffFile(io.BytesIO(data)) as file:
        page: Any = file.pages.first
        check_size(page.imagewidth, page.imagelength, max_pixels)
        colours = {PHOTOMETRIC.MINISWHITE: 1, PHOTOMETRIC.MINISBLACK: 1, PHOTOMETRIC.RGB: 3}.get(page.photometric)
        if colours is None or page.imagedepth > 1 or not colours <= page.samplesperpixel <= _MOST_SAMPLES:
            raise FractalcError("this TIFF is not a plain grey or RGB picture; save it again as PNG")
        samples = np.atleast_3d(page.asarray().reshape(page.shape))
        samples = np.moveaxis(samples, 0, 2) if page.axes.startswith("S") else samples
        extra = page.extrasamples[0] if page.extrasamples and page.samplesperpixel > colours else None
        has_alpha = extra in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
        white = (1 << page.bitspersample) - 1 if samples.dtype.kind == "u" and page.bitspersample <= 16 else None
        pixels, notes = to_bytes(samples[..., :colours], white)
        if page.photometric == PHOTOMETRIC.MINISWHITE:
            pixels = 255 - pixels
        if has_alpha:
            alpha = to_bytes(samples[..., colours : colours + 1], white)[0]
            if extra == EXTRASAMPLE.ASSOCALPHA:
                pixels = np.rint(pixels * (255 / np.maximum(alpha, 1))).clip(0, 255).astype(np.uint8)
            pixels = np.dstack([pixels, alpha])
        metadata = {"icc_profile": page.iccprofile} if page.iccprofile else {}
        return pixels, page.tags.valueof("Orientation"), metadata, notes + frames_note(len(file.pages))
