"""The search for one plane's code.

Domains are really taken from the decoded plane, not the original. So each round matches against a blend that leans
toward what the last round decoded; the decoded plane alone would make the rounds oscillate.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import AdaptiveCode
from fractalc.codecs.pifs.layout.adaptive.grids import MAP_CONTRASTS
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.choosing import choose_blocks
from fractalc.codecs.pifs.search.adaptive.effort import NO_DOMAINS, Breadth, Plan
from fractalc.codecs.pifs.search.adaptive.matching import TargetPlanes, target_planes
from fractalc.codecs.pifs.search.adaptive.partitioning import Partition, choose_partition
from fractalc.codecs.pifs.search.adaptive.weights import Weighting
from fractalc.codecs.pifs.settling import settled
from fractalc.format_tools.sums import squared_distance
from fractalc.runtime.arrays import Array

_EIGHTHS_BEFORE_PASS, _EIGHTHS_BEFORE_POLISH = 5, 6  # the decoded plane's share of the next reference
_MISLED = 1.25  # the error that comes out, against the whole cost that the partition expected
_SMEARED = 0.8  # the same ratio, above which overlap may be to blame
_UNSEEN_RIPPLE = 5  # the last rounds of maps add the finest detail, which counts for this much less by eye
_OVERLAP_FAVOUR = 1.03  # overlap looks better than it measures


class ReusableSearch(NamedTuple):
    """All that is needed to choose the blocks again at a slightly different price."""

    partitions: list[Partition]
    reference: Array
    noise: float
    weighting: Weighting
    overlap: bool


class Result(NamedTuple):
    search: ReusableSearch
    code: AdaptiveCode
    decoded: Array


def search_plane(
    plane: Array, luma: Array | None, plan: Plan, weighting: Weighting, draft: Result | None = None
) -> Result:
    """A `draft` at about the same lambda stands in for the first of several passes."""
    target, lambda_ = target_planes(plane, luma, weighting), weighting.lambda_

    def partitioned(breadth: Breadth, before: Result | None) -> Result:
        return _partitioned(target, luma, _blend(before, _EIGHTHS_BEFORE_PASS) if before else plane, breadth, weighting)

    def error_over_cost(result: Result) -> float:
        expected = sum(partition.leaves["cost"].sum() for partition in result.search.partitions)
        return float(squared_distance(result.decoded, plane) / max(expected, 1e-9))

    def with_better_overlap(soft: Result) -> Result:
        if not plan.tries_hard_edges and error_over_cost(soft) <= _SMEARED:
            return soft
        hard = Result(
            soft.search._replace(overlap=False),
            *_settled(dataclasses.replace(soft.code, overlap=False), luma, weighting, lambda_),
        )
        return (
            soft
            if squared_distance(soft.decoded, plane) < _OVERLAP_FAVOUR * squared_distance(hard.decoded, plane)
            else hard
        )

    for breadth in plan.passes[draft is not None : -1]:
        draft = partitioned(breadth, draft)
    # Maps that feed only on each other match the original well, yet decode to nothing. A second look usually sees that.
    for breadth in (plan.passes[-1], plan.passes[-1], NO_DOMAINS):
        draft = result = with_better_overlap(partitioned(breadth, draft))
        if error_over_cost(result) <= _MISLED:
            break
    for _ in range(plan.polishes):
        search = result.search._replace(reference=_blend(result, _EIGHTHS_BEFORE_POLISH), noise=prices.POLISH_NOISE)
        result = _coded(target, luma, search, lambda_)
    return result


def draft_plane(plane: Array, luma: Array | None, breadth: Breadth, weighting: Weighting) -> Result:
    return _partitioned(target_planes(plane, luma, weighting), luma, plane, breadth, weighting)


def choose_again(plane: Array, luma: Array | None, search: ReusableSearch, lambda_: float) -> Result:
    return _coded(target_planes(plane, luma, search.weighting), luma, search, lambda_)


def _partitioned(
    target: TargetPlanes, luma: Array | None, reference: Array, breadth: Breadth, weighting: Weighting
) -> Result:
    partitions = choose_partition(target, reference, breadth, weighting.lambda_)
    return _coded(
        target, luma, ReusableSearch(partitions, reference, prices.PARTITION_NOISE, weighting, True), weighting.lambda_
    )


def _blend(result: Result, eighths: int) -> Array:
    return np.asarray((result.decoded * eighths + result.search.reference * (8 - eighths) + 4) >> 3)


def _coded(target: TargetPlanes, luma: Array | None, search: ReusableSearch, lambda_: float) -> Result:
    cuts, grid = tuple(partition.cuts for partition in search.partitions), search.weighting.grid
    blocks = choose_blocks(target, search.partitions, search.reference, grid, lambda_, search.noise)
    code = AdaptiveCode(
        target.width, target.height, luma is not None, blocks, search.overlap, 0, cuts, grid, target.aq_offsets
    )
    return Result(search, *_settled(code, luma, search.weighting, lambda_))


def _settled(
    code: AdaptiveCode, luma: Array | None, weighting: Weighting, lambda_: float
) -> tuple[AdaptiveCode, Array]:
    return settled(code, luma, lambda_ * (_UNSEEN_RIPPLE if len(weighting.weight_sums) else 1), MAP_CONTRASTS[::-1])
