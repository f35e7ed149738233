"""What a caller asks of a decoder."""

import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from fractalc.basics.errors import FractalcError, OptionError
from fractalc.basics.files import read_file
from fractalc.basics.limits import MAX_FRAMES, MAX_PIXELS
from fractalc.container.grid import Tile
from fractalc.options.depth import DEPTH
from fractalc.options.option import Option, box_sides, rectangle


def _contents(codebook: object) -> object:
    if not isinstance(codebook, str | os.PathLike):
        return codebook
    try:
        return read_file(Path(codebook))
    except FractalcError as error:
        raise FractalcError(f"codebook {codebook}: {error}") from error


LARGEST_SCALE = 64
SCALE = Option("scale", float, 1.0, "Decode at this multiple of the stored size.", high=LARGEST_SCALE, above_low=True)
BOX = Option(
    "size", tuple, None, "Fit the picture to this box, such as 800x600, 800x or x600.", parse=box_sides, metavar="WxH"
)
CROP = Option(
    "crop",
    tuple,
    None,
    "Decode only this window of the stored picture, before any change of size.",
    parse=rectangle,
    metavar="WxH+X+Y",
)
PARTIAL = Option("partial", bool, False, "Decode what is left of a cut or damaged file, and fill in the rest.")
ENLARGE = Option(
    "enlarge",
    str,
    None,
    "With a trained network, by evaluating the maps on a finer grid, or by repeating pixels, for pixel art.  "
    "[default: network for fractal, hybrid and lossless files]",
    choices=("network", "maps", "nearest"),
)
ITERATIONS = Option(
    "iterations", int, None, "Stop after this many rounds of the maps; 0 shows the block means.", 0, 1000
)
CODEBOOK = Option(
    "codebook", bytes, None, "A codebook from vq train, kept outside the files that use it.", parse=_contents
)
PIXEL_LIMIT = Option("max_pixels", int, MAX_PIXELS, "Refuse larger images.", 1)
FRAME = Option("frame", int, None, "Take only this frame or page, counting from 0.")
FRAME_LIMIT = Option("max_frames", int, MAX_FRAMES, "Refuse longer sequences.", 1)
SHOWN_DEPTH = DEPTH._replace(help="Write this many bits a sample, from 8 to 16.  [default: keep, where the format can]")
VIEWING = (SCALE, BOX, CROP, PARTIAL, SHOWN_DEPTH, FRAME, FRAME_LIMIT, ENLARGE, ITERATIONS, CODEBOOK, PIXEL_LIMIT)


class Viewing(NamedTuple):
    scale: float = 1
    max_pixels: int = MAX_PIXELS
    iterations: int | None = None
    codebook: bytes | None = None
    size: tuple[int | None, int | None] | None = None  # a box to fit, in place of `scale`
    enlarge: str | None = None
    crop: tuple[int, int, int, int] | None = None  # x, y, width and height
    partial: bool = False
    depth: str | None = None
    frame: int | None = None
    max_frames: int = MAX_FRAMES
    halvings: int = 0  # how often the result will be halved, which lets a codec leave out the finest detail

    def window_in(self, whole: Tile) -> Tile:
        window = Tile(*self.crop) if self.crop else whole
        if window.right > whole.width or window.bottom > whole.height:
            raise FractalcError(
                f"the window {window} reaches outside its {whole.width}x{whole.height}; choose one within"
            )
        return window

    def hasty(self) -> "Viewing":
        return self._replace(halvings=sum(self.scale <= 0.5**count for count in (1, 2, 3)))

    def fitted(self, width: int, height: int) -> "Viewing":
        """With the scale at which a picture of this size just fits the box."""
        if self.size is None:
            return self
        scale = min(side / own for side, own in zip(self.size, (width, height), strict=True) if side)
        if scale > LARGEST_SCALE:
            raise FractalcError(f"that size is over {LARGEST_SCALE} times its {width}x{height}; ask for a smaller one")
        return self._replace(scale=scale, size=None)

    def scaled(self, width: int, height: int) -> tuple[int, int]:
        return max(1, math.floor(width * self.scale + 0.5)), max(1, math.floor(height * self.scale + 0.5))

    @property
    def zoom(self) -> int:
        """Codes are evaluated at a whole multiple of their size, and averaged down from there."""
        return math.ceil(self.scale)


def viewing_for(given: Mapping[str, object]) -> Viewing:
    viewing = Viewing(**{option.name: option.checked(given.get(option.name)) for option in VIEWING})
    if viewing.size and viewing.scale != 1:
        raise OptionError("scale and size each set the picture's size; give only one")
    return viewing
