"""What all solvers share: the bitmap, the clock, the best fit so far, and the report."""

import io
import logging
import math
import time
from abc import abstractmethod
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np
from PIL import Image

from fractalc.codecs.ifs.binarise import binarise
from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.fitting.quantise import quantised, rounded
from fractalc.codecs.ifs.fitting.target import reduced
from fractalc.codecs.ifs.header import pack_system, unpack_system
from fractalc.codecs.ifs.measures import hausdorff, overlap
from fractalc.codecs.ifs.system import reframed
from fractalc.container import codec_numbers
from fractalc.container.file import File
from fractalc.encoder_control.encoder import Encoder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_SEARCH_SIDE = 600
_LARGEST_TUNED_SIDE = 2048
_STAGE_PRECISION = 12
_TIME_TO_FINISH = 0.06  # of a time limit
_POOR, _GOOD, _FAR_OFF = 0.7, 0.9, 0.025  # intersection over union; Hausdorff distance as a share of the side


class Solver(Encoder):
    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed)
        self.options, self.random = SimpleNamespace(**options), np.random.default_rng(seed)
        self.bitmap = binarise(pixels, options["threshold"], options["invert"])
        self.ink, self.factor = reduced(self.bitmap.ink, _SEARCH_SIDE)
        self.best: tuple[float, Array] | None = None

    @abstractmethod
    def search(self) -> Iterator[float]:
        """Work on `ink`, `offer` what is found, and often yield the share of the search that is done."""

    def finished(self, maps: Array) -> Array:
        """Last work on the best maps."""
        return maps

    def offer(self, score: float, maps: Array) -> bool:
        """Keep maps, in the pixels of `ink`, if they score the best yet."""
        better = self.best is None or score > self.best[0]
        if better:
            self.best = score, maps.copy()
            self.stages.append(pack_system(rounded(self._in_frame(maps), _STAGE_PRECISION, self.bitmap.light)))
        return better

    def _in_frame(self, maps: Array) -> Array:
        size = np.array(self.bitmap.ink.shape[::-1])
        return reframed(maps, np.full(2, 2 * self.factor / size.max()), (self.factor - size) / size.max())

    def _run(self) -> str:
        """Returns why the search stopped. The clock starts at its first result, so that compiling does not count."""
        limit, start, shown = (self.options.time_limit or math.inf) * (1 - _TIME_TO_FINISH), None, 0.0
        try:
            for share in self.search():
                if self.best is None:
                    continue
                start = start or time.monotonic()
                done = max(share, (time.monotonic() - start) / limit, shown)
                progress.advance(done - shown, f"best {self.best[0]:.3f}, {len(self.best[1])} maps")
                if time.monotonic() - start >= limit:
                    return "time limit"
                shown = done
        except KeyboardInterrupt:
            if self.best is None:
                raise
            return "interrupted"
        return "converged"

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        stopped, (ink, light) = self._run(), self.bitmap
        height, width = ink.shape
        assert self.best is not None
        with progress.portion(0):
            maps = self._in_frame(self.finished(self.best[1]))
            payload = pack_system(quantised(maps, reduced(ink, _LARGEST_TUNED_SIDE)[0], light))
            drawn = ink_of(unpack_system(File(codec_numbers.IFS, width, height, 1, payload)), width, height)
        png, iou, distance = io.BytesIO(), overlap(drawn, ink), hausdorff(drawn, ink)
        Image.fromarray(ink == light).save(png, "PNG", optimize=True)
        self.report |= {"maps": len(maps), "iou": iou, "hamming": float((drawn == ink).mean())}
        self.report |= {
            "blank_hamming": float(1 - ink.mean()),
            "black_iou": float(ink.mean()),
            "hausdorff": distance,
            "png_bytes": png.tell(),
            "stopped": stopped,
        }
        if iou < _POOR or (iou < _GOOD and distance > _FAR_OFF * max(ink.shape)):
            logging.getLogger("fractalc").warning(
                f"warning: the best fit is poor (IoU {iou:.2f}), so the picture may not be self-similar; "
                "for ordinary pictures use fractalc encode"
            )
        return payload
