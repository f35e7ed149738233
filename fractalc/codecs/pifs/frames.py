"""Frames that follow another. Their domains lie in the frame before, and a block code of its own corrects each plane.

Corrections are signed, so all are coded as chroma is. Where chroma takes detail from luma, that of luma or alpha takes
it from its prediction, and so can change a domain's contrast. That of chroma takes it from luma's correction.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from fractalc.codecs.pifs.attractor import iterate
from fractalc.codecs.pifs.decoder import decode_planes
from fractalc.codecs.pifs.header import unpack_following, unpack_tile
from fractalc.codecs.pifs.layout.adaptive.contexts import priors
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.layout.adaptive.stream import read_correction
from fractalc.container.file import File
from fractalc.format_tools.frames import FrameDecoder
from fractalc.format_tools.restoration import restore
from fractalc.image.planes import CHROMA_LOW, clipped, is_chroma
from fractalc.options.viewing import Viewing
from fractalc.runtime.arrays import Array


class FractalFrames(FrameDecoder):
    def __init__(self, first: File) -> None:
        stored = unpack_tile(first)
        super().__init__(first, stored.mixing, decode_planes(stored.planes, first.whole, Viewing()))
        self.weights = [priors()] * first.channels

    def corrected(self, predicted: list[Array], data: bytes) -> list[Array]:
        planes, corrections = [], list[Array]()
        for index, correction in enumerate(unpack_following(data, len(predicted))):
            chroma = is_chroma(index, len(predicted))
            if correction is None:
                corrections.append(np.zeros_like(predicted[index]))
                planes.append(predicted[index])
                continue
            doubled, stored = correction
            code, self.weights[index] = read_correction(stored, self.tile.width, self.tile.height, self.weights[index])
            rounds = iterate(code, guide_of(index, predicted, corrections))
            corrections.append(next(itertools.islice(rounds, code.iterations, None)))
            plane = clipped(predicted[index] + (corrections[index] << doubled), chroma)
            planes.append(restore(plane, stored.restoration, filter_noise(stored.grid), chroma))
        return planes


def guide_of(index: int, predicted: list[Array], corrections: list[Array]) -> Array:
    return corrections[0] - np.int16(CHROMA_LOW) if is_chroma(index, len(predicted)) else predicted[index]


def decode_frames(files: Sequence[File]) -> Iterator[Array]:
    return FractalFrames(files[0]).pixels_of(files)
