"""A tile's keys to its bytes."""

from collections.abc import Callable

import numpy as np

from fractalc.codecs.lossless.bands.contexts import TABLES
from fractalc.codecs.lossless.bands.fitting import Values, ranks_in, used_keys, values_for, weights_for
from fractalc.codecs.lossless.bands.model import Band
from fractalc.codecs.lossless.bands.tile import LEARNING_SHIFT, band_order, code_band
from fractalc.codecs.lossless.bands.values import code_table
from fractalc.codecs.lossless.header import (
    MOST_SIBLINGS,
    NO_TABLE,
    OWN_TABLE,
    SAME_TABLE,
    BandHeader,
    StoredBands,
    StoredTile,
)
from fractalc.codecs.lossless.model import CHANNELS
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

NarrowCoder = Callable[[Array], StoredTile | None]  # by layout 0, if that suits these pixels

_MOST_WORDS_A_SAMPLE = 7  # noise of 32 bits takes two, and its entry in a table fewer


def stored_bands(keys: Array, narrow_coder: NarrowCoder) -> StoredBands:
    bands = [keys[..., index] for index in band_order(keys.shape[2])]
    coder = range_coder.writer(_MOST_WORDS_A_SAMPLE * keys.size + 256, TABLES.zeros(), LEARNING_SHIFT)
    if (tables := _few_keys(keys)) and (narrow := narrow_coder(_narrowed(keys, tables))):
        headers = _write_tables(coder, bands, [Values(tables[index]) for index in band_order(len(tables))])
        return StoredBands(headers, narrow, range_coder.finish(coder))

    values, earlier = values_for(bands), list[Band]()
    headers = _write_tables(coder, bands, values)
    for index, (band, (table, _), header) in enumerate(zip(bands, values, headers, strict=True)):
        ranks = band.astype(np.int64) - header.lowest if table is None else ranks_in(table, band)
        siblings = [each.ranks for each in earlier[::-1]]
        headers[index] = header._replace(weights=weights_for(ranks >> header.spare_bits, siblings))
        earlier = [*earlier[1 - MOST_SIBLINGS :], code_band(coder, headers[index], ranks.shape, earlier, ranks)[0]]
        progress.advance(1 / len(bands))
    return StoredBands(headers, None, range_coder.finish(coder))


def _few_keys(keys: Array) -> list[Array]:
    """Each band's, if they fit a byte."""
    tables = []
    for index in range(keys.shape[2]):
        if keys.shape[2] > CHANNELS or len(table := used_keys(keys[..., index])) > 256:
            return []
        tables.append(table)
    return tables


def _narrowed(keys: Array, tables: list[Array]) -> Array:
    return np.dstack([ranks_in(table, keys[..., index]) for index, table in enumerate(tables)]).astype(np.uint8)


def _write_tables(coder: Coder, bands: list[Array], values: list[Values]) -> list[BandHeader]:
    headers, last = [], None
    for band, (table, has_lattice) in zip(bands, values, strict=True):
        if table is None:
            headers.append(BandHeader(NO_TABLE, int(band.min()), int(band.max()) - int(band.min()) + 1, has_lattice))
            continue
        headers.append(BandHeader(SAME_TABLE if table is last else OWN_TABLE, int(table[0]), len(table)))
        if table is not last:
            code_table(coder, last := table)
    return headers
