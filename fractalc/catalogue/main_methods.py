"""The methods for real pictures."""

from fractalc.container.codec_numbers import BLOCKS, HYBRID, LOSSLESS
from fractalc.options.depth import DEPTH, KEEP
from fractalc.options.option import Option
from fractalc.options.request import EFFORT, GRAIN, TUNE, Method

_FRACTAL_MAPS = Option("fractal_maps", bool, True, "Whether blocks may be predicted from domains or copied.")

METHODS = (
    Method(
        "fractal",
        BLOCKS,
        "pifs.search.adaptive.encoder:AdaptiveEncoder",
        (TUNE, EFFORT, GRAIN, DEPTH),
        "a pure fractal code, quick to encode",
        "Cuts the picture into rectangles, and stores each as its mean and a shrunken, turned copy of a place nearby. "
        "The decoder repeats those maps until the picture appears. Good on photographs, and poor on text.",
        steerable=True,
    ),
    Method(
        "hybrid",
        HYBRID,
        "hybrid.encoder:HybridEncoder",
        (TUNE, EFFORT, GRAIN, DEPTH, _FRACTAL_MAPS),
        "the smallest files of photographs and screenshots",
        "Predicts each block from what is already decoded, by a direction, a fractal map or an exact copy, and codes "
        "the residual with a transform, which keeps texture. Writes a lossless file where that is the smaller.",
        steerable=True,
        yields_to_exact=True,
    ),
    Method(
        "lossless",
        LOSSLESS,
        "lossless.encoder:LosslessEncoder",
        (EFFORT, DEPTH._replace(choices=(KEEP,), help="A lossless file always keeps the depth.")),
        "every sample exactly",
        "Where the picture repeats itself, proposes the colours that followed the same pattern of pixels before. "
        "Elsewhere, codes each sample against an adaptive linear prediction.",
        exact=True,
    ),
)
