"""One group of frames by one method."""

import functools
from collections.abc import Iterator

import numpy as np

from fractalc.basics.forks import imported
from fractalc.catalogue.codecs import CODECS
from fractalc.catalogue.methods import encoder_for
from fractalc.container.contents import Group, part_of, tile_of_frames
from fractalc.container.file import File
from fractalc.container.grid import Grid, Tile
from fractalc.encoder_control.encoder import Encoder
from fractalc.encoder_control.following import Frame, frame_payloads
from fractalc.encoder_control.tuned_encoder import TunedEncoder
from fractalc.format_tools.opacity import pack_opacity
from fractalc.format_tools.tiles import grid_of
from fractalc.options.request import Request
from fractalc.pipeline.coded_form import coded_form, without_hidden_colours
from fractalc.pipeline.grouping import SourceGroup
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map


class GroupEncoder:
    def __init__(self, source: SourceGroup, request: Request) -> None:
        self._durations, self._method, count = source.durations, request.method, len(source.durations)
        self._coded = coded = coded_form(
            source.picture if request.method.exact else without_hidden_colours(source.picture), request.method
        )
        arrays = ([None] * count if each is None else np.split(each, count) for each in (coded.alpha, coded.fine))
        self._frames = list(map(Frame, np.split(coded.pixels, count), *arrays))
        self._request = request
        self._first = self._encoder_of(self._frames[0])

    @functools.cached_property
    def typical(self) -> Encoder:
        """Of a frame that has its share of detail, to judge the group by. The first may be blank or a title."""
        by_detail = sorted(self._frames, key=lambda frame: abs(np.diff(frame.pixels[::4].astype("i2"), axis=1)).sum())
        frame = by_detail[3 * len(by_detail) // 4]
        return self._first if frame is self._frames[0] else self._encoder_of(frame)

    def _encoder_of(self, frame: Frame) -> Encoder:
        encoder = encoder_for(self._request, frame.pixels)
        encoder.fine, encoder.as_shown = frame.fine, self._coded.as_shown
        if self._coded.alpha is not None and self._coded.alpha.min() < 255:
            encoder.alpha = frame.alpha
        return encoder

    def at(self, log_lambda: float, most_bytes: float = float("inf")) -> Group | None:
        """None if it would take more than so many bytes."""
        height, width, channels = self._frames[0].pixels.shape
        if len(self._frames) == 1:
            file = File(
                self._method.codec,
                width,
                height,
                channels,
                self._first.payload(log_lambda, False),
                depth=self._coded.depth,
            )
            grid, payloads = CODECS[file.codec].split(file)
            by_tile = [[payload] for payload in payloads]
        elif isinstance(self._first, TunedEncoder):
            grid, spent = grid_of(width, height), list[int]()
            with progress.portion(1 / grid.tile_count):
                by_tile = parallel_map(
                    functools.partial(self._payloads, self._first, log_lambda, spent, most_bytes), grid.tiles()
                )
        else:
            keys = self._coded.pixels.reshape(-1, height, width, channels)
            grid, by_tile = imported("fractalc.codecs.lossless.frame_encoder").coded_frames(keys)
        if sum(len(payload) for payloads in by_tile for payload in payloads) > most_bytes:
            return None
        return self._group(grid, by_tile)

    def _payloads(
        self, encoder: TunedEncoder, log_lambda: float, spent: list[int], most_bytes: float, tile: Tile
    ) -> list[bytes]:
        """It stops early once all the tiles together have `spent` too much."""
        payloads = []
        for payload in frame_payloads(encoder, self._frames, tile, log_lambda):
            payloads.append(payload)
            spent.append(len(payload))
            if sum(spent) > most_bytes:
                break
        return payloads

    def _group(self, grid: Grid, by_tile: list[list[bytes]]) -> Group:
        parts = [
            part_of(tile_of_frames(list(self._opacities(tile)), payloads))
            for tile, payloads in zip(grid.tiles(), by_tile, strict=True)
        ]
        channels, length = self._coded.pixels.shape[2], sum(part.length for part in parts)
        return Group(
            self._method.codec, channels, grid, parts, length, depth=self._coded.depth, durations=self._durations
        )

    def _opacities(self, tile: Tile) -> Iterator[bytes]:
        alphas: list[Array] = [frame.alpha for frame in self._frames if frame.alpha is not None]
        return (pack_opacity(alpha[tile.window()]) for alpha in alphas)
