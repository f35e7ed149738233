"""A tile's bands as one range-coded stream: the tables of values, and then the ranks of each band in turn."""

from collections.abc import Sequence

import numpy as np

from fractalc.codecs.lossless.bands.contexts import TABLES
from fractalc.codecs.lossless.bands.model import Band, band_of, empty_model, weights_from
from fractalc.codecs.lossless.bands.plane import code_rows
from fractalc.codecs.lossless.bands.values import code_spare_bits, code_table
from fractalc.codecs.lossless.header import MOST_SIBLINGS, NO_TABLE, OWN_TABLE, BandHeader, StoredBands
from fractalc.codecs.lossless.streams import read_tile
from fractalc.container.file import File
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import checkpoint

LEARNING_SHIFT = 8
_SAMPLES_BETWEEN_CHECKS = 1 << 17


def band_order(bands: int) -> list[int]:
    """Green first, if these may be colours, since it is most like both the others."""
    return [1, 0, *range(2, bands)] if bands >= 3 else list(range(bands))


def code_band(
    coder: Coder, header: BandHeader, shape: tuple[int, int], earlier: Sequence[Band], ranks: Array | None
) -> tuple[Band, Array]:
    """Returns the band as later ones see it, and its whole ranks. A writer gives those."""
    spare, (height, width) = header.spare_bits, shape
    siblings = earlier[::-1][:MOST_SIBLINGS]
    model = empty_model(shape, siblings, (header.ranks - 1) >> spare, weights_from(header.weights), header.has_lattice)
    source = np.zeros((0, 0), np.int32) if ranks is None else np.ascontiguousarray(ranks >> spare, np.int32)
    rows = max(_SAMPLES_BETWEEN_CHECKS // width, 1)
    for first in range(0, height if header.ranks > 1 else 0, rows):
        checkpoint()
        code_rows(coder, model, source, first, min(first + rows, height))
    band = band_of(model)
    if not spare:
        return band, band.ranks
    low = np.zeros(shape, np.int32) if ranks is None else np.ascontiguousarray(ranks & ((1 << spare) - 1), np.int32)
    code_spare_bits(coder, low.ravel(), spare)
    return band, np.minimum((band.ranks.astype(np.int64) << spare) + low, header.ranks - 1)


def read_bands(stored: StoredBands, file: File) -> Array:
    """The tile's keys."""
    coder, tables = range_coder.reader(stored.stream, TABLES.zeros(), LEARNING_SHIFT), list[Array]()
    for header in stored.bands:
        if header.table == OWN_TABLE:
            code_table(coder, table := np.full(header.ranks, header.lowest))
        tables.append(table if header.table != NO_TABLE else np.zeros(0, np.int64))
    narrow = read_tile(stored.narrow, file.whole, file.channels) if stored.narrow else None
    keys, earlier = np.empty((file.height, file.width, file.channels), f"u{file.sample_size}"), list[Band]()
    for index, header, values in zip(band_order(file.channels), stored.bands, tables, strict=True):
        if narrow is None:
            band, ranks = code_band(coder, header, (file.height, file.width), earlier, None)
            earlier = [*earlier[1 - MOST_SIBLINGS :], band]
            progress.advance(1 / file.channels)
        else:
            ranks = narrow[..., index]
        found = header.lowest + ranks.astype(np.int64) if header.table == NO_TABLE else values.take(ranks, mode="clip")
        keys[..., index] = np.minimum(found, np.iinfo(keys.dtype).max)
    return keys
