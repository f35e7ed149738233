"""The papers' fixed-width records, stored field by field."""

from collections.abc import Iterator

import numpy as np

from fractalc.codecs.pifs.layout.records.records import has_position, placed
from fractalc.codecs.pifs.scheme import QUADTREE, SMALL, SMOOTH, Scheme
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.runtime.arrays import Array


def _fields(scheme: Scheme, categories: Array, width: int, height: int) -> Iterator[tuple[str, int, Array]]:
    """Each field's name and length, and which records have it."""
    yield "offset", 8, np.ones(len(categories), bool)
    yield "isometry", 3, categories != SMOOTH
    yield "contrast", scheme.contrast_bits, categories != SMOOTH
    yield "column", scheme.position_bits(width), has_position(scheme, categories)
    yield "row", scheme.position_bits(height), has_position(scheme, categories)


def write_records(scheme: Scheme, records: Array, width: int, height: int) -> bytes:
    writer = FieldWriter()
    if scheme.kind == QUADTREE:
        writer.many(records["category"].tolist(), 2)
    for name, length, present in _fields(scheme, records["category"], width, height):
        writer.many(records[name][present].tolist(), length)
    return writer.finish()


def read_records(scheme: Scheme, stream: bytes, count: int, width: int, height: int) -> Array:
    reader = FieldReader(stream)
    categories = np.array(reader.many(count, 2)) if scheme.kind == QUADTREE else np.full(count, SMALL)
    records = placed(scheme, categories, width, height)
    for name, length, present in _fields(scheme, categories, width, height):
        records[name][present] = reader.many(int(present.sum()), length)
    return records
