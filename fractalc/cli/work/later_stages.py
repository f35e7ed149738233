"""Small jobs that call the kernels of an encode's later stages, but not those of its search.

They decode streams of ones, in which every decision is a no.
"""

import sys

import numpy as np

from fractalc import api
from fractalc.codecs.hybrid import header as hybrid
from fractalc.codecs.pifs import header as pifs
from fractalc.container import codec_numbers
from fractalc.container.file import File, pack_file
from fractalc.format_tools.mixing import FIXED_MIXING
from fractalc.format_tools.restoration_fields import CLASSES, TAP_COUNT, Restoration
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime.process import take_over_process

_SIDE, _ONES = 64, (b"\xff" * 64,)
_OWN_MIXING = (FIXED_MIXING[0] - 1, *FIXED_MIXING[1:])


def _decode(codec: int, payload: bytes) -> None:
    api.decode(pack_file(File(codec, _SIDE, _SIDE, 3, payload)))


def _fractal_decoder() -> None:
    restoration = Restoration((True,) * CLASSES, ((1,) * TAP_COUNT,) * (1 + CLASSES))
    plane = pifs.AdaptivePlane(pifs.ADAPTIVE, pifs.MeanGrid(0, has_aq=True), True, 1, restoration, _ONES)
    _decode(codec_numbers.BLOCKS, pifs.pack_adaptive(_OWN_MIXING, [plane] * 3))


def _hybrid_decoder() -> None:
    quantiser = hybrid.Quantiser(0, (0,) * hybrid.FREQUENCY_CLASSES, has_aq=False)
    plane = hybrid.StoredPlane(hybrid.Tools(0, False, False), quantiser, hybrid.Filters(True, strength=1), _ONES)
    _decode(codec_numbers.HYBRID, hybrid.pack_tile((0, 0), _OWN_MIXING, [plane] * 3))


def _judges() -> None:
    black = np.zeros((_SIDE, _SIDE, 3), np.uint8)
    ssimulacra2(black, black)


STAGES = {"fractal-decoder": _fractal_decoder, "hybrid-decoder": _hybrid_decoder, "judges": _judges}

if __name__ == "__main__":
    take_over_process()
    for name in sys.argv[1:]:
        STAGES[name]()
