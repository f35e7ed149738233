"""What every format's reader returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

from PIL import Image

from fractalc.image.colour_tags import ColourSpace
from fractalc.image.deep import Deep
from fractalc.image.text import Text
from fractalc.runtime.arrays import Array


@dataclass
class StoredImage:
    """A picture with eight bits a sample, and what its file says about showing it."""

    samples: Array  # grey or RGB, perhaps with alpha
    notes: list[str] = field(default_factory=list)  # what was lost in reading it
    orientation: int = 1  # the EXIF turn that is still to be made
    profile: bytes = b""
    colour_space: ColourSpace | None = None  # named by a tag; it counts only if there is no profile
    exif: Image.Exif = field(default_factory=Image.Exif)
    xmp: bytes = b""
    dpi: tuple[float, float] | None = None
    text: list[Text] = field(default_factory=list)
    foreign_metadata: list[str] = field(default_factory=list)  # the names of kinds that a .frc file has no place for
    has_gain_map: bool = False
    is_frame: bool = False  # so it keeps its colour channels even if it is grey, like the frames around it
    # Reads the samples as the file has them, unturned, if that can be done.
    original: Callable[[], Deep | None] = lambda: None
    deep: Deep | None = None  # those that are kept
