"""A tile's keys to its bytes."""

from collections.abc import Callable, Iterator

import numpy as np

from fractalc.codecs.lossless.bands.contexts import TABLES
from fractalc.codecs.lossless.bands.fitting import Values, ranks_in, used_keys, values_for, weights_for
from fractalc.codecs.lossless.bands.frames import LEARNING_SHIFT, BandFrames, band_order
from fractalc.codecs.lossless.bands.values import code_table
from fractalc.codecs.lossless.header import (
    NO_TABLE,
    OWN_TABLE,
    SAME_TABLE,
    BandHeader,
    StoredBands,
    StoredTile,
    pack_bands,
    pack_following,
)
from fractalc.codecs.lossless.model import CHANNELS
from fractalc.encoder_control.motion_search import find_motion
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.motion import MOTION_CELL
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array

NarrowCoder = Callable[[Array], StoredTile | None]  # by layout 0, if that suits these pixels

_MOST_WORDS_A_SAMPLE = 7  # noise of 32 bits takes two, and its entry in a table fewer
_WORTH_OF_AN_ERROR = 1.0  # in bits, of a squared rank, when domains are sought


def packed_narrow(keys: Array, narrow_coder: NarrowCoder) -> bytes | None:
    """One frame, if its bands have few enough values to be coded as colours, and that suits them."""
    tables = []
    for index in range(keys.shape[2]):
        if keys.shape[2] > CHANNELS or len(table := used_keys(keys[..., index])) > 256:
            return None
        tables.append(table)
    ranks = np.dstack([ranks_in(table, keys[..., index]) for index, table in enumerate(tables)]).astype(np.uint8)
    if not (narrow := narrow_coder(ranks)):
        return None
    coder, order = _writer(keys.size, TABLES.zeros()), band_order(len(tables))
    headers = _write_tables(coder, [keys[..., index] for index in order], [Values(tables[index]) for index in order])
    return pack_bands(StoredBands(headers, narrow, range_coder.finish(coder)), keys.itemsize)


def packed_frames(keys: Array) -> Iterator[bytes]:
    """`keys` are by frame, row, column and band."""
    bands = [keys[..., index] for index in band_order(keys.shape[3])]
    values = values_for(bands)
    coder = _writer(keys[0].size + sum(len(table) for table, _ in values if table is not None), TABLES.zeros())
    headers = _write_tables(coder, bands, values)
    frames, has_weights = BandFrames((keys.shape[1], keys.shape[2]), headers, len(keys) > 1), False

    def ranks_of(frame: int, index: int) -> Array:
        table, band = values[index].table, bands[index][frame]
        return band.astype(np.int64) - headers[index].lowest if table is None else ranks_in(table, band)

    def write_band(frame: int, index: int, is_fitted: bool) -> tuple[int, ...]:
        ranks, siblings = ranks_of(frame, index), [sibling.ranks for sibling in frames.siblings_of(index)]
        weights = weights_for(ranks >> headers[index].spare_bits, siblings) if is_fitted else ()
        frames.code_band(coder, index, weights, ranks)
        return weights

    fitted = [header._replace(weights=write_band(0, index, True)) for index, header in enumerate(headers)]
    yield pack_bands(StoredBands(fitted, None, range_coder.finish(coder)), keys.itemsize)
    for frame in range(1, len(keys)):
        if np.array_equal(keys[frame], keys[frame - 1]):
            yield b""
            continue
        motion = _motion_between(ranks_of(frame, 0), ranks_of(frame - 1, 0), headers[0].ranks, frames)
        frames.move(frames.motion.read(motion))
        coder = _writer(keys[0].size, coder.weights)
        weights = [write_band(frame, index, not has_weights) for index in range(len(bands))]
        yield pack_following(weights, motion, range_coder.finish(coder))
        has_weights = True


def _writer(samples: int, weights: Array) -> Coder:
    return range_coder.writer(_MOST_WORDS_A_SAMPLE * samples + 256, weights, LEARNING_SHIFT)


def _motion_between(ranks: Array, before: Array, count: int, frames: BandFrames) -> bytes:
    unit, is_still = min(PLANE_SPAN / count, 16), ranks == before
    for axis in range(2):
        is_still = np.logical_and.reduceat(is_still, np.arange(0, is_still.shape[axis], MOTION_CELL), axis)
    worths = np.full(is_still.shape, _WORTH_OF_AN_ERROR / max(unit, 1) ** 2)
    found = find_motion(
        (ranks * unit).astype(np.int16), (before * unit).astype(np.int16), worths, is_still, None, frames.motion
    )
    return frames.motion.stream_of(found.cells)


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
