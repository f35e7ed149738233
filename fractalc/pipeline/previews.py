"""The small copy at the start of a large file. It gives thumbnails, and stands in for tiles that are late or lost."""

import math

import numpy as np

from fractalc.catalogue.methods import request_for
from fractalc.container.contents import Preview, part_of
from fractalc.container.version2 import MOST_PREVIEW_REDUCTION
from fractalc.encoder_control import rate
from fractalc.image.deep import shown
from fractalc.image.deep_resample import resized
from fractalc.image.hidden import with_hidden_black
from fractalc.image.picture import Picture
from fractalc.image.resample import area_resized
from fractalc.options.request import Request
from fractalc.options.viewing import Viewing
from fractalc.pipeline.attempts import Attempts
from fractalc.runtime import progress

_SHARE = 0.0125  # of the picture's bytes
_EXACT_SHARE = 0.01  # less, since a lossless file also pays for having square tiles
_LEEWAY = 1.12
# Thumbnails are seldom smaller than this, so a preview of this size may take more than its share.
_THUMBNAIL_SIDE, _SHARE_FOR_THUMBNAILS = 256, 0.025
_LEAST_SIDE, _LEAST_REDUCTION = 32, 4
_LEAST_PSNR = 30.2
_BITS_A_PIXEL, _EXACT_BITS_A_PIXEL = 1.2, 6  # that a preview is first thought to need
_EXACT_STEP = 5  # a lossless preview keeps only multiples of this, 255 among them
_MOST_EFFORT = 5
_CLOSE_ENOUGH = 0.035


class Previews:
    """A search for a target asks for many sizes of file. One preview serves all those that are near each other."""

    def __init__(self, picture: Picture, request: Request) -> None:
        self._picture, self._request = picture, request
        self._made: dict[int, Preview | None] = {}

    def beside(self, length: int) -> Preview | None:
        """For a picture that takes this many bytes. None if no useful one fits."""
        for earlier, preview in self._made.items():
            if 0.95 * earlier <= length <= 1.4 * earlier:
                return preview
        with progress.portion(0):
            return self._made.setdefault(length, self._largest_beside(length))

    def _largest_beside(self, length: int) -> Preview | None:
        (height, width, _), is_exact = self._picture.pixels.shape, self._request.method.exact
        longest, budget = max(width, height), length * (_EXACT_SHARE if is_exact else _SHARE)
        pixels = 8 * budget / (_EXACT_BITS_A_PIXEL if is_exact else _BITS_A_PIXEL)
        side = _usual_side(min(longest * math.sqrt(pixels / (width * height)), longest / _LEAST_REDUCTION))
        while side >= max(_LEAST_SIDE, longest / MOST_PREVIEW_REDUCTION):
            size = Viewing(scale=side / longest).scaled(width, height)
            data = self._coded(self._shrunk(size), budget)
            if len(data) <= (length * _SHARE_FOR_THUMBNAILS if side == _THUMBNAIL_SIDE else budget * _LEEWAY):
                return Preview(*size, part_of(data))
            smaller = int(0.95 * side * math.sqrt(budget / len(data)))
            side = _usual_side(smaller) if side > _THUMBNAIL_SIDE else smaller
        return None

    def _shrunk(self, size: tuple[int, int]) -> Picture:
        if deep := self._picture.deep:
            deep = deep._replace(samples=resized(*deep, size))
            return Picture(shown(deep), deep=deep)
        pixels = area_resized(self._picture.pixels, *size)
        if self._request.method.exact:
            pixels = with_hidden_black(
                np.asarray((pixels + np.int16(_EXACT_STEP // 2)) // _EXACT_STEP * _EXACT_STEP, np.uint8)
            )
        return Picture(pixels)

    def _coded(self, picture: Picture, budget: float) -> bytes:
        """By the picture's own method, whose code is loaded already: in about the budget, or more if it looks poor."""
        method, effort = self._request.method, min(self._request.options["effort"], _MOST_EFFORT)
        if method.exact:
            return Attempts(picture, request_for(method.name, {"effort": effort})).at(0)
        attempts = Attempts(picture, request_for(method.name, {"effort": effort, "tune": "psnr"}))
        floor = rate.psnr_goal(_LEAST_PSNR, lambda data: attempts.measure("psnr as shown", data))
        goal = rate.Goal(
            lambda data: min(floor.slack(data), math.log(len(data) / budget)),
            floor.safe_log_lambdas,
            min(floor.first_guess, attempts.encoder.log_lambda_of_size(int(budget) + 1)),
        )
        return attempts.meeting(goal, _CLOSE_ENOUGH)


def _usual_side(most: float) -> int:
    """Averaging down by a fraction would blur a thumbnail."""
    return max(int(most // _THUMBNAIL_SIDE), 1) * _THUMBNAIL_SIDE
