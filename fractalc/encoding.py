"""Drive any method to a whole file that meets the request's target."""

import math
import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fractalc.coding import rate
from fractalc.coding.opacity import pack_opacity
from fractalc.coding.tuned_encoder import TunedEncoder
from fractalc.container.file import File, pack_file
from fractalc.errors import FractalcError
from fractalc.image.metadata import NAMES, TAGS, pack_metadata, remedy_for
from fractalc.image.metrics import psnr
from fractalc.image.picture import Picture
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.request import Request
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_PSNR_AT_TOP_QUALITY = 45


class Encoder(Protocol):
    """Made from (pixels, seed, **the method's options)."""

    reusable_within: float  # how far off a goal a search may be, in log size, and be reused; 0 if it never can
    report: dict[str, object]  # figures on the last payload

    def payload(self, level: float, reuse: bool) -> bytes:
        """See `coding.rate` for `level`. With `reuse`, keep the last search."""


class Encoded(NamedTuple):
    data: bytes
    report: dict[str, object]
    stages: list[bytes]  # the files that a search passed through, for the methods that keep them


class _Attempts:
    """Files of one picture by one method, at any level."""

    def __init__(self, picture: Picture, request: Request, decode: Callable[[bytes], Array]) -> None:
        self.request, self.pixels, self._decode = request, picture.pixels, decode
        height, width, channels = self.pixels.shape
        self.file, coded = File(request.method.codec, width, height, 1), self.pixels
        if not request.method.bilevel:
            self.file = replace(self.file, channels=channels, metadata=pack_metadata(picture.metadata))
        if self.file.has_alpha:
            self.file = replace(self.file, opacity=pack_opacity(coded[..., -1]))
            if not ((coded[..., -1] > 0) & (coded[..., -1] < 255)).any():  # `opacity` says it all
                coded = np.dstack([coded[..., :-1], np.full_like(coded[..., -1], 255)])
        self.encoder: Encoder = pkgutil.resolve_name(request.method.encoder)(coded, request.seed, **request.options)
        self.reports: dict[int, dict[str, object]] = {}

    def at(self, level: float, reuse: bool = False) -> bytes:
        # How many attempts a target takes is unknown, so each stands for a share of what is left.
        with progress.portion(1 if self.request.target == "quality" else 0.3 * 0.7 ** len(self.reports)):
            data = pack_file(replace(self.file, payload=self.encoder.payload(level, reuse)))
        self.reports[hash(data)] = self.encoder.report
        return data

    def meeting(self, goal: rate.Goal) -> bytes:
        return rate.meet(goal, self.at, lambda level: self.at(level, True), self.encoder.reusable_within)

    def psnr_of(self, data: bytes) -> float:
        with progress.portion(0):
            return psnr(self.pixels, self._decode(data))

    def score_of(self, data: bytes) -> float:
        with progress.portion(0):
            return ssimulacra2(self.pixels, self._decode(data))

    def level_of_quality(self, quality: float) -> float:
        if isinstance(self.encoder, TunedEncoder) and self.encoder.tune == "visual":
            return self.encoder.level_of_score(quality)
        return rate.level_of_quality(quality)


def encode_picture(picture: Picture, request: Request, decode: Callable[[bytes], Array]) -> Encoded:
    attempts = _Attempts(picture, request, decode)
    data = _TARGETS[request.target](attempts, request.amount)
    stages = [pack_file(replace(attempts.file, payload=each)) for each in getattr(attempts.encoder, "stages", [])]
    return Encoded(data, attempts.reports[hash(data)], stages)


def _of_quality(attempts: _Attempts, quality: float) -> bytes:
    data = attempts.at(attempts.level_of_quality(quality))
    if quality == 100 and attempts.psnr_of(data) < _PSNR_AT_TOP_QUALITY:
        return attempts.meeting(rate.psnr_goal(_PSNR_AT_TOP_QUALITY, attempts.psnr_of))
    return data


def _of_psnr(attempts: _Attempts, floor: float) -> bytes:
    data = attempts.meeting(rate.psnr_goal(floor, attempts.psnr_of))
    if (reached := attempts.psnr_of(data)) < floor:
        raise FractalcError(f"cannot reach {floor:g} dB; the most is {math.floor(100 * reached) / 100:.2f} dB")
    return data


def _of_score(attempts: _Attempts, floor: float) -> bytes:
    data = attempts.meeting(rate.score_goal(floor, attempts.score_of, attempts.level_of_quality(floor)))
    if (reached := attempts.score_of(data)) < floor:
        raise FractalcError(f"cannot reach a score of {floor:g}; the most is {math.floor(100 * reached) / 100:.2f}")
    return data


def _of_bpp(attempts: _Attempts, bpp: float) -> bytes:
    return _of_size(attempts, round(bpp * attempts.file.width * attempts.file.height / 8, 6))


def _of_size(attempts: _Attempts, size: float) -> bytes:
    budget, pixels = int(size), attempts.file.width * attempts.file.height
    data = attempts.meeting(rate.size_goal(budget, pixels))
    if len(data) > budget:
        nearest = math.ceil(8e4 * len(data) / pixels) / 1e4
        raise FractalcError(
            f"cannot fit in {budget} bytes; the smallest file is {len(data)} bytes, {nearest} bpp"
            + _blame_metadata(attempts.file, len(data), budget)
        )
    return data


def _blame_metadata(file: File, smallest: int, budget: int) -> str:
    """Which entries stand in the way, if they are why the file is too large or are most of it."""
    sizes = {name: len(file.metadata[tag]) for name, tag in TAGS.items() if tag in file.metadata}
    if smallest - sum(sizes.values()) > max(budget, smallest // 2):
        return ""
    large = {name: size for name, size in sizes.items() if 4 * size >= max(sizes.values())}
    return "".join(f"; its {NAMES[name]} takes {size} bytes: {remedy_for(name)}" for name, size in large.items())


_TARGETS = {"quality": _of_quality, "psnr": _of_psnr, "ssimulacra2": _of_score, "bpp": _of_bpp, "size": _of_size}
