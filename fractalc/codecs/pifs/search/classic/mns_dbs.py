"""Modified no-search for two large sizes, and a pool sorted by deviation for the smallest (Wang, Zhang and Wei)."""

import math

import numpy as np

from fractalc.codecs.pifs.scheme import QUADTREE
from fractalc.codecs.pifs.search.classic.edges import block_edges, domain_edges, grid_edges
from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, evaluate, evaluate_at, load_block, unmatched
from fractalc.encoder_control.rate import log_lambda_of_quality
from fractalc.image.planes import SAMPLE_ONE
from fractalc.options.request import DEFAULT_QUALITY
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel

VERTICAL, RISING, HORIZONTAL, FALLING = range(4)  # the paper's classes I to IV, by the direction of their edges
# By the classes of a block and its domain, a bit for each isometry that gives the domain the block's class. Swapping
# the axes exchanges vertical and horizontal; a single mirror exchanges the diagonals.
_UNSWAPPED, _SWAPPED, _EVEN_MIRRORS, _ONE_MIRROR = 0b00001111, 0b11110000, 0b10011001, 0b01100110
ISOMETRIES = np.array(
    [
        [_UNSWAPPED, 0, _SWAPPED, 0],
        [0, _EVEN_MIRRORS, 0, _ONE_MIRROR],
        [_SWAPPED, 0, _UNSWAPPED, 0],
        [0, _ONE_MIRROR, 0, _EVEN_MIRRORS],
    ]
)


def edge_classes(edges: Array) -> Array:
    """Equation 9. The larger of |a + b| and |a - b| is |a| + |b|."""
    across, down, both = edges["across"], edges["down"], abs(edges["both"])
    strengths = abs(across), 2 / 3 * (abs(across + down) + both), abs(down), 2 / 3 * (abs(across - down) + both)
    return np.asarray(np.argmax(strengths, axis=0))


class SortedPoolSearch(ClassicEncoder):
    kind = QUADTREE
    quicker_with = "a larger step"

    def evaluations_a_superblock(self, domains: int) -> int:
        return 16 * 8 * domains.bit_length()

    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        """A target turns both thresholds that decide a block's record; at the default quality they are as given."""
        scale = SAMPLE_ONE * math.exp((log_lambda - log_lambda_of_quality(DEFAULT_QUALITY)) / 2)
        kept = []
        for side in (4 * pool.block, 2 * pool.block):
            self._try_centred(pool, matches, side)
            good = matches["error"] <= (self.options.threshold * scale) ** 2
            kept.append(matches[good])
            matches = _quarters(matches[~good], side // 2)
        self._search_pool(pool, matches, self.options.range_threshold * scale)
        matches = np.concatenate([*kept, matches])
        x, y = matches["x"] // pool.block, matches["y"] // pool.block
        return matches[np.lexsort((x & 1, y & 1, x & 2, y & 2, x >> 2, y >> 2))]

    def _try_centred(self, pool: Pool, matches: Array, side: int) -> None:
        x, y = matches["x"], matches["y"]
        own, domains = block_edges(pool, x, y, side), domain_edges(pool, x + side // 2, y + side // 2, side)
        allowed = ISOMETRIES[edge_classes(own), edge_classes(domains)]
        self.in_slices(
            lambda some, views: _try_centred(pool, matches[some], views, allowed[some]), pool, len(matches), 0.1
        )

    def _search_pool(self, pool: Pool, matches: Array, flat_below: float) -> None:
        deviations = grid_edges(pool)["deviation"]
        order = np.argsort(deviations, kind="stable")
        discarded = np.searchsorted(deviations[order], self.options.domain_threshold * SAMPLE_ONE)
        order = order[min(discarded, len(order) - 1) :]  # a plane with no lively domain keeps its liveliest
        keys, close_enough = deviations[order], (self.options.match_threshold * SAMPLE_ONE) ** 2

        def job(some: slice, views: Array) -> None:
            _bisect(pool, matches[some], views, order, keys, flat_below, close_enough)

        self.in_slices(job, pool, len(matches), 0.8)


def _quarters(parents: Array, side: int) -> Array:
    x, y = parents["x"][:, None] + [0, side, 0, side], parents["y"][:, None] + [0, 0, side, side]
    quarters = unmatched(x.ravel(), y.ravel(), side)
    quarters["evaluations"][::4] = parents["evaluations"]
    return quarters


@kernel
def _try_centred(pool: Pool, matches: Array, views: Array, allowed: Array) -> None:
    for index in range(len(matches)):
        match = matches[index]
        load_block(pool, match, views)
        for isometry in range(8):
            if (allowed[index] >> isometry) & 1:
                evaluate_at(pool, match, views, match.x + match.side // 2, match.y + match.side // 2, isometry)


@kernel
def _bisect(
    pool: Pool, matches: Array, views: Array, order: Array, keys: Array, flat_below: float, close_enough: float
) -> None:
    for index in range(len(matches)):
        match = matches[index]
        load_block(pool, match, views)
        deviation = math.sqrt(max(match.detail, 0.0)) / match.side
        low, high = 0, len(order) if deviation >= flat_below else 0
        while low < high and match.error >= close_enough:
            middle = (low + high) // 2
            for isometry in range(8):
                evaluate(pool, match, views, order[middle] % pool.columns, order[middle] // pool.columns, isometry)
            low, high = (low, middle) if deviation < keys[middle] else (middle + 1, high)
