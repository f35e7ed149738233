"""The search for the corrections of a frame that follows another."""

import numpy as np

from fractalc.codecs.pifs.frames import FractalFrames, guide_of
from fractalc.codecs.pifs.header import ADAPTIVE, AdaptivePlane, Correction, pack_following
from fractalc.codecs.pifs.layout.adaptive.grids import filter_noise
from fractalc.codecs.pifs.layout.adaptive.stream import write_correction
from fractalc.codecs.pifs.search.adaptive.effort import plan_for
from fractalc.codecs.pifs.search.adaptive.plane import draft_plane
from fractalc.codecs.pifs.search.adaptive.weights import weighting_of
from fractalc.encoder_control.weighting import WeightedTile
from fractalc.format_tools.sums import squared_distance
from fractalc.image.planes import CHROMA_LOW, clipped, for_each_plane
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.search_kernels.restoration_fit import fit_restoration

_HEADER_BITS, _RESTORATION_STRIDE = 24, 3
_FINER = 0.3  # in log lambda, than a first frame


def coded_correction(
    decoder: FractalFrames, weighted: WeightedTile, predicted: list[Array], log_lambda: float, effort: int
) -> bytes:
    stored: list[Correction | None] = [None] * len(predicted)
    log_lambda -= _FINER

    def correct(index: int, luma_correction: Array | None) -> Array:
        plane = weighted.planes[index]
        change = plane.samples - predicted[index]
        doubled = int(abs(change).max() > -CHROMA_LOW)
        wanted = clipped(change >> doubled, chroma=True)
        weighting = weighting_of(plane._replace(weights=plane.weights * 4**doubled), log_lambda)
        guide = guide_of(index, predicted, [] if luma_correction is None else [luma_correction])
        breadth = plan_for(min(effort, 7), chroma=True, visual=True).passes[-1]  # maps within a correction do not pay
        result = draft_plane(wanted, guide, breadth, weighting)
        code, correction, restoration = result.code, result.decoded(), None
        stream = write_correction(code, decoder.weights[index])
        if not plane.chroma:
            corrected = clipped(predicted[index] + (correction << doubled), plane.chroma)
            restoration = fit_restoration(corrected, plane, filter_noise(code.grid), log_lambda, _RESTORATION_STRIDE)
        progress.advance(1 / len(predicted))
        gain = squared_distance(wanted, np.zeros_like(wanted)) - squared_distance(wanted, correction)
        if restoration is None and gain < weighting.lambda_ * (8 * len(stream) + _HEADER_BITS):
            return np.zeros_like(correction)
        own = AdaptivePlane(ADAPTIVE, code.grid, code.overlap, code.iterations, restoration, (stream,))
        stored[index] = Correction(doubled, own)
        return correction

    for_each_plane(correct, len(predicted))
    return pack_following(stored)
