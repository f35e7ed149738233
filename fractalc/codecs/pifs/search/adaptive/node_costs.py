"""What one node would cost as a block: without a search for its domain, and after one."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import (
    CFL_CONTRASTS,
    CUT_COLUMNS,
    CUT_ROWS,
    MAP_CONTRASTS,
    SUPERBLOCK,
    domain_step,
    mean_step,
)
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.effort import Breadth
from fractalc.codecs.pifs.search.adaptive.matching import (
    TargetPlanes,
    best_removed,
    covariance_under,
    fold,
    match,
    match_centred,
)
from fractalc.codecs.pifs.search.adaptive.moments import Moments, luma_fit, mean_and_detail, weights_of
from fractalc.codecs.pifs.search.adaptive.screening import (
    PLAIN,
    TRANSPOSED,
    TURNED,
    Candidate,
    ScreeningBuffers,
    screen,
    shrink,
    take_best,
)
from fractalc.codecs.pifs.search.adaptive.tree import Place
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.format_tools.sums import rectangle_sum
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, unsigned
from fractalc.runtime.kernel import inline

_LOG2_SIXTEENTHS = np.log2(1 + np.arange(1024) / 16).astype(np.float32)
_EDGE_SHARE = 0.15  # of a block's detail, that lies in the step between its halves
_LEAST_VISIBLE = 0.8
_HOPE_LOST_PER_DOUBLING = 0.06
_PROMISE_FOR_MIDDLE, _PROMISE_FOR_WIDE = 1, 10  # in bits
_ROUNDING_NOISE = 64  # keeps float32 cancellation from making a flat domain look good


class Domains(NamedTuple):
    boxes: Array  # 2x2 means of the padded reference
    pools: Array
    cells: Array


@inline
def _mean_cost(target: TargetPlanes, place: Place, mean: float, weight: float, lambda_: float) -> float:
    """The blocks around are not chosen yet, so strips of the picture stand in for their means."""
    x, y, width, height = place.x + BORDER, place.y + BORDER, place.width, place.height
    step = mean_step(target.steps, target.aq_offsets, place.x, place.y, width, height)
    depth = max(1, min(width, height) >> 2)
    above = rectangle_sum(target.sums, x, y - depth, x + width, y) / (width * depth)
    beside = rectangle_sum(target.sums, x - depth, y, x, y + height) / (depth * height)
    nearest = np.floor(mean / step + 0.5) * step
    miss = abs(nearest - (above * width + beside * height) / (width + height))
    miss += prices.MEAN_DISAGREEMENT * abs(above - beside)
    doublings = _LOG2_SIXTEENTHS[unsigned(int(min(16 * miss / step, len(_LOG2_SIXTEENTHS) - 1.0)))]
    error = (mean - nearest) * (mean - nearest) * width * height * _visible(target, place)
    return float(weight * error + lambda_ * (prices.MEAN + prices.MEAN_PER_DOUBLING * doublings))


@inline
def _visible(target: TargetPlanes, place: Place) -> float:
    x, y, width, height = place
    return min(width, target.width - x) * min(height, target.height - y) / (width * height)


@inline
def _offer(node: Record, removed: float, price: float, visible: float) -> None:
    cost = node.fixed_cost + (node.detail - removed) * visible * node.weight + price
    if cost < node.whole_cost:
        node.whole_cost, node.error_left = cost, node.detail - removed


@inline
def may_have_detail(target: TargetPlanes, place: Place) -> bool:
    """A block that hangs far over the edge would be fitted to the padding, and come out streaked."""
    return min(place.width, place.height) > 1 and _visible(target, place) >= _LEAST_VISIBLE


@inline
def price_without_search(target: TargetPlanes, moments: Moments, node: Record, place: Place, lambda_: float) -> None:
    """Price a node as a flat or CfL block."""
    x, y, width, height = place
    detailed, visible = may_have_detail(target, place), _visible(target, place)
    across, down = (width, height) if detailed else (min(width, target.width - x), min(height, target.height - y))
    mean, detail = mean_and_detail(target, moments, x, y, across, down)
    node.mean, node.detail, node.whole_cost = mean, detail if detailed else detail / visible, np.inf
    is_whole = across == width and down == height  # otherwise the padding's detail stands in for the block's
    own_mean, own_detail = (mean, detail) if is_whole else mean_and_detail(target, moments, x, y, width, height)
    node.weight, node.mean_weight = weights_of(target, moments, place, own_mean, own_detail)
    node.fixed_cost = _mean_cost(target, place, mean, node.mean_weight, lambda_)
    node.fixed_cost += lambda_ * prices.KEEP_WHOLE if width * height > 1 else 0
    _offer(node, 0.0, lambda_ * prices.FLAT_BLOCK if min(width, height) > 1 else 0.0, visible)
    if target.chroma and detailed:
        covariance, energy = luma_fit(moments, x, y, width, height, mean)
        _offer(node, best_removed(abs(covariance), energy, CFL_CONTRASTS), lambda_ * prices.CFL_BLOCK, visible)


@inline
def promising_cuts(
    target: TargetPlanes, moments: Moments, node: Record, place: Place, breadth: Breadth, lambda_: float
) -> int:
    """A bit for each."""
    x, y, width, height = place
    if node.whole_cost <= breadth.worth_cutting * lambda_:
        return 0
    in_rows = height > 1 and 2 * width <= breadth.longest * height
    in_columns = width > 1 and 2 * height <= breadth.longest * width
    if min(width, height) > 1 and not (in_rows and in_columns):  # an edge along the block still earns a thinner one
        across = abs(mean_and_detail(target, moments, x, y, width >> 1, height)[0] - node.mean)
        down = abs(mean_and_detail(target, moments, x, y, width, height >> 1)[0] - node.mean)
        if max(across, down) ** 2 * width * height > _EDGE_SHARE * node.detail:
            in_rows, in_columns = in_rows or down > across, in_columns or across > down
    return (in_rows << CUT_ROWS) | (in_columns << CUT_COLUMNS)


@inline
def try_centred(
    target: TargetPlanes, boxes: Array, node: Record, shortlist: Array, place: Place, lambda_: float
) -> None:
    """Match a node against its centred domain, and start its shortlist with that."""
    entry = shortlist[0]
    entry.across, entry.down, entry.transposed, node.shortlisted = 0, 0, 0, 1
    covariance, energy = match_centred(target.samples, boxes, place, float(node.mean))
    removed = best_removed(covariance, energy + prices.PARTITION_NOISE * lambda_ / node.weight, MAP_CONTRASTS)
    _offer(node, removed, lambda_ * prices.CENTRED_BLOCK, _visible(target, place))


@inline
def _try_domain(
    target: TargetPlanes,
    boxes: Array,
    folds: Array,
    node: Record,
    shortlist: Array,
    place: Place,
    candidate: Candidate,
    lambda_: float,
) -> None:
    """Match a folded node against one domain, and put that on its shortlist."""
    (x, y, width, height), (across, down, transposed) = place, candidate
    x, y = x + (width >> 1) + across * domain_step(width, height), y + (height >> 1) + down * domain_step(width, height)
    if min(x, y) < 0 or max(x - target.width, y - target.height) > SUPERBLOCK // 2:
        return
    entry = shortlist[node.shortlisted]
    entry.across, entry.down, entry.transposed = across, down, transposed
    node.shortlisted += 1
    fit = match(folds, width, height, boxes, x, y, transposed)
    kept = abs(fit.even + fit.odd_x) + abs(fit.odd_y + fit.odd_both)
    mirrored = abs(fit.even - fit.odd_x) + abs(fit.odd_y - fit.odd_both)
    for turned in range(transposed, 2):
        covariance = max(kept, mirrored) if turned else covariance_under(fit, 0)
        bits = prices.DOMAIN[turned, prices.WIDEST_REACH + down, prices.WIDEST_REACH + across]
        bits = bits if turned or across or down else prices.CENTRED_BLOCK
        removed = best_removed(covariance, fit.energy + prices.PARTITION_NOISE * lambda_ / node.weight, MAP_CONTRASTS)
        _offer(node, removed, lambda_ * bits, _visible(target, place))


@inline
def worthwhile_reach(node: Record, area: int, breadth: Breadth, lambda_: float) -> int:
    """How far to search: not at all, unless a lucky find could put this node into the best tree."""
    hope = breadth.hope - _HOPE_LOST_PER_DOUBLING * (min(log2(area), 8) - 4)
    promise = (
        node.best_cost - node.slack - node.fixed_cost - (1 - hope) * node.error_left * node.weight
    ) / lambda_ - prices.CHEAPEST_SEARCHED_BLOCK
    if promise <= 0 or area < breadth.least_area:
        return 0
    return min(breadth.reach, 16 if promise > _PROMISE_FOR_WIDE else 8 if promise > _PROMISE_FOR_MIDDLE else 4)


@inline
def search_domains(
    target: TargetPlanes,
    domains: Domains,
    folds: Array,
    screening: ScreeningBuffers,
    node: Record,
    shortlist: Array,
    place: Place,
    reach: int,
    lambda_: float,
) -> None:
    x, y, width, height = place
    step, upright = domain_step(width, height), domains.pools[log2(width), log2(height), 0]
    fold(target.samples, x, y, width, height, float(node.mean), folds)
    shrink(folds, width, height, upright.columns, upright.rows, screening.thumbnail)
    scale = 4 * upright.columns * upright.rows / (width * height)
    own_lambda = lambda_ / node.weight
    noise = (prices.PARTITION_NOISE * own_lambda + _ROUNDING_NOISE) * scale
    column, row = (x + (width >> 1)) // step, (y + (height >> 1)) // step
    for family in range(TURNED, TRANSPOSED + 1):
        pool = domains.pools[log2(width), log2(height), family - TURNED]
        screen(
            screening,
            domains.cells,
            pool,
            pool.origin + row * pool.pitch + column,
            reach,
            family,
            own_lambda * scale,
            noise,
        )
    for attempt in range(len(shortlist) - 1):
        candidate = take_best(screening, TURNED if attempt else PLAIN, TRANSPOSED if attempt else PLAIN, reach)
        _try_domain(target, domains.boxes, folds, node, shortlist, place, candidate, lambda_)
