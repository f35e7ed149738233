"""Small jobs that between them call every kernel, with every type of argument that it meets in use."""

import functools
import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from fractalc import api, ifs, vq
from fractalc.catalogue.methods import ENCODE_METHODS, IFS_METHODS, METHODS, VQ_METHODS
from fractalc.codecs.frozen.hybrid0.header import FIRST_LAYOUT
from fractalc.container import codec_numbers
from fractalc.container.fields import FieldWriter
from fractalc.container.file import File, pack_file
from fractalc.runtime.arrays import Array

_QUICKLY = {"generations": 6, "population": 4, "codebook_size": 16}


def _pictures() -> list[Array]:
    """A photograph's likeness in each mode, a drawing, and a picture that has both."""
    noise = np.random.default_rng(0).integers(0, 256, (12, 12, 4), np.uint8)
    smooth = np.dstack(
        [np.array(Image.fromarray(each).resize((136, 130), Image.Resampling.BICUBIC)) for each in noise.T]
    )
    drawing = Image.new("RGB", (96, 64), "white")
    ImageDraw.Draw(drawing).multiline_text((2, 2), "a block, a map\n" * 4, "navy")
    both = np.vstack([np.array(drawing), smooth[:, : drawing.width, :3]])
    return [smooth[..., :channels].copy() for channels in (1, 2, 3, 4)] + [np.array(drawing), both]


def _viewed(data: bytes) -> None:
    for scale, enlarge in ((1, None), (0.4, None), (2, "maps"), (1.5, "network"), (3, "network")):
        api.decode(data, scale, enlarge=enlarge)


def _round_trips(name: str, **options: Any) -> None:
    own = {option.name: _QUICKLY[option.name] for option in METHODS[name].options if option.name in _QUICKLY}
    for pixels in [np.array(ifs.render("sierpinski", (48, 48)).convert("L"))] if METHODS[name].bilevel else _pictures():
        for source in (pixels, Image.fromarray(np.squeeze(pixels))):  # which gives an array that is read-only
            data = api.encode(source, name, **own | options)
        _viewed(data)


def _frames(name: str) -> None:
    for picture in (_pictures()[2], _pictures()[4]):
        api.decode_array(api.encode(np.stack([np.roll(picture, 3 * index, 1) for index in range(6)]), name))


def _tuned(name: str) -> None:
    _round_trips(name)
    _frames(name)
    _round_trips(name, effort=8, psnr=30)
    _round_trips(name, effort=1, ssimulacra2=60, grain=True)


def _exact() -> None:
    _round_trips("lossless", effort=7)
    _frames("lossless")
    for wide in (_pictures()[2] * np.uint16(200), np.random.default_rng(0).integers(0, 1 << 31, (9, 9), np.int32)):
        api.decode(api.encode(wide, lossless=True))


def _papers() -> None:
    for name, method in ENCODE_METHODS.items():
        if method.codec == codec_numbers.BLOCKS and name != "fractal":
            _round_trips(name, layout="entropy")
    _round_trips("full", prune=False, isometries=1)


def _codebooks() -> None:
    for method in VQ_METHODS.values():
        _round_trips(method.name)
    codebook = vq.train(_pictures()[2:3], codebook_size=16)
    api.decode(vq.encode(_pictures()[2], codebook=codebook), codebook=codebook)


def _systems() -> None:
    for name, method in IFS_METHODS.items():
        _round_trips(method.name, time_limit=2 if name == "default" else None)  # the others count generations
    _round_trips("ifs-bat", fitness="collage")


def _first_hybrid_layout() -> None:
    """It has no encoder any more. In a stream of ones, every decision is a no."""
    fields = FieldWriter()
    fields.golomb(FIRST_LAYOUT)
    for value, length in ((0, 14), (100, 16), (True, 1), (False, 1)):  # shares, step, deblocked, filtered
        fields.fixed(value, length)
    _viewed(pack_file(File(codec_numbers.HYBRID, 8, 8, 1, fields.finish([b"\xff" * 32]))))


# The longest first, so that the cores finish together.
JOBS: list[Callable[[], None]] = [
    functools.partial(_tuned, "hybrid"),
    functools.partial(_tuned, "fractal"),
    _papers,
    _systems,
    _exact,
    _codebooks,
    _first_hybrid_layout,
]


def run_quietly(job: Callable[[], None]) -> None:
    """What the encoders make of these pictures is of no interest."""
    logger = logging.getLogger("fractalc")
    logger.disabled = True
    try:
        job()
    finally:
        logger.disabled = False
