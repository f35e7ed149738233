"""Frames for Pillow's GIF writer, which would quantise even those that have few enough colours."""

import numpy as np
from PIL import Image

_MOST_COLOURS = 255  # and one for what is clear


def with_palette(image: Image.Image) -> Image.Image:
    """Alpha becomes clear or opaque."""
    pixels = np.asarray(image.convert("RGBA"))
    is_clear = pixels[..., 3] < 128
    if not is_clear.any() and image.getcolors(_MOST_COLOURS + 1) is None:
        return image.convert("RGB").quantize()
    colours, indices = np.unique(
        np.where(is_clear, 0, pixels.view("<u4")[..., 0] | np.uint32(0xFF << 24)), return_inverse=True
    )
    if len(colours) > _MOST_COLOURS + 1:
        return image
    paletted = Image.fromarray(indices.reshape(is_clear.shape).astype(np.uint8))
    paletted.putpalette(colours.astype("<u4").view(np.uint8).reshape(-1, 4)[:, :3].tobytes())
    if is_clear.any():
        paletted.info["transparency"] = 0
    return paletted
