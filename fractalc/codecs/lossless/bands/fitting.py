"""The encoder's choices for a band: whether a table or a lattice pays, and the predictor's first weights."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fractalc.codecs.lossless.bands.model import MARGIN, OWN, SIBLING, STORED_WEIGHT_BITS
from fractalc.codecs.lossless.header import LARGEST_WEIGHT
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array

_ROWS_SAMPLED, _PLACES_FITTED, _FITS = 64, 12_000, 3
_LEAST_LATTICE_GAIN = 0.3  # bits a sample
_SAMPLES_A_WEIGHT = 24  # with fewer, fitted weights cost more than they save
_SHARED_TABLE_GROWTH = 1.3


class Values(NamedTuple):
    table: Array | None
    has_lattice: bool = False


def used_keys(keys: Array) -> Array:
    return np.flatnonzero(np.bincount(keys.ravel())) if keys.itemsize <= 2 else np.unique(keys).astype(np.int64)


def ranks_in(table: Array, keys: Array) -> Array:
    if keys.itemsize > 2:
        return np.searchsorted(table, keys)
    return np.asarray(np.searchsorted(table, np.arange(table[-1] + 1)).astype(np.int32)[keys])


def values_for(bands: Sequence[Array]) -> list[Values]:
    """Bands that draw on the same keys get one and the same table."""
    tables = [used_keys(band) for band in bands]
    union = np.unique(np.concatenate(tables))
    is_shared = len(union) <= _SHARED_TABLE_GROWTH * np.mean([len(table) for table in tables])
    share = 1 / len(bands) if is_shared else 1
    return [_values_of(band, union if is_shared else own, share) for band, own in zip(bands, tables, strict=True)]


def _values_of(keys: Array, table: Array, share_paid: float) -> Values:
    rows = keys.reshape(-1, keys.shape[-1])
    rows = rows[:: max(len(rows) // _ROWS_SAMPLED, 1)].astype(np.int64)
    if rows.shape[1] < 2 or len(table) < 2:
        return Values(None)
    steps, gaps = np.diff(rows), np.diff(table)
    by_table = _bits(steps) - _bits(np.diff(np.searchsorted(table, rows))) - share_paid * _table_bits(gaps) / keys.size
    large = steps[abs(steps) >= 8]
    by_lattice = (np.log2(large & -large).mean() - 1) * len(large) / steps.size if len(large) else 0
    if by_lattice > max(by_table, 0) + _LEAST_LATTICE_GAIN:
        return Values(None, has_lattice=True)
    return Values(table if by_table > 0 else None)


def _bits(steps: Array) -> float:
    return float(np.log2(1 + 2 * abs(steps)).mean())


def _table_bits(gaps: Array) -> float:
    changed = gaps[1:][gaps[1:] != gaps[:-1]]
    return float((np.log2(changed) + 2.5).sum()) + 0.1 * len(gaps) + 64


def weights_for(ranks: Array, siblings: Sequence[Array]) -> tuple[int, ...]:
    """By least squares on scattered places, reweighted so that large errors count only by their logarithm."""
    count = len(OWN) + len(SIBLING) * len(siblings)
    if ranks.size < _SAMPLES_A_WEIGHT * count:
        return (0,) * count
    height, width = ranks.shape
    y, x = np.divmod(np.random.default_rng(0).integers(0, height * width, min(_PLACES_FITTED, ranks.size)), width)
    pitch = width + 2 * MARGIN
    places, columns = (y + MARGIN) * pitch + x + MARGIN, []
    for plane, taps in ((ranks, np.vstack([(0, 0), OWN])), *((sibling, SIBLING) for sibling in siblings)):
        flat = surrounded(plane, MARGIN).ravel()
        columns.append(
            flat[places[:, None] + taps @ [1, pitch]] - (flat[places - 1] + flat[places - pitch])[:, None] / 2
        )
    is_inside = (y > 0) & (x > 0)  # elsewhere the margin gives the answer away
    if not is_inside.any():
        return (0,) * count
    wanted, inputs = np.hstack(columns)[is_inside, 0], np.hstack(columns)[is_inside, 1:]
    activity = abs(inputs[:, :6]).mean(axis=1) + 1
    importance = 1 / activity
    for _ in range(_FITS):
        weighted = inputs * importance[:, None]
        covariance = weighted.T @ weighted
        ridge = (0.01 + 1e-9 * np.trace(covariance)) * np.eye(count)
        weights = np.linalg.solve(covariance + ridge, weighted.T @ (wanted * importance))
        errors = abs(wanted - inputs @ weights)
        importance = 1 / np.sqrt(activity * (errors + 0.5 * activity * np.median(errors / activity) + 0.1))
    return tuple(
        np.rint(weights * (1 << STORED_WEIGHT_BITS)).clip(-LARGEST_WEIGHT, LARGEST_WEIGHT).astype(int).tolist()
    )
