"""The cheapest way to cut one superblock, by dynamic programming over every rectangle that halving can reach.

Along each axis, 1 names the superblock's whole side, and 2i and 2i + 1 name the halves of i. A node's index is
ROW * (its name down) + (its name across).
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import CUT_COLUMNS, CUT_ROWS, SUPERBLOCK, WHOLE
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import log2, unsigned
from fractalc.runtime.kernel import inline

ROW = 2 * SUPERBLOCK
TOP_NODE = ROW + 1
NODE_COUNT = ROW * ROW
NODE = np.dtype(
    [
        ("whole_cost", np.float32),  # squared error plus priced bits, as one block
        ("best_cost", np.float32),  # the same, cut in the best way
        ("slack", np.float32),  # how much more than the best tree the best one through this node costs
        ("mean", np.float32),
        ("fixed_cost", np.float32),  # the part of `whole_cost` that no map changes
        ("detail", np.float32),  # squared error as a flat block
        ("error_left", np.float32),  # squared error after the best map so far
        ("weight", np.float32),  # what a squared error in its detail counts for
        ("mean_weight", np.float32),
        ("cut", np.uint8),
        ("queued", np.bool_),
        ("cuts", np.uint8),  # a bit for each that is tried
        ("shortlisted", np.uint8),  # how many domains are on its shortlist
    ]
)


class Place(NamedTuple):
    x: int
    y: int
    width: int
    height: int


@inline
def place_of(index: int, superblock_x: int, superblock_y: int) -> Place:
    across, down = index % ROW, index // ROW
    width, height = SUPERBLOCK >> log2(across), SUPERBLOCK >> log2(down)
    return Place(superblock_x + across * width - SUPERBLOCK, superblock_y + down * height - SUPERBLOCK, width, height)


@inline
def halves(index: int, cut: int) -> tuple[int, int]:
    first = index + (index // ROW * ROW if cut == CUT_ROWS else index % ROW)
    return first, first + (ROW if cut == CUT_ROWS else 1)


@inline
def may_cut(nodes: Array, index: int, cut: int) -> bool:
    return bool((nodes[unsigned(index)].cuts >> cut) & 1)


@inline
def _cut_cost(nodes: Array, index: int, cut: int, lambda_: float) -> float:
    first, second = halves(index, cut)
    bits = prices.CUT + prices.COLUMNS_FIRST * cut
    return float(nodes[unsigned(first)].best_cost + nodes[unsigned(second)].best_cost + lambda_ * bits)


@inline
def choose_cut(nodes: Array, index: int, lambda_: float) -> None:
    """Choose a node's cut, once its halves have chosen theirs."""
    node = nodes[unsigned(index)]
    node.best_cost, node.cut = node.whole_cost, WHOLE
    for cut in range(CUT_ROWS, CUT_COLUMNS + 1):
        if may_cut(nodes, index, cut):
            cost = _cut_cost(nodes, index, cut, lambda_)
            if cost < node.best_cost:
                node.best_cost, node.cut = cost, cut


@inline
def pass_slack(nodes: Array, index: int, lambda_: float) -> None:
    node = nodes[unsigned(index)]
    for cut in range(CUT_ROWS, CUT_COLUMNS + 1):
        if may_cut(nodes, index, cut):
            slack = np.float32(node.slack + _cut_cost(nodes, index, cut, lambda_) - node.best_cost)
            for half in halves(index, cut):
                nodes[unsigned(half)].slack = min(nodes[unsigned(half)].slack, slack)


@inline
def enqueue_halves(nodes: Array, index: int, queue: Array, count: int) -> int:
    """Both halves of a node have half its area, so a queue keeps every node ahead of its halves."""
    for cut in range(CUT_ROWS, CUT_COLUMNS + 1):
        if may_cut(nodes, index, cut):
            for half in halves(index, cut):
                if not nodes[unsigned(half)].queued:
                    nodes[unsigned(half)].queued = True
                    queue[unsigned(count)] = half
                    count += 1
    return count
