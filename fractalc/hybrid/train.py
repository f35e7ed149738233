"""Learn the weights that the layout's contexts start from: python -m fractalc.hybrid.train IMAGE...

The weights are part of the format, so new ones need a new layout number. They go to standard output.
"""

import functools
import math
import sys

from fractalc.coding.parts import parts_of
from fractalc.container.context_tables import Replay
from fractalc.hybrid.code import ROOT
from fractalc.hybrid.encoder import HybridEncoder
from fractalc.hybrid.layout import TABLES, code_roots
from fractalc.image.reading import read_picture

_ERRORS_PER_BIT = (15, 120)
_EFFORT = 5


def replays_of(path: str, error_per_bit: float) -> list[Replay]:
    pixels = read_picture(path).pixels
    planes = HybridEncoder(pixels, 0, _EFFORT, True).code_part(
        parts_of(*pixels.shape[1::-1])[0], math.log(error_per_bit)
    )
    bands = [band for plane in planes for band in plane.bands]
    return [functools.partial(code_roots, band=band, first=0, stop=band.levels.size // ROOT**2) for band in bands]


if __name__ == "__main__":
    examples = [replay for path in sys.argv[1:] for error in _ERRORS_PER_BIT for replay in replays_of(path, error)]
    sys.stdout.write(TABLES.as_text(TABLES.learnt(examples)))
