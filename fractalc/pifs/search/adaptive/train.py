"""Learn the weights that the layout's contexts start from: python -m fractalc.pifs.search.adaptive.train IMAGE...

The weights are part of the format, so new ones need a new layout number. They go to standard output.
"""

import sys

import numpy as np

from fractalc.container import range_coder
from fractalc.image.planes import SAMPLE_ONE, error_weights, map_planes, to_planes
from fractalc.image.reading import read_picture
from fractalc.pifs.code import AdaptiveCode
from fractalc.pifs.layout.adaptive.contexts import TABLES, priors
from fractalc.pifs.layout.adaptive.stream import write_band
from fractalc.pifs.search.adaptive.effort import plan_for
from fractalc.pifs.search.adaptive.plane import search_plane
from fractalc.runtime.arrays import Array

_ERRORS_PER_BIT = (10, 50, 250)
_LEARNING_SHIFTS = (5, 6, 7, 7, 8, 8, 9, 9)
_EFFORT = 5


def codes_of(path: str, error_per_bit: float) -> list[AdaptiveCode]:
    planes, codes = to_planes(read_picture(path).pixels[:1024, :1024]), {}

    def search(index: int, guide: Array | None) -> Array:
        bit = error_per_bit * SAMPLE_ONE**2 / error_weights(len(planes))[index]
        _, codes[index], decoded = search_plane(planes[index], guide, plan_for(_EFFORT, guide is not None), bit)
        return decoded

    map_planes(search, len(planes))
    return [codes[index] for index in sorted(codes)]


def learnt_weights(codes: list[AdaptiveCode]) -> Array:
    """The coder's own learning, carried from code to code ever more slowly, and averaged over the last pass."""
    weights, order = np.zeros_like(priors()), np.random.default_rng(0)
    for shift in _LEARNING_SHIFTS:
        total = np.zeros(weights.size)
        for index in order.permutation(len(codes)):
            for band in range(len(codes[index].cuts)):
                coder = range_coder.writer(0, weights, shift)
                write_band(coder, codes[index], band)
                weights = coder.weights
            total += weights
    return total / len(codes)


if __name__ == "__main__":
    examples = [code for path in sys.argv[1:] for error in _ERRORS_PER_BIT for code in codes_of(path, error)]
    sys.stdout.write(TABLES.as_text(learnt_weights(examples)))
