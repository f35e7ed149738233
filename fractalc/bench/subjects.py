"""An image or an animation, as every contender gets it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

from fractalc.catalogue.methods import request_for
from fractalc.image.any_format import over_white
from fractalc.image.channels import with_channels
from fractalc.image.losses import frame_loss
from fractalc.image.picture import Picture
from fractalc.image.reading import log_notes, read_picture
from fractalc.image.sequence_reading import read_for
from fractalc.options.depth import EIGHT_BITS
from fractalc.runtime.arrays import Array


class Subject(NamedTuple):
    name: str
    path: Path
    grey: bool = False
    side: int | None = None
    keeps_frames: bool = False

    def pixels(self) -> Array:
        """Of the first frame."""
        picture = read_picture(self.path)
        log_notes(() if self.keeps_frames else picture.notes, self.path)  # otherwise `frames` has
        return self._prepared(picture)

    def frames(self) -> Array:
        """Only the first, unless it keeps frames and all have one size."""
        if not self.keeps_frames:
            return self.pixels()[None]
        source = read_for(request_for("fractal", {"depth": EIGHT_BITS}), self.path)
        pictures = [source] if isinstance(source, Picture) else [frame.picture for frame in source.frames()]
        notes = list(dict.fromkeys(note for picture in pictures for note in picture.notes))
        if len({picture.pixels.shape[:2] for picture in pictures}) > 1:
            notes, pictures = notes + list(frame_loss(len(pictures))), pictures[:1]
        log_notes(notes, self.path)
        frames = list(map(self._prepared, pictures))
        channels = max(frame.shape[2] for frame in frames)
        return np.stack([with_channels(frame, channels) for frame in frames])

    def _prepared(self, picture: Picture) -> Array:
        """Over white, since not every peer has alpha."""
        image = picture.to_image()
        image = over_white(image) if image.has_transparency_data else image
        image = image.convert("L") if self.grey else image
        if self.side:
            image.thumbnail((self.side, self.side), Image.Resampling.BOX, reducing_gap=None)
        return read_picture(np.asarray(image)).pixels
