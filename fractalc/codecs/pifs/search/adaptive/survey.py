"""Choose a plane's partition, and shortlist domains for each of its blocks."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.attractor import box_means
from fractalc.codecs.pifs.layout.adaptive.grids import ROOT, WHOLE
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.appraisal import (
    Domains,
    glance,
    may_have_detail,
    search,
    try_domain,
    worthwhile_reach,
)
from fractalc.codecs.pifs.search.adaptive.effort import Breadth
from fractalc.codecs.pifs.search.adaptive.matching import Scene, empty_folds, fold
from fractalc.codecs.pifs.search.adaptive.moments import empty_moments, guide_fit, tabulate
from fractalc.codecs.pifs.search.adaptive.screening import Scratch, build_pools, empty_scratch
from fractalc.codecs.pifs.search.adaptive.tree import (
    NODE,
    NODE_COUNT,
    TOP_NODE,
    enqueue_halves,
    halves,
    pass_slack,
    place,
    settle,
)
from fractalc.codecs.pifs.search.planes import padded
from fractalc.coding.parts import bands_of
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map

LEAF = np.dtype(
    [(name, np.float32) for name in ("mean", "weight", "mean_weight", "guide_covariance", "guide_energy")]
    + [("cost", np.float32), ("found", np.int32)]  # the cost as a plain squared error
)


class Survey(NamedTuple):
    cuts: Array
    leaves: Array
    shortlists: Array  # by leaf and candidate: offset across, offset down, whether transposed


class _Desk(NamedTuple):
    """One thread's working space."""

    nodes: Array
    queue: Array
    shortlists: Array
    moments: Array
    folds: Array


def survey(scene: Scene, reference: Array, breadth: Breadth, bit: float) -> list[Survey]:
    """One for each band. Domains are taken from `reference`, and `bit` is the squared error that a bit is worth."""
    reference = padded(reference)
    domains = Domains(box_means(reference), *build_pools(reference, breadth))

    def survey_row(y: int) -> Survey:
        shortlists, samples = np.empty((NODE_COUNT, breadth.shortlist, 3), np.int8), ROOT * (scene.width + ROOT)
        desk = _Desk(
            np.zeros(NODE_COUNT, NODE), np.empty(NODE_COUNT, np.int32), shortlists, empty_moments(), empty_folds()
        )
        room = Survey(
            np.empty(2 * samples, np.uint8), np.empty(samples, LEAF), np.empty((samples, breadth.shortlist, 3), np.int8)
        )
        cuts, leaves = _survey_row(scene, domains, desk, empty_scratch(), y, breadth, bit, room)
        return _merged([Survey(room.cuts[:cuts], room.leaves[:leaves], room.shortlists[:leaves])])

    rows = parallel_map(survey_row, range(0, scene.height, ROOT))
    bands = bands_of(scene.width, scene.height, bool(scene.chroma))
    return [_merged([rows[y // ROOT] for y in band[::ROOT]]) for band in bands]


def _merged(rows: list[Survey]) -> Survey:
    cuts, leaves, shortlists = zip(*rows, strict=True)
    words = np.concatenate([each.view(np.int32) for each in leaves])  # numpy is slow to copy field by field
    return Survey(np.concatenate(cuts), words.view(LEAF), np.concatenate(shortlists))


@kernel
def _survey_row(
    scene: Scene, domains: Domains, desk: _Desk, scratch: Scratch, y: int, breadth: Breadth, bit: float, room: Survey
) -> tuple[int, int]:
    """Returns how many cuts and leaves it has put in `room`."""
    cuts = leaves = signed(0)
    for x in range(0, scene.width, ROOT):
        count = _glance_at_root(scene, domains.boxes, desk, x, y, breadth.aspect, bit)
        if breadth.reach:
            _search_root(scene, domains, desk, scratch, x, y, count, breadth, bit)
        cuts, leaves = _harvest(scene, desk, x, y, room, cuts, leaves, bit)
    return cuts, leaves


@kernel
def _glance_at_root(scene: Scene, boxes: Array, desk: _Desk, root_x: int, root_y: int, aspect: int, bit: float) -> int:
    """Find the best tree of flat, guided and centred blocks. Returns how many nodes that left in the queue."""
    tabulate(scene, root_x, root_y, desk.moments)
    desk.queue[0], done, count = TOP_NODE, 0, 1
    while done < count:
        index = desk.queue[done]
        node, where = desk.nodes[index], place(index, root_x, root_y)
        x, y, width, height = where
        node.found, node.queued, node.whole, node.slack = 0, False, 0, np.inf if done else 0
        if x < scene.width and y < scene.height:
            glance(scene, desk.moments, node, where, bit)
            mappable = may_have_detail(scene, where) and max(width, height) <= aspect * min(width, height)
            if mappable and node.detail * node.weight > 2 * prices.CENTRED_BLOCK * bit:
                fold(scene.target, x, y, width, height, float(node.mean), desk.folds)
                try_domain(scene, boxes, desk.folds, node, desk.shortlists[index], where, (0, 0, 0), bit)
        node.divisible = node.whole > prices.CHEAPEST_TWO_BLOCKS * bit
        done, count = done + 1, enqueue_halves(desk.nodes, index, desk.queue, count)
    for done in range(count - 1, -1, -1):
        settle(desk.nodes, desk.queue[done], bit)
    return count


@kernel
def _search_root(
    scene: Scene, domains: Domains, desk: _Desk, scratch: Scratch, root_x: int, root_y: int, count: int,
    breadth: Breadth, bit: float,
) -> None:  # fmt: skip
    """Improve the tree from its smallest nodes up, searching only those that stand a chance."""
    for done in range(count):
        pass_slack(desk.nodes, desk.queue[done], bit)
    for done in range(count - 1, -1, -1):
        index = desk.queue[done]
        node, where = desk.nodes[index], place(index, root_x, root_y)
        settle(desk.nodes, index, bit)
        reach = worthwhile_reach(node, where[2] * where[3], breadth, bit) if node.found else 0
        if reach:
            search(scene, domains, desk.folds, scratch, node, desk.shortlists[index], where, reach, bit)
            if node.whole < node.best:
                node.best, node.cut = node.whole, WHOLE


@kernel
def _harvest(
    scene: Scene, desk: _Desk, root_x: int, root_y: int, room: Survey, cut_count: int, leaf_count: int, bit: float
) -> tuple[int, int]:
    """Walk the best tree in coding order, past nodes that lie beyond the plane."""
    stack = desk.queue
    stack[0], depth = TOP_NODE, 1
    while depth:
        depth -= 1
        index = stack[depth]
        node, (x, y, width, height) = desk.nodes[index], place(index, root_x, root_y)
        if x >= scene.width or y >= scene.height:
            continue
        room.cuts[cut_count] = node.cut
        cut_count += 1
        if node.cut == WHOLE:
            leaf = room.leaves[leaf_count]
            for rank in range(node.found):
                for field in range(3):
                    room.shortlists[leaf_count, rank, field] = desk.shortlists[index, rank, field]
            leaf.mean, leaf.found, leaf.weight, leaf.mean_weight = node.mean, node.found, node.weight, node.mean_weight
            leaf.cost = (node.whole + bit * prices.CUT) / max(node.weight, node.mean_weight / 4)
            leaf.guide_covariance, leaf.guide_energy = guide_fit(desk.moments, x, y, width, height, float(node.mean))
            leaf.guide_energy *= may_have_detail(scene, (x, y, width, height))
            leaf_count += 1
        else:
            stack[depth + 1], stack[depth] = halves(index, node.cut)
            depth += 2
    return cut_count, leaf_count
