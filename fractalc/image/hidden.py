"""The colours under clear pixels. Nobody sees them, so a lossy file should neither pay for them nor give them away."""

import numpy as np
from PIL import Image

from fractalc.runtime.arrays import Array

_ANY_TO_ALL = [0] + [255] * 255


def has_clear_pixels(pixels: Array) -> bool:
    return pixels.shape[2] % 2 == 0 and not pixels[..., -1].all()


def with_hidden_black(pixels: Array) -> Array:
    return pixels * (pixels[..., -1:] > 0) if has_clear_pixels(pixels) else pixels


def with_hidden_filled(pixels: Array) -> Array:
    """The visible colours run on smoothly, which costs few bytes and leaves no fringe at the edge."""
    if not has_clear_pixels(pixels) or not pixels[..., -1].any():
        return pixels
    filled = np.array(_filled(Image.fromarray(pixels)))
    filled[..., -1] = pixels[..., -1]
    return filled


def _filled(image: Image.Image) -> Image.Image:
    """Each level of a pyramid fills the gaps in the one below. Pillow's `reduce` weighs colours by their alpha."""
    visible = image.getchannel("A").point(_ANY_TO_ALL)
    image = image.copy()
    image.putalpha(visible)
    if visible.getextrema() == (255, 255):
        return image
    box = 0, 0, image.width / 2, image.height / 2
    background = _filled(image.reduce(2)).resize(image.size, Image.Resampling.BILINEAR, box)
    background.paste(image, mask=visible)
    return background
