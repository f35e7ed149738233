"""Drive any method to a whole file that meets the request's target."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.catalogue.methods import encoder_for, request_for
from fractalc.coding import rate
from fractalc.coding.opacity import pack_opacity
from fractalc.coding.screen_content import regions_of
from fractalc.container.file import File, pack_file
from fractalc.image.metadata import NAMES, TAGS, pack_metadata, remedy_for
from fractalc.image.metrics import psnr
from fractalc.image.picture import Picture
from fractalc.options.request import Request
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.pipeline.decoding import decode_picture
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_CEILINGS = "bpp", "size"
_PSNR_AT_TOP_QUALITY = 45
# A lossless file of a photograph takes more than this, so it is not worth trying against a smaller one.
_LEAST_EXACT_BITS_A_SAMPLE, _SMALL_FILE = 0.4, 1000


class Encoded(NamedTuple):
    data: bytes
    report: dict[str, object]
    stages: list[bytes]  # the files that a search passed through, for the methods that keep them
    stands_in: bool = False  # it is lossless, though another method was asked for


class _OutOfReachError(FractalcError):
    """No file by this method meets the floor."""


class _Attempts:
    """Files of one picture by one method, at any level."""

    def __init__(self, picture: Picture, request: Request) -> None:
        self.request, self.pixels = request, picture.pixels
        height, width, channels = self.pixels.shape
        self.file, coded = File(request.method.codec, width, height, 1), self.pixels
        if not request.method.bilevel:
            self.file = replace(self.file, channels=channels, metadata=pack_metadata(picture.metadata))
        if self.file.has_alpha and not request.method.exact:
            self.file = replace(self.file, opacity=pack_opacity(coded[..., -1]))
            if not ((coded[..., -1] > 0) & (coded[..., -1] < 255)).any():  # `opacity` says it all
                coded = np.dstack([coded[..., :-1], np.full_like(coded[..., -1], 255)])
        self.encoder = encoder_for(request, coded)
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
            return psnr(self.pixels, decode_picture(data, self.request.viewing).pixels)

    def score_of(self, data: bytes) -> float:
        with progress.portion(0):
            return ssimulacra2(self.pixels, decode_picture(data, self.request.viewing).pixels)


def encode_picture(picture: Picture, request: Request) -> Encoded:
    """A lossless file meets any floor, and may be the smaller, so for some methods it can stand in."""

    @functools.cache
    def lossless() -> Encoded:
        exact = request_for("lossless", {"effort": request.options.get("effort")})
        with progress.portion(0):
            return _encoded(picture, exact)._replace(stands_in=True)

    def lossless_fits(size: float) -> bool:
        return (
            request.method.yields_to_exact and _may_be_exact_in(picture.pixels, size) and len(lossless().data) <= size
        )

    if request.target in _CEILINGS and lossless_fits(_budget(picture.pixels, request)):
        return lossless()
    try:
        lossy = _encoded(picture, request, lossless_fits)
    except _OutOfReachError:
        if not request.method.reaches_any_floor:
            raise
        return lossless()
    return lossless() if lossless_fits(len(lossy.data)) else lossy


def _may_be_exact_in(pixels: Array, size: float) -> bool:
    if size <= _SMALL_FILE or 8 * size >= _LEAST_EXACT_BITS_A_SAMPLE * pixels.size:
        return True
    return regions_of(pixels).may_repeat


def _encoded(picture: Picture, request: Request, is_beaten: Callable[[int], bool] = lambda size: False) -> Encoded:
    """`is_beaten` says whether a file of some size is not worth having."""
    attempts = _Attempts(picture, request)
    if request.target in _CEILINGS:
        data = _of_size(attempts, int(_budget(picture.pixels, request)))
    elif request.target == "quality":
        data = attempts.at(0) if request.method.exact else _of_quality(attempts, request.amount)
    else:
        data = _of_floor(attempts, request.target, request.amount, is_beaten)
    stages = [pack_file(replace(attempts.file, payload=each)) for each in attempts.encoder.stages]
    return Encoded(data, attempts.reports[hash(data)], stages)


def _budget(pixels: Array, request: Request) -> float:
    return round(request.amount * pixels[..., 0].size / 8, 6) if request.target == "bpp" else request.amount


def _of_quality(attempts: _Attempts, quality: float) -> bytes:
    data = attempts.at(attempts.encoder.level_of_quality(quality))
    if quality == 100 and attempts.psnr_of(data) < _PSNR_AT_TOP_QUALITY:
        return attempts.meeting(rate.psnr_goal(_PSNR_AT_TOP_QUALITY, attempts.psnr_of))
    return data


def _of_floor(attempts: _Attempts, metric: str, floor: float, is_beaten: Callable[[int], bool]) -> bytes:
    if metric == "psnr":
        measure, wording = attempts.psnr_of, "{:g} dB; the most is {:.2f} dB"
        goal = rate.psnr_goal(floor, measure)
    else:
        measure, wording = attempts.score_of, "a score of {:g}; the most is {:.2f}"
        goal = rate.score_goal(floor, measure, attempts.encoder.level_of_quality(floor))

    def slack(data: bytes) -> float:
        if (found := goal.slack(data)) < 0 and is_beaten(len(data)):  # and one that met the floor would be larger still
            raise _OutOfReachError
        return found

    data = attempts.meeting(replace(goal, slack=slack))
    if (reached := measure(data)) < floor:
        raise _OutOfReachError("cannot reach " + wording.format(floor, math.floor(100 * reached) / 100))
    return data


def _of_size(attempts: _Attempts, budget: int) -> bytes:
    pixels = attempts.file.width * attempts.file.height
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
