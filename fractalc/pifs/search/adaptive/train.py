"""Learn the weights that the layout's contexts start from: python -m fractalc.pifs.search.adaptive.train IMAGE...

The weights are part of the format, so new ones need a new layout number. They go to standard output.
"""

import functools
import math
import sys

from fractalc.container.context_tables import Replay
from fractalc.image.planes import bit_worth, map_planes, to_planes
from fractalc.image.reading import read_picture
from fractalc.pifs.layout.adaptive.contexts import TABLES
from fractalc.pifs.layout.adaptive.stream import write_band
from fractalc.pifs.search.adaptive.effort import plan_for
from fractalc.pifs.search.adaptive.plane import search_plane
from fractalc.runtime.arrays import Array

_ERRORS_PER_BIT = (10, 50, 250)
_EFFORT = 5


def replays_of(path: str, error_per_bit: float) -> list[Replay]:
    planes, codes = to_planes(read_picture(path).pixels[:1024, :1024]), {}

    def search(index: int, guide: Array | None) -> Array:
        bit = bit_worth(math.log(error_per_bit), index, len(planes))
        _, codes[index], decoded = search_plane(planes[index], guide, plan_for(_EFFORT, guide is not None), bit)
        return decoded

    map_planes(search, len(planes))
    return [
        functools.partial(write_band, code=code, index=band)
        for _, code in sorted(codes.items())
        for band in range(len(code.cuts))
    ]


if __name__ == "__main__":
    examples = [replay for path in sys.argv[1:] for error in _ERRORS_PER_BIT for replay in replays_of(path, error)]
    sys.stdout.write(TABLES.as_text(TABLES.learnt(examples)))
