"""How alike two sequences are, over all their frames."""

import math
import statistics
from collections.abc import Callable, Iterable

from fractalc.image.deep_metrics import paired
from fractalc.image.picture import Picture
from fractalc.perception.ssimulacra2 import ssimulacra2

Pairs = Iterable[tuple[Picture, Picture]]


def pooled(decibels: Iterable[tuple[float, int]]) -> float:
    """From each frame's PSNR and pixels: that of their mean squared error."""
    frames = list(decibels)
    if len(frames) == 1:
        return frames[0][0]
    errors, counts = zip(*((count * 10 ** (-own / 10), count) for own, count in frames), strict=True)
    return -10 * math.log10(sum(errors) / sum(counts)) if any(errors) else math.inf


def _psnr(pairs: Pairs) -> float:
    return pooled((paired(original, copy).psnr(), original.pixels[..., 0].size) for original, copy in pairs)


def _score(pairs: Pairs) -> float:
    return statistics.fmean(ssimulacra2(original.pixels, copy.pixels) for original, copy in pairs)


MEASURES: dict[str, Callable[[Pairs], float]] = {"psnr": _psnr, "ssimulacra2": _score}
