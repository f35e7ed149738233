"""Whole files of one picture by one method, at any lambda."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fractalc.catalogue.methods import encoder_for
from fractalc.container.file import File
from fractalc.encoder_control import rate
from fractalc.encoder_control.grain_fit import grain_for
from fractalc.image.deep_metrics import paired
from fractalc.image.metadata import pack_metadata
from fractalc.image.metrics import psnr
from fractalc.image.picture import Picture
from fractalc.options.request import GRAIN, Request
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.pipeline.coded_form import coded_form
from fractalc.pipeline.decoding import decode_picture
from fractalc.pipeline.deep_decoding import decode_with_samples
from fractalc.pipeline.envelope import Envelope, PreviewMaker
from fractalc.runtime import progress

_METRICS: dict[str, Callable[[Picture, Picture], float]] = {
    "psnr": lambda original, copy: paired(original, copy).psnr(),
    "psnr as shown": lambda original, copy: psnr(original.pixels, copy.pixels),
    "ssimulacra2": lambda original, copy: ssimulacra2(original.pixels, copy.pixels),
}


class Attempts:
    def __init__(self, picture: Picture, request: Request, preview_beside: PreviewMaker | None = None) -> None:
        self.request, self.picture, coded = request, picture, coded_form(picture, request.method)
        height, width, channels = coded.pixels.shape
        self.file = File(request.method.codec, width, height, 1, depth=coded.depth)
        if not request.method.bilevel:
            self.file = replace(self.file, channels=channels, metadata=pack_metadata(picture.metadata))
        self.envelope = Envelope(self.file, coded.alpha, preview_beside)
        self.encoder = encoder_for(request, coded.pixels)
        self.encoder.fine, self.encoder.as_shown = coded.fine, coded.as_shown
        if coded.alpha is not None and coded.alpha.min() < 255:
            self.encoder.alpha = coded.alpha
        self._reports: dict[int, dict[str, object]] = {}
        self._measures: dict[tuple[str, int], float] = {}

    def at(self, log_lambda: float, reuse: bool = False) -> bytes:
        # How many attempts a target takes is unknown, so each stands for a share of what is left.
        with progress.portion(1 if self.request.target == "quality" else 0.3 * 0.7 ** len(self._reports)):
            payload = self.encoder.payload(log_lambda, reuse)
        data = self.envelope.around(payload)
        if self.request.options.get(GRAIN.name):
            data = self.envelope.around(payload, self._grain_for(data))
        self._reports[hash(data)] = self.encoder.report
        return data

    def _grain_for(self, data: bytes) -> bytes:
        with progress.portion(0):
            decoded = decode_picture(data, self.request.viewing).pixels
        original = self.encoder.pixels
        if self.file.has_alpha:  # grain leaves it alone
            original = np.dstack([original[..., :-1], decoded[..., -1]])
        return grain_for(original, decoded)

    def room_in(self, size: int) -> int:
        """For the payload."""
        return max(size - self.envelope.least_length, 1)

    def would_exceed(self, size: int, log_lambda: float) -> bool:
        return self.encoder.would_exceed(self.room_in(size), log_lambda)

    def meeting(self, goal: rate.Goal, close_enough: float = 0) -> bytes:
        reuse = self.encoder.reuse._replace(close_enough=max(self.encoder.reuse.close_enough, close_enough))
        return rate.meet(goal, self.at, lambda log_lambda: self.at(log_lambda, True), reuse)

    def report_on(self, data: bytes) -> dict[str, object]:
        return self._reports[hash(data)]

    def measure(self, metric: str, data: bytes) -> float:
        key = metric, hash(data)
        if key not in self._measures:
            with progress.portion(0):
                self._measures[key] = _METRICS[metric](self.picture, decode_with_samples(data, self.request.viewing))
        return self._measures[key]
