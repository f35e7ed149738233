"""A picture as the codecs take it: upright, with eight bits a sample, and perhaps with deeper samples too."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from fractalc.container.file import MODES
from fractalc.image.metadata import Metadata, shown_mode
from fractalc.runtime.arrays import Array

if TYPE_CHECKING:
    from fractalc.image.deep import Deep


@dataclass(frozen=True)
class Picture:
    pixels: Array  # height x width x channels: grey, grey and alpha, RGB or RGBA
    metadata: Metadata = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # what was lost in reading it
    deep: "Deep | None" = None  # the samples that `pixels` show

    @property
    def mode(self) -> str:
        return shown_mode(MODES[self.pixels.shape[2] - 1], self.metadata)

    def to_image(self) -> Image.Image:
        image = Image.fromarray(self.pixels[..., 0] if self.pixels.shape[2] == 1 else self.pixels)
        image = image if self.mode == image.mode else image.convert(self.mode)
        image.info.update(self.metadata.items())
        return image


def is_grey_in_colour(pixels: Array) -> bool:
    """A few rows are looked at first, since they nearly always settle it."""
    pairs = ((rows[..., 0], rows[..., other]) for rows in (pixels[::64], pixels) for other in (1, 2))
    return pixels.shape[2] >= 3 and all(np.array_equal(*pair) for pair in pairs)
