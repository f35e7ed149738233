"""How well thumbnails of domains fit a block's, eight domains at a time, under all four mirrors at once."""

import numpy as np

from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import Lanes, load, multiply_add, splat, where_greater

# A block folded about both its axes has four terms, by whether they keep their sign under each mirror.
FOLDED_TERMS = 4
EVEN, ODD_X, ODD_Y, ODD_BOTH = range(FOLDED_TERMS)
# The thumbnails of all domains of one shape, upright or transposed. Neighbouring domains share their cells.
POOL = np.dtype(
    [
        (name, np.int64)
        for name in (
            "columns",  # of a folded thumbnail
            "rows",
            "origin",  # where in `cells` the plane's corner is
            "pitch",
            "along_x",  # the distance in `cells` between a thumbnail's neighbours, along the range block's axes
            "along_y",
        )
    ]
)


@inline
def _removed(covariance: Lanes, energy: Lanes) -> Lanes:
    contrast, limit = covariance / energy, splat(1)  # no codec stores a larger one
    contrast = where_greater(contrast, limit, limit, contrast)
    return contrast * (covariance + covariance - contrast * energy)


@inline
def score_row(thumbnail: Array, cells: Array, pool: Record, centre: int, noise: float) -> tuple[Lanes, Lanes]:
    """The error that eight domains in a row remove from a thumbnail: as they are, and under their best mirror."""
    even = odd_x = odd_y = odd_both = total = squares = splat(0)
    for j in range(pool.rows):
        top, bottom = centre - (j + 1) * pool.along_y, centre + j * pool.along_y
        for i in range(pool.columns):
            left, right = -(i + 1) * pool.along_x, i * pool.along_x
            a, b = load(cells, bottom + right), load(cells, bottom + left)
            c, d = load(cells, top + right), load(cells, top + left)
            lower, upper, lower_odd, upper_odd = a + b, c + d, a - b, c - d
            even = multiply_add(splat(thumbnail[j, i, EVEN]), lower + upper, even)
            odd_x = multiply_add(splat(thumbnail[j, i, ODD_X]), lower_odd + upper_odd, odd_x)
            odd_y = multiply_add(splat(thumbnail[j, i, ODD_Y]), lower - upper, odd_y)
            odd_both = multiply_add(splat(thumbnail[j, i, ODD_BOTH]), lower_odd - upper_odd, odd_both)
            total = total + (lower + upper)
            squares = squares + multiply_add(a, a, multiply_add(b, b, multiply_add(c, c, d * d)))
    energy = abs(squares - total * total * splat(0.25 / (pool.columns * pool.rows))) + splat(noise)
    plain, zero = even + odd_x + (odd_y + odd_both), splat(0)
    kept, mirrored = abs(even + odd_x) + abs(odd_y + odd_both), abs(even - odd_x) + abs(odd_y - odd_both)
    best = where_greater(kept, mirrored, kept, mirrored)
    return _removed(where_greater(plain, zero, plain, zero), energy), _removed(best, energy)
