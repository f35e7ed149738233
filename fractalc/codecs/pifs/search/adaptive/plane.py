"""The search for one plane's code.

Domains are really taken from the decoded plane, not the original. So each round matches against a blend that leans
toward what the last round decoded; the decoded plane alone would make the rounds oscillate.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.attractor import iterate
from fractalc.codecs.pifs.code import MAPPED, AdaptiveCode
from fractalc.codecs.pifs.layout.adaptive.grids import MAP_CONTRASTS
from fractalc.codecs.pifs.layout.adaptive.stream import write_blocks
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.choosing import Choice, choose_blocks
from fractalc.codecs.pifs.search.adaptive.effort import NO_DOMAINS, Breadth, Plan
from fractalc.codecs.pifs.search.adaptive.matching import (
    Reference,
    TargetPlanes,
    first_reference,
    reference_of,
    target_planes,
)
from fractalc.codecs.pifs.search.adaptive.partitioning import Partition, choose_partition
from fractalc.codecs.pifs.search.adaptive.weights import Weighting
from fractalc.codecs.pifs.settling import settled
from fractalc.entropy import range_coder
from fractalc.format_tools.sums import squared_distance
from fractalc.runtime.arrays import Array

_EIGHTHS_BEFORE_PASS, _EIGHTHS_BEFORE_POLISH = 5, 6  # the decoded plane's share of the next reference
_MISLED = 1.25  # the error that comes out, against the whole cost that the partition expected
_SMEARED = 0.8  # the same ratio, above which overlap may be to blame
_UNSEEN_RIPPLE = 7  # the last rounds of maps add the finest detail, which counts for this much less by eye
_OVERLAP_FAVOUR = 1.03  # overlap looks better than it measures


class ReusableSearch(NamedTuple):
    """All that is needed to choose the blocks again at a slightly different price."""

    partitions: list[Partition]
    reference: Reference
    noise: float
    weighting: Weighting
    overlap: bool


class Result:
    """A plane's code. One without maps needs no settling, so it is decoded only on request."""

    def __init__(
        self, target: TargetPlanes, luma: Array | None, search: ReusableSearch, choice: Choice, lambda_: float
    ) -> None:
        self.search, self.choice, self._luma = search, choice, luma
        self.code = AdaptiveCode(
            target.width,
            target.height,
            chroma=luma is not None,
            blocks=choice.blocks,
            overlap=search.overlap,
            iterations=0,
            cuts=tuple(partition.cuts for partition in search.partitions),
            grid=search.weighting.grid,
            aq_offsets=target.aq_offsets,
        )
        self._decoded: Array | None = None
        if (choice.blocks["kind"] == MAPPED).any():
            ripple = _UNSEEN_RIPPLE if len(target.weights) else 1
            self.code, self._decoded = settled(self.code, luma, lambda_ * ripple, MAP_CONTRASTS[::-1])

    def decoded(self) -> Array:
        if self._decoded is None:
            self._decoded = next(iterate(self.code, self._luma))
        return self._decoded

    def streams(self) -> tuple[bytes, ...]:
        """They were written as the blocks were chosen, and stand unless settling has lowered a contrast."""
        if np.array_equal(self.code.blocks["contrast"], self.choice.blocks["contrast"]):
            return tuple(map(range_coder.finish, self.choice.writers))
        return write_blocks(self.code)


def search_plane(plane: Array, luma: Array | None, plan: Plan, weighting: Weighting) -> Result:
    if plan.is_foregone:
        return draft_plane(plane, luma, plan.passes[0], weighting)
    target, lambda_ = target_planes(plane, luma, weighting), weighting.lambda_

    def partitioned(breadth: Breadth, before: Result | None) -> Result:
        reference = _blend(before, _EIGHTHS_BEFORE_PASS) if before else first_reference(target, breadth)
        return _partitioned(target, luma, reference, breadth, weighting)

    def with_better_overlap(soft: Result) -> tuple[Result, float]:
        """Also gives its error, against the whole cost that the partition expected."""
        expected = max(float(sum(each.leaves["cost"].sum() for each in soft.search.partitions)), 1e-9)
        soft_error = squared_distance(soft.decoded(), plane) / expected
        if not plan.tries_hard_edges and soft_error <= _SMEARED:
            return soft, soft_error
        hard = Result(target, luma, soft.search._replace(overlap=False), soft.choice, lambda_)
        hard_error = squared_distance(hard.decoded(), plane) / expected
        return (soft, soft_error) if soft_error < _OVERLAP_FAVOUR * hard_error else (hard, hard_error)

    draft = None
    for breadth in plan.passes[:-1]:
        draft = partitioned(breadth, draft)
    # Maps that feed only on each other match the original well, yet decode to nothing. A second look usually sees that.
    for breadth in (plan.passes[-1], plan.passes[-1], NO_DOMAINS):
        result, error = with_better_overlap(partitioned(breadth, draft))
        if error <= _MISLED:
            break
        draft = result
    for _ in range(plan.polishes):
        search = result.search._replace(reference=_blend(result, _EIGHTHS_BEFORE_POLISH), noise=prices.POLISH_NOISE)
        result = _coded(target, luma, search, lambda_)
    return result


def draft_plane(plane: Array, luma: Array | None, breadth: Breadth, weighting: Weighting) -> Result:
    target = target_planes(plane, luma, weighting)
    return _partitioned(target, luma, first_reference(target, breadth), breadth, weighting)


def choose_again(plane: Array, luma: Array | None, search: ReusableSearch, lambda_: float) -> Result:
    return _coded(target_planes(plane, luma, search.weighting), luma, search, lambda_)


def _partitioned(
    target: TargetPlanes, luma: Array | None, reference: Reference, breadth: Breadth, weighting: Weighting
) -> Result:
    partitions = choose_partition(target, reference, breadth, weighting.lambda_)
    search = ReusableSearch(partitions, reference, prices.PARTITION_NOISE, weighting, overlap=True)
    return _coded(target, luma, search, weighting.lambda_)


def _blend(result: Result, eighths: int) -> Reference:
    return reference_of((result.decoded() * eighths + result.search.reference.plane * (8 - eighths) + 4) >> 3)


def _coded(target: TargetPlanes, luma: Array | None, search: ReusableSearch, lambda_: float) -> Result:
    boxes, grid = search.reference.boxes, search.weighting.grid
    choice = choose_blocks(target, search.partitions, boxes, grid, lambda_, search.noise)
    return Result(target, luma, search, choice, lambda_)
