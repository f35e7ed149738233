"""Blocks drawn over a picture."""

import numpy as np
from PIL import Image

from fractalc.image.any_format import over_white
from fractalc.runtime.arrays import Array

COLOURS = {"flat": (0, 150, 255), "smooth": (0, 150, 255), "directional": (40, 200, 90), "mapped": (255, 140, 0)}
_TINT, _LINE = 40, 210  # opacities, of 255


def outlined(image: Image.Image, blocks: dict[str, Array], scale: float) -> Image.Image:
    """The picture turns grey, and each block is tinted in its kind's colour, with a line along its top and left.

    Rows are x, y, width, height.
    """
    overlay = np.zeros((image.height, image.width, 4), np.uint8)
    for kind, places in blocks.items():
        corners = np.floor(np.hstack([places[:, :2], places[:, :2] + places[:, 2:]]) * scale + 0.5).astype(int)
        for left, top, right, bottom in corners.tolist():
            overlay[top:bottom, left:right] = (*COLOURS[kind], _LINE)
            overlay[top + 1 : bottom, left + 1 : right, 3] = _TINT
    backdrop = over_white(image) if image.has_transparency_data else image
    return Image.alpha_composite(backdrop.convert("L").convert("RGBA"), Image.fromarray(overlay)).convert("RGB")
