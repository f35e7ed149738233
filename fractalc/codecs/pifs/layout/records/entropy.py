"""The same records through the range coder."""

import numpy as np

from fractalc.codecs.pifs.layout.records.records import placed
from fractalc.codecs.pifs.scheme import CENTRED, QUADTREE, SMALL, SMOOTH, Scheme
from fractalc.entropy import range_coder
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import code_difference, code_symbol, symbol_rows
from fractalc.entropy.range_coder import Coder
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline, kernel

_MOST_DECISIONS_A_RECORD = 64
_CONTRAST_ROWS, _POSITION_ROWS = symbol_rows(7), symbol_rows(10)
_TABLES = ContextTables()
CATEGORY_PLACE, CATEGORY_BEFORE = _TABLES.add("CATEGORY_PLACE", 3), _TABLES.add("CATEGORY_BEFORE", 16)
OFFSET_CATEGORY, OFFSET_SPREAD = _TABLES.add("OFFSET_CATEGORY", 4), _TABLES.add("OFFSET_SPREAD", 10)
ISOMETRY = _TABLES.add("ISOMETRY", 4)
CONTRAST_CATEGORY = _TABLES.add("CONTRAST_CATEGORY", 4 * _CONTRAST_ROWS)
CONTRAST_SPREAD = _TABLES.add("CONTRAST_SPREAD", 10 * _CONTRAST_ROWS)
POSITION, POSITION_NEAR = _TABLES.add("POSITION", 2 * _POSITION_ROWS), _TABLES.add("POSITION_NEAR", 64 * _POSITION_ROWS)


def write_records(scheme: Scheme, records: Array, width: int, height: int) -> bytes:
    coder = range_coder.writer(_MOST_DECISIONS_A_RECORD * len(records), _TABLES.zeros())
    if scheme.kind == QUADTREE:
        _code_categories(coder, records["category"].copy())
    _code_contents(coder, scheme, records.copy(), width, height)
    return range_coder.finish(coder)


def read_records(scheme: Scheme, stream: bytes, count: int, width: int, height: int) -> Array:
    coder, categories = range_coder.reader(stream, _TABLES.zeros()), np.full(count, SMALL, np.int32)
    if scheme.kind == QUADTREE:
        _code_categories(coder, categories)
    records = placed(scheme, categories, width, height)
    _code_contents(coder, scheme, records, width, height)
    return records


def _code_contents(coder: Coder, scheme: Scheme, records: Array, width: int, height: int) -> None:
    cells = scheme.superblock // scheme.block
    offsets = np.full((scheme.superblocks(height) * cells + 1, scheme.superblocks(width) * cells + 1), 128, np.int32)
    lengths = (0, 0) if scheme.kind == CENTRED else (scheme.position_bits(width), scheme.position_bits(height))
    _code_records(coder, records, offsets, scheme.block, scheme.contrast_bits, *lengths)


@kernel
def _code_categories(coder: Coder, categories: Array) -> None:
    covered = before = 0
    for index in range(len(categories)):
        place = CATEGORY_PLACE + (covered % 4 == 0) + (covered % 16 == 0)
        rows = place, place, CATEGORY_BEFORE + before, CATEGORY_BEFORE + before
        categories[index] = category = code_symbol(coder, categories[index], 2, rows)
        covered, before = covered + (16 >> (2 * min(category, SMALL))), before % 4 * 4 + category


@inline
def _code_position(coder: Coder, position: int, length: int, axis: int, own: int) -> int:
    anywhere, near = POSITION + axis * _POSITION_ROWS, POSITION_NEAR + (32 * axis + own // 64) * _POSITION_ROWS
    return code_symbol(coder, position, length, (anywhere, anywhere, anywhere, near))


@kernel
def _code_records(
    coder: Coder, records: Array, offsets: Array, block: int, contrast_bits: int, column_bits: int, row_bits: int
) -> None:
    """`offsets` has a cell for each smallest block, after a first row and column of mid grey."""
    for index in range(len(records)):
        record = records[index]
        x, y, cells = record.x // block, record.y // block, record.side // block
        above, beside, corner = offsets[y, x + 1], offsets[y + 1, x], offsets[y, x]
        guess = (3 * above + 3 * beside - 2 * corner + 2) >> 2
        spread = log2(2 * (abs(above - corner) + abs(beside - corner)))
        rows = (
            OFFSET_CATEGORY + record.category,
            OFFSET_CATEGORY + record.category,
            OFFSET_SPREAD + spread,
            OFFSET_SPREAD + spread,
        )
        record.offset = (guess + code_difference(coder, record.offset - guess, rows)) & 255
        for cell in range(cells * cells):
            offsets[y + 1 + cell // cells, x + 1 + cell % cells] = record.offset
        if record.category == SMOOTH:
            continue
        by_category = ISOMETRY + record.category
        record.isometry = code_symbol(coder, record.isometry, 3, (by_category, by_category, by_category, by_category))
        by_category, by_spread = (
            CONTRAST_CATEGORY + record.category * _CONTRAST_ROWS,
            CONTRAST_SPREAD + spread * _CONTRAST_ROWS,
        )
        record.contrast = code_symbol(
            coder, record.contrast, contrast_bits, (by_category, by_category, by_spread, by_spread)
        )
        if record.category == SMALL:
            record.column = _code_position(coder, record.column, column_bits, 0, record.x)
            record.row = _code_position(coder, record.row, row_bits, 1, record.y)
