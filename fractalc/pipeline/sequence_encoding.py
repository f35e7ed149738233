"""Drive a method over all the frames of a sequence, to a file that meets the request's target."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.catalogue.methods import request_for
from fractalc.container.codec_numbers import LOSSLESS
from fractalc.container.contents import Contents, Group, part_of
from fractalc.container.version2 import pack_contents
from fractalc.encoder_control import rate
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.screen_content import regions_of
from fractalc.image.metadata import Metadata, pack_metadata
from fractalc.image.sequence_reading import Sequence
from fractalc.options.request import GRAIN, Request
from fractalc.pipeline.coded_form import without_hidden_colours
from fractalc.pipeline.encoding import TOP_QUALITY, Encoded, floor_of, may_be_exact_in
from fractalc.pipeline.group_encoding import GroupEncoder
from fractalc.pipeline.grouping import SourceGroup, groups_of
from fractalc.pipeline.sequence_decoding import frames_in
from fractalc.pipeline.sequence_metrics import MEASURES
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map, thread_count

_SAVING_OF_FOLLOWING = 3.5  # how many times smaller a frame typically is for following another
_MOST_GROUPS_AT_ONCE = 4


class _Passes:
    """Each pass reads the source anew, and holds only a few groups of it."""

    def __init__(self, sequence: Sequence, request: Request) -> None:
        self._sequence, self._request = sequence, request
        self._exact_request = request_for("lossless", {"effort": request.options["effort"]})
        self._exact: dict[int, Group] = {}
        self._metadata: Metadata | None = None
        self.notes: dict[str, None] = {}
        self.exact_files: set[bytes] = set()
        self._count = 0

    def at(self, log_lambda: float) -> bytes:
        # How many passes a target takes is unknown, so each stands for a share of what is left.
        with progress.portion(0.3 * 0.7**self._count):
            self._count += 1
            return self.made(lambda encoder: log_lambda)

    def made(self, log_lambda_for: Callable[[Encoder], float] | None) -> bytes:
        """Lossless without a lambda."""
        sources, groups = enumerate(groups_of(self._sequence)), list[Group]()

        def coded(entry: tuple[int, SourceGroup]) -> Group:
            with progress.step(len(entry[1].durations) / self._sequence.length):
                return self._smallest(*entry, log_lambda_for) if log_lambda_for else self._exactly(*entry)

        with progress.counting("frame", self._sequence.length):
            while batch := list(itertools.islice(sources, min(thread_count(), _MOST_GROUPS_AT_ONCE))):
                for _, source in batch:
                    self._take_note_of(source)
                groups += parallel_map(coded, batch)
                batch.clear()
        metadata = {tag: part_of(entry) for tag, entry in pack_metadata(self._metadata or {}).items()}
        data = pack_contents(
            Contents(2, groups, metadata, is_animation=self._sequence.is_animation, loop=self._sequence.loop)
        )
        if all(group.codec == LOSSLESS for group in groups):
            self.exact_files.add(data)
        return data

    def _take_note_of(self, source: SourceGroup) -> None:
        self._metadata = source.picture.metadata if self._metadata is None else self._metadata
        self.notes |= dict.fromkeys(source.picture.notes)
        if source.picture.metadata.get("icc_profile") != self._metadata.get("icc_profile"):
            self.notes["its pages have different colour profiles, and only the first's is kept"] = None

    def _exactly(self, index: int, source: SourceGroup) -> Group:
        if index not in self._exact:
            if not self._request.method.exact:
                source = source._replace(picture=without_hidden_colours(source.picture))
            group = GroupEncoder(source, self._exact_request).at(0)
            assert group
            self._exact[index] = group
        return self._exact[index]

    def _smallest(self, index: int, source: SourceGroup, log_lambda_for: Callable[[Encoder], float]) -> Group:
        """A lossless group is made first if it is likely to win, and otherwise only if it could."""
        pixels, encoder = source.picture.pixels, GroupEncoder(source, self._request)
        if regions_of(encoder.typical.pixels).may_repeat:
            with progress.portion(0):
                self._exactly(index, source)
        rival = self._exact.get(index)
        group = encoder.at(log_lambda_for(encoder.typical), rival.coded_length if rival else math.inf)
        if group and not may_be_exact_in(group.coded_length, _new_samples(pixels, len(source.durations))):
            return group
        with progress.portion(0):
            return min(filter(None, (self._exactly(index, source), group)), key=lambda each: each.coded_length)


def _new_samples(pixels: Array, count: int) -> int:
    """In so many frames: those that repeat neither the frame before nor the pixel to their left, and so cost bits."""
    frames = np.split(pixels, count)
    total = np.count_nonzero(frames[0][:, 1:] != frames[0][:, :-1])
    for before, frame in itertools.pairwise(frames):
        total += np.count_nonzero((frame[:, 1:] != frame[:, :-1]) & (frame[:, 1:] != before[:, 1:]))
    return int(total)


def encode_sequence(sequence: Sequence, request: Request) -> Encoded:
    passes = _Passes(sequence, request)
    data = _meeting_the_target(passes, sequence, request)
    method = "lossless" if data in passes.exact_files else request.method.name
    grain = ("grain is for still pictures, so it has none",) if request.options.get(GRAIN.name) else ()
    return Encoded(data, {"frames": sequence.length}, [], method, (*passes.notes, *grain))


def _meeting_the_target(passes: _Passes, sequence: Sequence, request: Request) -> bytes:
    if request.method.exact:
        return passes.made(None)
    if request.target in ("size", "bpp"):
        return _within_budget(passes, sequence, request)
    if not (floor := floor_of(request)):
        return passes.made(lambda encoder: encoder.log_lambda_of_quality(request.amount))

    measures: dict[int, float] = {}

    def measure(data: bytes) -> float:
        if hash(data) not in measures:
            with progress.portion(0):
                copies = (frame.picture for frame in frames_in(data, request.viewing))
                measures[hash(data)] = MEASURES[floor.metric](
                    zip((frame.picture for frame in sequence.frames()), copies, strict=True)
                )
        return measures[hash(data)]

    if request.target == "quality":
        data = passes.made(lambda encoder: encoder.log_lambda_of_quality(TOP_QUALITY))
        if measure(data) >= floor.least:
            return data
    if floor.metric == "psnr":
        goal = rate.psnr_goal(floor.least, measure)
    else:
        goal = rate.score_goal(floor.least, measure, rate.log_lambda_of_quality(floor.least))
    data = rate.meet(goal, passes.at, passes.at, rate.Reuse(within=0))
    return data if measure(data) >= floor.least else passes.made(None)


def _within_budget(passes: _Passes, sequence: Sequence, request: Request) -> bytes:
    pixels = sum(frame.picture.pixels[..., 0].size for frame in sequence.frames())
    budget = int(request.amount if request.target == "size" else round(request.amount * pixels / 8, 6))
    guess = rate.log_lambda_of_rate(_SAVING_OF_FOLLOWING * 8 * max(budget, 1) / pixels)

    def slack(data: bytes) -> float:
        """Nothing betters an exact file that fits."""
        return 0 if data in passes.exact_files and len(data) <= budget else math.log(max(budget, 1) / len(data))

    data = rate.meet(rate.Goal(slack, (rate.COARSEST,), guess), passes.at, passes.at, rate.Reuse(within=0))
    if len(data) > budget:
        nearest = math.ceil(8e4 * len(data) / pixels) / 1e4
        raise FractalcError(f"cannot fit in {budget} bytes; the smallest file is {len(data)} bytes, {nearest} bpp")
    return data
