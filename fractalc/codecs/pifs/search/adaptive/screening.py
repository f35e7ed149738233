"""A quick score for every domain near a block, on thumbnails, eight domains at a time."""

import itertools
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import DOMAIN_STEPS, SUPERBLOCK_LOG
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.effort import Breadth
from fractalc.codecs.pifs.search.adaptive.prices import WIDEST_REACH
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.format_tools.sums import rectangle_sum, running_sums
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store, where_greater
from fractalc.runtime.threads import parallel_map
from fractalc.search_kernels.thumbnails import FOLDED_TERMS, POOL, score_row

_COLUMNS = 2 * WIDEST_REACH
_LARGEST_THUMBNAIL = 8
_HOPELESS = -1e30
PLAIN, TURNED, TRANSPOSED = range(3)  # families of candidates: unturned and positive, any mirror, with axes swapped


class Candidate(NamedTuple):
    """A domain, by its steps from the centred one."""

    across: int
    down: int
    transposed: int


CANDIDATE = np.dtype([(name, np.int8) for name in Candidate._fields])


class ScreeningBuffers(NamedTuple):
    thumbnail: Array
    scores: Array  # by family and column: the best score in that column of the window
    rows: Array  # and its row


def screening_buffers() -> ScreeningBuffers:
    thumbnail = np.empty((_LARGEST_THUMBNAIL // 2, _LARGEST_THUMBNAIL // 2, FOLDED_TERMS), np.float32)
    return ScreeningBuffers(thumbnail, *np.empty((2, TRANSPOSED + 1, _COLUMNS), np.float32))


def build_pools(reference: Array, breadth: Breadth) -> tuple[Array, Array]:
    """From a padded plane: the pools, by log width, log height and transposition, and the cells that they index."""
    pools = np.zeros((SUPERBLOCK_LOG + 1, SUPERBLOCK_LOG + 1, 2), POOL)
    starts: dict[tuple[int, int, int], tuple[int, int, int]] = {}
    total, reach = 0, breadth.reach
    for width, height in itertools.product([2 << log for log in range(SUPERBLOCK_LOG)], repeat=2):
        if max(width, height) > breadth.aspect * min(width, height) or width * height < breadth.least_area:
            continue
        step = int(DOMAIN_STEPS[width.bit_length() - 1, height.bit_length() - 1])
        across, down = (max(2, step, 2 * side // breadth.thumbnail) for side in (width, height))
        rows, pitch = (side // step + 2 * reach for side in reference.shape)
        for transposed, (cell_width, cell_height) in enumerate([(across, down), (down, across)]):
            cell = cell_width, cell_height, step
            if cell not in starts:
                starts[cell] = total, rows, pitch
                total += rows * pitch
            start, _, _ = starts[cell]
            origin = start + (BORDER // step + reach) * (pitch + 1)
            along = (cell_width // step, cell_height // step * pitch)[:: -1 if transposed else 1]
            pools[width.bit_length() - 1, height.bit_length() - 1, transposed] = (
                width // across, height // down, origin, pitch, *along,
            )  # fmt: skip
    cells = np.zeros(total, np.float32)
    if not total:
        return pools, cells
    sums = running_sums(reference)

    def fill(cell: tuple[int, int, int]) -> None:
        start, rows, pitch = starts[cell]
        _cell_means(sums, *cell, reach, cells[start : start + rows * pitch].reshape(rows, pitch))

    parallel_map(fill, starts)
    return pools, cells


@kernel
def _cell_means(sums: Array, width: int, height: int, step: int, reach: int, cells: Array) -> None:
    """A cell starts at every step. The rim of `reach` cells stays blank, and lets any window be read."""
    scale = np.float32(1 / (width * height))
    for row in range((sums.shape[0] - 1 - height) // step + 1):
        for column in range((sums.shape[1] - 1 - width) // step + 1):
            total = rectangle_sum(sums, column * step, row * step, column * step + width, row * step + height)
            cells[unsigned(reach + row), unsigned(reach + column)] = np.float32(total) * scale


@inline
def shrink(folds: Array, width: int, height: int, columns: int, rows: int, thumbnail: Array) -> None:
    """Average a folded block down to `columns` by `rows` folded cells."""
    across, down = (width >> 1) // columns, (height >> 1) // rows
    for j in range(rows):
        for i in range(columns):
            for term in range(FOLDED_TERMS):
                total = np.float32(0)
                for y in range(j * down, (j + 1) * down):
                    for x in range(i * across, (i + 1) * across):
                        total += folds[unsigned(y), unsigned(x), term]
                thumbnail[j, i, term] = total / (across * down)


@inline
def screen(
    screening: ScreeningBuffers,
    cells: Array,
    pool: Record,
    middle: int,
    reach: int,
    family: int,
    lambda_: float,
    noise: float,
) -> None:
    """Find the best row of each column of the window around the cell `middle`, when a bit is worth `lambda_`."""
    minus_lambda = splat(-lambda_)
    for across in range(-reach, reach, LANES):
        best_plain = best = splat(_HOPELESS)
        row_plain = row = splat(0)
        for down in range(1 - reach, reach):
            centre = middle + down * pool.pitch + across
            plain, turned = score_row(screening.thumbnail, cells, pool, centre, noise)
            place = (WIDEST_REACH + down) * _COLUMNS + WIDEST_REACH + across
            plain = multiply_add(minus_lambda, load(prices.DOMAIN, place), plain)
            turned = multiply_add(minus_lambda, load(prices.DOMAIN, _COLUMNS * _COLUMNS + place), turned)
            row_plain = where_greater(plain, best_plain, splat(down), row_plain)
            best_plain = where_greater(plain, best_plain, plain, best_plain)
            row = where_greater(turned, best, splat(down), row)
            best = where_greater(turned, best, turned, best)
        column = WIDEST_REACH + across
        store(screening.scores, family * _COLUMNS + column, best)
        store(screening.rows, family * _COLUMNS + column, row)
        if family == TURNED:
            store(screening.scores, PLAIN * _COLUMNS + column, best_plain)
            store(screening.rows, PLAIN * _COLUMNS + column, row_plain)


@inline
def take_best(screening: ScreeningBuffers, first_family: int, last_family: int, reach: int) -> Candidate:
    """Remove the best candidate left, and return it."""
    best, best_family, best_column = np.float32(2 * _HOPELESS), first_family, WIDEST_REACH
    for family in range(first_family, last_family + 1):
        for column in range(WIDEST_REACH - reach, WIDEST_REACH + reach):
            if screening.scores[unsigned(family), unsigned(column)] > best:
                best, best_family, best_column = screening.scores[family, column], family, column
    screening.scores[best_family, best_column] = _HOPELESS
    down = int(screening.rows[best_family, best_column])
    return Candidate(best_column - WIDEST_REACH, down, signed(best_family == TRANSPOSED))
