"""Drive any method to a whole file that meets the request's target."""

import math
import pkgutil
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fractalc.coding import rate
from fractalc.coding.opacity import pack_opacity
from fractalc.container.file import File, pack_file
from fractalc.errors import FractalcError
from fractalc.image.metadata import NAMES, TAGS, pack_metadata, remedy_for
from fractalc.image.metrics import psnr
from fractalc.image.picture import Picture
from fractalc.request import Request
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_PSNR_AT_TOP_QUALITY = 45


class Encoder(Protocol):
    """Made from (pixels, seed, **the method's options)."""

    can_reuse: bool
    report: dict[str, object]  # figures on the last payload

    def payload(self, level: float, reuse: bool) -> bytes:
        """See `coding.rate` for `level`. With `reuse`, keep the last search."""


class Encoded(NamedTuple):
    data: bytes
    report: dict[str, object]
    stages: list[bytes]  # the files that a search passed through, for the methods that keep them


def encode_picture(picture: Picture, request: Request, decode: Callable[[bytes], Array]) -> Encoded:
    pixels = picture.pixels
    height, width, channels = pixels.shape
    file = File(request.method.codec, width, height, 1)
    if not request.method.bilevel:
        file = replace(file, channels=channels, metadata=pack_metadata(picture.metadata))
    if file.has_alpha:
        file = replace(file, opacity=pack_opacity(pixels[..., -1]))
        if not ((pixels[..., -1] > 0) & (pixels[..., -1] < 255)).any():  # `opacity` says it all
            pixels = np.dstack([pixels[..., :-1], np.full_like(pixels[..., -1], 255)])
    encoder: Encoder = pkgutil.resolve_name(request.method.encoder)(pixels, request.seed, **request.options)
    reports: dict[int, dict[str, object]] = {}

    def attempt(level: float, reuse: bool = False) -> bytes:
        # How many attempts a target takes is unknown, so each stands for a share of what is left.
        with progress.portion(1 if request.target == "quality" else 0.3 * 0.7 ** len(reports)):
            data = pack_file(replace(file, payload=encoder.payload(level, reuse)))
        reports[hash(data)] = encoder.report
        return data

    def psnr_of(data: bytes) -> float:
        with progress.portion(0):
            return psnr(picture.pixels, decode(data))

    def meet(goal: rate.Goal) -> bytes:
        return rate.meet(goal, attempt, (lambda level: attempt(level, True)) if encoder.can_reuse else None)

    if request.target == "quality":
        data = attempt(rate.level_of_quality(request.amount))
        if request.amount == 100 and psnr_of(data) < _PSNR_AT_TOP_QUALITY:
            data = meet(rate.psnr_goal(_PSNR_AT_TOP_QUALITY, psnr_of))
    elif request.target == "psnr":
        data = meet(rate.psnr_goal(request.amount, psnr_of))
        if (reached := psnr_of(data)) < request.amount:
            nearest = math.floor(100 * reached) / 100
            raise FractalcError(f"cannot reach {request.amount:g} dB; the most is {nearest:.2f} dB")
    else:
        budget = int(request.amount if request.target == "size" else round(request.amount * width * height / 8, 6))
        data = meet(rate.size_goal(budget, width * height))
        if len(data) > budget:
            nearest = math.ceil(8e4 * len(data) / (width * height)) / 1e4
            raise FractalcError(
                f"cannot fit in {budget} bytes; the smallest file is {len(data)} bytes, {nearest} bpp"
                + _blame_metadata(file, len(data), budget)
            )
    stages = [pack_file(replace(file, payload=payload)) for payload in getattr(encoder, "stages", [])]
    return Encoded(data, reports[hash(data)], stages)


def _blame_metadata(file: File, smallest: int, budget: int) -> str:
    """Which entries stand in the way, if they are why the file is too large or are most of it."""
    sizes = {name: len(file.metadata[tag]) for name, tag in TAGS.items() if tag in file.metadata}
    if smallest - sum(sizes.values()) > max(budget, smallest // 2):
        return ""
    large = {name: size for name, size in sizes.items() if 4 * size >= max(sizes.values())}
    return "".join(f"; its {NAMES[name]} takes {size} bytes: {remedy_for(name)}" for name, size in large.items())
