"""Choose a plane's partition, and shortlist domains for each of its blocks."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.layout.adaptive.grids import SUPERBLOCK, WHOLE
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.effort import Breadth
from fractalc.codecs.pifs.search.adaptive.matching import Reference, TargetPlanes, empty_folds
from fractalc.codecs.pifs.search.adaptive.moments import Moments, empty_moments, luma_fit, tabulate
from fractalc.codecs.pifs.search.adaptive.node_costs import (
    Domains,
    may_have_detail,
    price_without_search,
    promising_cuts,
    search_domains,
    try_centred,
    worthwhile_reach,
)
from fractalc.codecs.pifs.search.adaptive.screening import (
    CANDIDATE,
    ScreeningBuffers,
    build_pools,
    screening_buffers,
)
from fractalc.codecs.pifs.search.adaptive.tree import (
    NODE,
    NODE_COUNT,
    TOP_NODE,
    choose_cut,
    enqueue_halves,
    halves,
    pass_slack,
    place_of,
)
from fractalc.format_tools.tiles import slices_of
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed
from fractalc.runtime.kernel import kernel, with_leading
from fractalc.runtime.threads import checkpoint, even_spans, parallel_map, thread_count

LEAF = np.dtype(
    [(name, np.float32) for name in ("mean", "weight", "mean_weight", "luma_covariance", "luma_energy")]
    + [("cost", np.float32), ("shortlisted", np.int32)]  # the cost as a plain squared error
)


class Partition(NamedTuple):
    """A slice's blocks, in coding order."""

    cuts: Array
    leaves: Array
    shortlists: Array  # of CANDIDATE, by leaf


class _SearchBuffers(NamedTuple):
    """One thread's working space."""

    nodes: Array
    queue: Array
    shortlists: Array
    moments: Moments
    folds: Array
    screening: ScreeningBuffers


def choose_partition(target: TargetPlanes, reference: Reference, breadth: Breadth, lambda_: float) -> list[Partition]:
    """One for each slice."""
    domains = Domains(reference.boxes, *build_pools(reference.padded, breadth))

    def partition_of(rows: range) -> Partition:
        buffers = _SearchBuffers(
            np.empty(NODE_COUNT, NODE),
            np.empty(NODE_COUNT, np.int32),
            np.empty((NODE_COUNT, breadth.shortlist), CANDIDATE),
            empty_moments(),
            empty_folds(),
            screening_buffers(),
        )
        buffers.nodes["queued"] = False
        most = SUPERBLOCK * (target.width + SUPERBLOCK)
        room = Partition(
            np.empty(2 * most, np.uint8), np.empty(most, LEAF), np.empty((most, breadth.shortlist), CANDIDATE)
        )
        partition_row = with_leading(_partition_row, target, domains, buffers, breadth, lambda_, room)
        by_row = []
        for y in rows:
            checkpoint()
            cuts, leaves = partition_row(y)
            by_row.append(_merged([Partition(room.cuts[:cuts], room.leaves[:leaves], room.shortlists[:leaves])]))
        return _merged(by_row)

    slices = [rows[::SUPERBLOCK] for rows in slices_of(target.width, target.height, bool(target.chroma))]
    pieces = [(rows, piece) for rows in slices for piece in _shared_out(rows)]
    found = list(zip(pieces, parallel_map(lambda each: partition_of(each[1]), pieces), strict=True))
    return [_merged([partition for (own, _), partition in found if own == rows]) for rows in slices]


def _shared_out(rows: range) -> list[range]:
    """Rows do not depend on each other, so the number of threads cannot change the result."""
    return [rows[start:stop] for start, stop in even_spans(len(rows), -(-len(rows) // thread_count()))]


def _merged(rows: list[Partition]) -> Partition:
    """A copy. They are joined as bytes, since numpy is slow to copy field by field."""
    by_field = zip(*rows, strict=True)
    return Partition(
        *(np.concatenate([each.view(np.uint8) for each in arrays]).view(arrays[0].dtype) for arrays in by_field)
    )


@kernel
def _partition_row(
    target: TargetPlanes,
    domains: Domains,
    buffers: _SearchBuffers,
    breadth: Breadth,
    lambda_: float,
    room: Partition,
    y: int,
) -> tuple[int, int]:
    """Returns how many cuts and leaves it has put in `room`."""
    cuts = leaves = signed(0)
    for x in range(0, target.width, SUPERBLOCK):
        count = _tree_without_search(target, domains.boxes, buffers, x, y, breadth, lambda_)
        if breadth.reach:
            _search_superblock(target, domains, buffers, x, y, count, breadth, lambda_)
        cuts, leaves = _collect_leaves(target, buffers, x, y, room, cuts, leaves, lambda_)
    return cuts, leaves


@kernel
def _tree_without_search(
    target: TargetPlanes,
    boxes: Array,
    buffers: _SearchBuffers,
    superblock_x: int,
    superblock_y: int,
    breadth: Breadth,
    lambda_: float,
) -> int:
    """Find the best tree of flat, CfL and centred blocks. Returns how many nodes that left in the queue."""
    tabulate(target, superblock_x, superblock_y, buffers.moments)
    buffers.queue[0], done, count = TOP_NODE, 0, 1
    while done < count:
        index = buffers.queue[done]
        node, place = buffers.nodes[index], place_of(index, superblock_x, superblock_y)
        x, y, width, height = place
        node.shortlisted, node.queued, node.whole_cost, node.slack = 0, False, 0, np.inf if done else 0
        if x < target.width and y < target.height:
            price_without_search(target, buffers.moments, node, place, lambda_)
            mappable = may_have_detail(target, place) and max(width, height) <= breadth.aspect * min(width, height)
            if mappable and node.detail * node.weight > 2 * prices.CENTRED_BLOCK * lambda_:
                try_centred(target, boxes, node, buffers.shortlists[index], place, lambda_)
        node.cuts = promising_cuts(target, buffers.moments, node, place, breadth, lambda_)
        done, count = done + 1, enqueue_halves(buffers.nodes, index, buffers.queue, count)
    for done in range(count - 1, -1, -1):
        choose_cut(buffers.nodes, buffers.queue[done], lambda_)
    return count


@kernel
def _search_superblock(
    target: TargetPlanes,
    domains: Domains,
    buffers: _SearchBuffers,
    superblock_x: int,
    superblock_y: int,
    count: int,
    breadth: Breadth,
    lambda_: float,
) -> None:
    """Improve the tree from its smallest nodes up, searching only those that stand a chance."""
    for done in range(count):
        pass_slack(buffers.nodes, buffers.queue[done], lambda_)
    for done in range(count - 1, -1, -1):
        index = buffers.queue[done]
        node, place = buffers.nodes[index], place_of(index, superblock_x, superblock_y)
        choose_cut(buffers.nodes, index, lambda_)
        reach = worthwhile_reach(node, place.width * place.height, breadth, lambda_) if node.shortlisted else 0
        if reach:
            search_domains(
                target,
                domains,
                buffers.folds,
                buffers.screening,
                node,
                buffers.shortlists[index],
                place,
                reach,
                lambda_,
            )
            if node.whole_cost < node.best_cost:
                node.best_cost, node.cut = node.whole_cost, WHOLE


@kernel
def _collect_leaves(
    target: TargetPlanes,
    buffers: _SearchBuffers,
    superblock_x: int,
    superblock_y: int,
    room: Partition,
    cut_count: int,
    leaf_count: int,
    lambda_: float,
) -> tuple[int, int]:
    """Walk the best tree in coding order, past nodes that lie beyond the plane."""
    stack = buffers.queue
    stack[0], depth = TOP_NODE, 1
    while depth:
        depth -= 1
        index = stack[depth]
        node, place = buffers.nodes[index], place_of(index, superblock_x, superblock_y)
        x, y, width, height = place
        if x >= target.width or y >= target.height:
            continue
        room.cuts[cut_count] = node.cut
        cut_count += 1
        if node.cut == WHOLE:
            leaf = room.leaves[leaf_count]
            for rank in range(node.shortlisted):
                room.shortlists[leaf_count, rank] = buffers.shortlists[index, rank]
            leaf.mean, leaf.shortlisted = node.mean, node.shortlisted
            leaf.weight, leaf.mean_weight = node.weight, node.mean_weight
            leaf.cost = (node.whole_cost + lambda_ * prices.CUT) / max(node.weight, node.mean_weight / 4)
            leaf.luma_covariance, leaf.luma_energy = luma_fit(buffers.moments, x, y, width, height, float(node.mean))
            leaf.luma_energy *= may_have_detail(target, place)
            leaf_count += 1
        else:
            stack[depth + 1], stack[depth] = halves(index, node.cut)
            depth += 2
    return cut_count, leaf_count
