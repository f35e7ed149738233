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
from fractalc.codecs.pifs.search.adaptive.matching import Scene, scene_of
from fractalc.codecs.pifs.search.adaptive.survey import Survey, survey
from fractalc.codecs.pifs.search.adaptive.weights import Weighting
from fractalc.codecs.pifs.settling import settled
from fractalc.coding.sums import squared_distance
from fractalc.runtime.arrays import Array

_EIGHTHS_BEFORE_SURVEY, _EIGHTHS_BEFORE_POLISH = 5, 6  # the decoded plane's share of the next reference
_MISLED = 1.25  # the error that comes out, against the whole cost that a survey expected
_UNSEEN_RIPPLE = 5  # the last rounds of maps add the finest detail, which counts for this much less by eye
_OVERLAP_FAVOUR = 1.03  # overlap looks better than it measures


class Study(NamedTuple):
    """All that is needed to choose the blocks again at a slightly different price."""

    found: list[Survey]
    reference: Array
    noise: float
    weighting: Weighting
    overlap: bool


class Result(NamedTuple):
    study: Study
    code: AdaptiveCode
    decoded: Array


def search_plane(
    plane: Array, guide: Array | None, plan: Plan, weighting: Weighting, draft: Result | None = None
) -> Result:
    """A `draft` at about the same level stands in for the first of several surveys."""
    scene, bit = scene_of(plane, guide, weighting), weighting.bit

    def surveyed(breadth: Breadth, before: Result | None) -> Result:
        reference = _blend(before, _EIGHTHS_BEFORE_SURVEY) if before else plane
        found = survey(scene, reference, breadth, bit)
        return _realise(scene, guide, Study(found, reference, prices.SURVEY_NOISE, weighting, True), bit)

    def with_better_overlap(soft: Result) -> Result:
        hard = Result(
            soft.study._replace(overlap=False),
            *_settled(dataclasses.replace(soft.code, overlap=False), guide, weighting, bit),
        )
        return (
            soft
            if squared_distance(soft.decoded, plane) < _OVERLAP_FAVOUR * squared_distance(hard.decoded, plane)
            else hard
        )

    for breadth in plan.surveys[draft is not None : -1]:
        draft = surveyed(breadth, draft)
    # Maps that feed only on each other match the original well, yet decode to nothing. A second look usually sees that.
    for breadth in (plan.surveys[-1], plan.surveys[-1], NO_DOMAINS):
        draft = result = with_better_overlap(surveyed(breadth, draft))
        if squared_distance(result.decoded, plane) <= _MISLED * sum(
            band.leaves["cost"].sum() for band in result.study.found
        ):
            break
    for _ in range(plan.polishes):
        study = result.study._replace(reference=_blend(result, _EIGHTHS_BEFORE_POLISH), noise=prices.POLISH_NOISE)
        result = _realise(scene, guide, study, bit)
    return result


def draft_plane(plane: Array, guide: Array | None, breadth: Breadth, weighting: Weighting) -> Result:
    scene = scene_of(plane, guide, weighting)
    found = survey(scene, plane, breadth, weighting.bit)
    return _realise(scene, guide, Study(found, plane, prices.SURVEY_NOISE, weighting, True), weighting.bit)


def choose_again(plane: Array, guide: Array | None, study: Study, bit: float) -> Result:
    return _realise(scene_of(plane, guide, study.weighting), guide, study, bit)


def _blend(result: Result, eighths: int) -> Array:
    return np.asarray((result.decoded * eighths + result.study.reference * (8 - eighths) + 4) >> 3)


def _realise(scene: Scene, guide: Array | None, study: Study, bit: float) -> Result:
    cuts, grid = tuple(band.cuts for band in study.found), study.weighting.grid
    blocks = choose_blocks(scene, study.found, study.reference, grid, bit, study.noise)
    code = AdaptiveCode(
        scene.width, scene.height, guide is not None, blocks, study.overlap, 0, cuts, grid, scene.step_map
    )
    return Result(study, *_settled(code, guide, study.weighting, bit))


def _settled(code: AdaptiveCode, guide: Array | None, weighting: Weighting, bit: float) -> tuple[AdaptiveCode, Array]:
    return settled(code, guide, bit * (_UNSEEN_RIPPLE if len(weighting.weight_sums) else 1), MAP_CONTRASTS[::-1])
