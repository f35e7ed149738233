"""A fit shown over its target: black where they agree, red for what is missed, blue for what is added.

What was set aside is pale grey.
"""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.figure.finding import figure_in
from fractalc.codecs.ifs.fitting.target import reduced
from fractalc.codecs.ifs.header import unpack_system
from fractalc.container.file import unpack_file
from fractalc.image.writing import image_bytes
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_COLOURS = [255, 255, 255, 230, 60, 50, 40, 120, 240, 0, 0, 0, 190, 190, 190]
_SET_ASIDE = 4
_MOST_FRAMES, _FRAME_SIDE = 40, 600
_FRAME_TIME, _LAST_FRAME_TIME = 300, 2500  # milliseconds


def illustrations(
    pixels: Array, options: dict[str, Any], stages: list[bytes], overlay: str | None, animate: str | None
) -> Iterator[tuple[str, bytes]]:
    """The name and contents of each picture asked for. The last of the stages is the result."""
    if overlay is None and animate is None:
        return
    figure = figure_in(pixels, options)
    ink, aside = figure.ink, np.any([np.zeros_like(figure.ink), *figure.set_aside.values()], axis=0)
    if overlay is not None:
        yield overlay, image_bytes(_over(ink, aside, stages[-1]).convert("RGB"), Path(overlay).suffix)
    if animate is not None:
        chosen = np.unique(np.linspace(0, len(stages) - 1, _MOST_FRAMES).round().astype(int))
        (ink, aside), output = (reduced(each, _FRAME_SIDE)[0] for each in (ink, aside)), io.BytesIO()
        frames = [_over(ink, aside, stages[index]) for index in chosen]
        times = [_FRAME_TIME] * (len(frames) - 1) + [_LAST_FRAME_TIME]
        frames[0].save(output, "GIF", save_all=True, append_images=frames[1:], duration=times, loop=0)
        yield animate, output.getvalue()


def _over(target: Array, aside: Array, data: bytes) -> Image.Image:
    with progress.portion(0):
        drawn = ink_of(unpack_system(unpack_file(data)), *target.shape[::-1])
    image = Image.fromarray(np.where(aside & ~target & ~drawn, _SET_ASIDE, target + 2 * drawn).astype(np.uint8))
    image.putpalette(_COLOURS)
    return image
