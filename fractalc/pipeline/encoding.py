"""Drive any method to a whole file that meets the request's target."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

from fractalc.basics.errors import FractalcError
from fractalc.catalogue import main_methods
from fractalc.catalogue.methods import request_for
from fractalc.container.depth import Depth
from fractalc.container.file import File
from fractalc.encoder_control import rate
from fractalc.encoder_control.screen_content import regions_of
from fractalc.format_tools.tiles import LARGE_PICTURE
from fractalc.image.metadata import NAMES, TAGS, remedy_for
from fractalc.image.picture import Picture
from fractalc.options.request import Request
from fractalc.pipeline.attempts import Attempts
from fractalc.pipeline.coded_form import without_hidden_colours
from fractalc.pipeline.previews import Previews
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

# A lossless file of a photograph takes more than this, so it is not worth trying against a smaller one.
_LEAST_EXACT_BITS_A_SAMPLE, _SMALL_FILE = 0.4, 1000


class Encoded(NamedTuple):
    data: bytes
    report: dict[str, object]
    stages: list[bytes]  # the files that a search passed through, for the methods that keep them
    method: str  # lossless, if that stands in for the one that was asked for
    notes: tuple[str, ...]  # the picture's, and any on a target that the method missed


class _Floor(NamedTuple):
    metric: str
    least: float

    def __str__(self) -> str:
        return f"{self.least:g} dB" if self.metric == "psnr" else f"a score of {self.least:g}"


TOP_QUALITY, _FLOOR_OF_TOP_QUALITY = 100, _Floor("psnr", 45)


def may_be_exact_in(size: int, samples: int) -> bool:
    return size <= _SMALL_FILE or 8 * size >= _LEAST_EXACT_BITS_A_SAMPLE * samples


class _LosslessRival:
    """A lossless file meets any floor, and may be the smaller. It is made only if it could win, and only once."""

    def __init__(self, picture: Picture, attempts: Attempts) -> None:
        self._picture, self._attempts = picture, attempts

    @functools.cached_property
    def encoded(self) -> Encoded:
        with progress.portion(0):
            request = request_for("lossless", {"effort": self._attempts.request.options.get("effort")})
            return encode_picture(self._picture, request)

    @functools.cached_property
    def is_likely(self) -> bool:
        encoder, pixels = self._attempts.encoder, self._picture.pixels
        return (encoder.regions() if encoder.pixels is pixels else regions_of(pixels)).may_repeat

    def fits_in(self, size: int) -> bool:
        is_roomy = may_be_exact_in(size, self._picture.pixels.size)
        return (is_roomy or self.is_likely) and len(self.encoded.data) <= size


def encode_picture(picture: Picture, request: Request) -> Encoded:
    method = request.method
    if not method.exact:  # so that a lossless file that stands in hides them too
        picture = without_hidden_colours(picture)
    is_previewed = method in main_methods.METHODS and picture.pixels[..., 0].size > LARGE_PICTURE
    attempts = Attempts(picture, request, Previews(picture, request).beside if is_previewed else None)
    lossless = _LosslessRival(picture, attempts)
    if floor := floor_of(request):
        return _above_floor(picture, attempts, floor, lossless)

    budget = _budget_of(request, picture.pixels)
    if budget is not None and method.yields_to_exact and lossless.fits_in(budget):
        return lossless.encoded
    if budget is not None:
        data = _within_budget(attempts, budget)
    else:
        log_lambda = attempts.encoder.log_lambda_of_quality(request.amount)
        if (
            method.yields_to_exact
            and lossless.is_likely
            and attempts.would_exceed(len(lossless.encoded.data), log_lambda)
        ):
            return lossless.encoded
        data = attempts.at(log_lambda)
    if method.yields_to_exact and lossless.fits_in(len(data)):
        return lossless.encoded
    return _encoded(attempts, data, picture.notes)


def floor_of(request: Request) -> _Floor | None:
    if request.target == "quality" and request.amount == TOP_QUALITY:
        return _FLOOR_OF_TOP_QUALITY
    return _Floor(request.target, request.amount) if request.target in ("psnr", "ssimulacra2") else None


def _budget_of(request: Request, pixels: Array) -> int | None:
    if request.target == "bpp":
        return int(round(request.amount * pixels[..., 0].size / 8, 6))
    return int(request.amount) if request.target == "size" else None


def _encoded(attempts: Attempts, data: bytes, notes: tuple[str, ...]) -> Encoded:
    stages = [attempts.envelope.around(payload) for payload in attempts.encoder.stages]
    return Encoded(data, attempts.report_on(data), stages, attempts.request.method.name, notes)


def _above_floor(picture: Picture, attempts: Attempts, floor: _Floor, lossless: _LosslessRival) -> Encoded:
    request, method = attempts.request, attempts.request.method
    measure = functools.partial(attempts.measure, floor.metric)
    if floor.metric == "psnr":
        goal = rate.psnr_goal(floor.least, measure, _headroom(attempts.file.depth))
    else:
        goal = rate.score_goal(floor.least, measure, attempts.encoder.log_lambda_of_quality(floor.least))
    if method.reaches_any_floor:
        goal = replace(goal, is_beaten=lossless.fits_in)

    data = attempts.at(attempts.encoder.log_lambda_of_quality(TOP_QUALITY)) if request.target == "quality" else None
    if data is None or measure(data) < floor.least:
        data = attempts.meeting(goal)
    is_met, missed = measure(data) >= floor.least, f"cannot reach {floor}"

    wants_smallest = method.yields_to_exact or request.target != "quality"
    if method.reaches_any_floor and (not is_met or (wants_smallest and lossless.fits_in(len(data)))):
        note = f"method {method.name} {missed} in fewer bytes than a lossless file, so the file is lossless"
        return lossless.encoded._replace(notes=picture.notes + (() if method.yields_to_exact else (note,)))
    if is_met:
        return _encoded(attempts, data, picture.notes)
    missed += f"; the most is {math.floor(100 * measure(data)) / 100:.2f}" + " dB" * (floor.metric == "psnr")
    if request.target == "quality":  # which asks for the best that the method can do
        return _encoded(attempts, data, (*picture.notes, f"method {method.name} {missed}"))
    raise FractalcError(missed)


def _headroom(depth: Depth | None) -> float:
    """In decibels: how far a deep picture's peak is above the range that its planes cover."""
    used = depth.span[1] - depth.span[0] if depth else 0
    return 20 * math.log10((depth.white - depth.black) / used) if depth and used else 0


def _within_budget(attempts: Attempts, budget: int) -> bytes:
    pixels = attempts.file.width * attempts.file.height
    data = attempts.meeting(rate.size_goal(budget, attempts.encoder.log_lambda_of_size(attempts.room_in(budget))))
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
