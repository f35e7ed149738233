"""A tile's bands, frame after frame. The first frame's stream starts with the tables of values for them all."""

from collections.abc import Iterator, Sequence

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.lossless.bands.contexts import TABLES
from fractalc.codecs.lossless.bands.model import Band, band_of, empty_model, weights_from
from fractalc.codecs.lossless.bands.plane import code_rows
from fractalc.codecs.lossless.bands.values import code_spare_bits, code_table
from fractalc.codecs.lossless.header import (
    MOST_SIBLINGS,
    NO_TABLE,
    OWN_TABLE,
    BandHeader,
    StoredBands,
    unpack_following,
)
from fractalc.codecs.lossless.streams import read_tile
from fractalc.container.file import File
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.compensation import compensated
from fractalc.format_tools.motion import MotionCoder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import checkpoint

LEARNING_SHIFT = 7
_SAMPLES_BETWEEN_CHECKS = 1 << 17


def band_order(bands: int) -> list[int]:
    """Green first, if these may be colours, since it is most like both the others."""
    return [1, 0, *range(2, bands)] if bands >= 3 else list(range(bands))


class BandFrames:
    """It reads or writes, as the coders do that it is given. Bands are numbered in the order of coding."""

    def __init__(self, shape: tuple[int, int], headers: Sequence[BandHeader], is_followed: bool) -> None:
        self._shape, self._headers, self._is_followed = shape, headers, is_followed
        self.motion = MotionCoder(shape[1], shape[0])
        self.bands: dict[int, Band] = {}  # the latest of each that is still needed
        self._moved: dict[int, Band] = {}
        self._weights: dict[int, Array] = {}

    def move(self, cells: Array) -> None:
        """Start a frame that follows another."""
        self._moved = {
            index: band._replace(ranks=compensated(band.ranks, cells).clip(0, self._largest(index)))
            for index, band in self.bands.items()
        }

    def siblings_of(self, index: int) -> list[Band]:
        """The bands before it; then its own and the one before that, moved from the last frame."""
        own = [self.bands[other] for other in range(index - 1, max(index - MOST_SIBLINGS, 0) - 1, -1)]
        return own + [self._moved[other] for other in (index, index - 1) if other in self._moved]

    def code_band(self, coder: Coder, index: int, weights: Sequence[int], ranks: Array | None) -> Array:
        """A writer gives the ranks. Without `weights`, the predictor goes on from where the last frame left it."""
        header, (height, width) = self._headers[index], self._shape
        spare, moved = header.spare_bits, 1 + min(index, MOST_SIBLINGS) if self._moved else 0
        if weights:
            self._weights[index] = weights_from(weights)
        model = empty_model(
            self._shape, self.siblings_of(index), self._largest(index), self._weights[index], header.has_lattice, moved
        )
        source = np.zeros((0, 0), np.int32) if ranks is None else np.ascontiguousarray(ranks >> spare, np.int32)
        rows = max(_SAMPLES_BETWEEN_CHECKS // width, 1)
        for first in range(0, height if header.ranks > 1 else 0, rows):
            checkpoint()
            code_rows(coder, model, source, first, min(first + rows, height))
        band = self.bands[index] = band_of(model)
        if not self._is_followed:
            self.bands.pop(index - MOST_SIBLINGS, None)
        progress.advance(1 / len(self._headers))
        if not spare:
            return band.ranks
        low = (
            np.zeros(self._shape, np.int32)
            if ranks is None
            else np.ascontiguousarray(ranks & ((1 << spare) - 1), np.int32)
        )
        code_spare_bits(coder, low.ravel(), spare)
        return np.asarray(np.minimum((band.ranks.astype(np.int64) << spare) + low, header.ranks - 1))

    def _largest(self, index: int) -> int:
        return (self._headers[index].ranks - 1) >> self._headers[index].spare_bits


def decode_bands(stored: StoredBands, files: Sequence[File]) -> Iterator[Array]:
    """Each frame's keys."""
    first, order = files[0], band_order(files[0].channels)
    coder, tables = range_coder.reader(stored.stream, TABLES.zeros(), LEARNING_SHIFT), list[Array]()
    for header in stored.bands:
        if header.table == OWN_TABLE:
            code_table(coder, table := np.full(header.ranks, header.lowest))
        tables.append(table if header.table != NO_TABLE else np.zeros(0, np.int64))

    def keys_from(bands: Iterator[Array]) -> Array:
        keys = np.empty((first.height, first.width, first.channels), f"u{first.sample_size}")
        for place, header, values, ranks in zip(order, stored.bands, tables, bands, strict=True):
            found = (
                header.lowest + ranks.astype(np.int64) if header.table == NO_TABLE else values.take(ranks, mode="clip")
            )
            keys[..., place] = np.minimum(found, np.iinfo(keys.dtype).max)
        return keys

    if stored.narrow:
        if len(files) > 1:
            raise damaged("frames follow a kind of tile that has none")
        narrow = read_tile(stored.narrow, first.whole, first.channels)
        yield keys_from(narrow[..., place] for place in order)
        return
    frames, has_weights = BandFrames((first.height, first.width), stored.bands, len(files) > 1), False
    yield (
        keys := keys_from(frames.code_band(coder, index, band.weights, None) for index, band in enumerate(stored.bands))
    )
    for file in files[1:]:
        if file.payload:
            weights, motion, stream = unpack_following(file.payload, first.channels, not has_weights)
            coder, has_weights = range_coder.reader(stream, coder.weights, LEARNING_SHIFT), True
            frames.move(frames.motion.read(motion))
            keys = keys_from(frames.code_band(coder, index, own, None) for index, own in enumerate(weights))
        yield keys
