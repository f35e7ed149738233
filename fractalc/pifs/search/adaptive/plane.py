"""The search for one plane's code.

Domains are really taken from the decoded plane, not the original. So each round matches against a blend that leans
toward what the last round decoded; the decoded plane alone would make the rounds oscillate.
"""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from fractalc.coding.sums import squared_distance
from fractalc.pifs.attractor import iterate
from fractalc.pifs.code import MAPPED, BlockCode, joined
from fractalc.pifs.header import MAX_COARSENESS, MAX_ITERATIONS
from fractalc.pifs.layout.adaptive.grids import MAP_CONTRASTS, mean_steps, pixel_step
from fractalc.pifs.search.adaptive import prices
from fractalc.pifs.search.adaptive.choosing import choose_blocks
from fractalc.pifs.search.adaptive.effort import NO_DOMAINS, Breadth, Plan
from fractalc.pifs.search.adaptive.matching import Scene, scene_of
from fractalc.pifs.search.adaptive.survey import Survey, survey
from fractalc.runtime.arrays import Array

_STEP_PER_ROOT_BIT = 3.6
_EIGHTHS_BEFORE_SURVEY, _EIGHTHS_BEFORE_POLISH = 5, 6  # the decoded plane's share of the next reference
# A round of maps that moves the plane by less than this many bits' worth of squared error changes nothing seen.
_SETTLED_A_BLOCK, _SETTLED_A_PIXEL = 0.025, 0.0007
_ROUNDING = 1 / 16  # which never quite comes to rest
_MISLED = 1.25  # the error that comes out, against the whole cost that a survey expected
_OVERLAP_FAVOUR = 1.03  # overlap looks better than it measures


class Study(NamedTuple):
    """All that is needed to choose the blocks again at a slightly different price."""

    found: list[Survey]
    reference: Array
    noise: float
    coarseness: int
    overlap: bool


class Result(NamedTuple):
    study: Study
    code: BlockCode
    decoded: Array


def search_plane(plane: Array, guide: Array | None, plan: Plan, bit: float) -> Result:
    scene, wanted_step = scene_of(plane, guide), _STEP_PER_ROOT_BIT * math.sqrt(bit)
    coarseness = min(range(MAX_COARSENESS + 1), key=lambda value: abs(pixel_step(value) - wanted_step))

    def surveyed(breadth: Breadth, before: Result | None) -> Result:
        reference = _blend(before, _EIGHTHS_BEFORE_SURVEY) if before else plane
        found = survey(scene, reference, mean_steps(coarseness), breadth, bit)
        return _realise(scene, guide, Study(found, reference, prices.SURVEY_NOISE, coarseness, True), bit)

    def with_better_overlap(soft: Result) -> Result:
        hard = Result(
            soft.study._replace(overlap=False), *settled(dataclasses.replace(soft.code, overlap=False), guide, bit)
        )
        return (
            soft
            if squared_distance(soft.decoded, plane) < _OVERLAP_FAVOUR * squared_distance(hard.decoded, plane)
            else hard
        )

    draft = None
    for breadth in plan.surveys[:-1]:
        draft = surveyed(breadth, draft)
    # Maps that feed only on each other match the original well, yet decode to nothing. A second look usually sees that.
    for breadth in (plan.surveys[-1], plan.surveys[-1], NO_DOMAINS):
        draft = result = with_better_overlap(surveyed(breadth, draft))
        if squared_distance(result.decoded, plane) <= _MISLED * sum(band.cost for band in result.study.found):
            break
    for _ in range(plan.polishes):
        study = result.study._replace(reference=_blend(result, _EIGHTHS_BEFORE_POLISH), noise=prices.POLISH_NOISE)
        result = _realise(scene, guide, study, bit)
    return result


def choose_again(plane: Array, guide: Array | None, study: Study, bit: float) -> Result:
    return _realise(scene_of(plane, guide), guide, study, bit)


def _blend(result: Result, eighths: int) -> Array:
    return np.asarray((result.decoded * eighths + result.study.reference * (8 - eighths) + 4) >> 3)


def _realise(scene: Scene, guide: Array | None, study: Study, bit: float) -> Result:
    cuts = tuple(band.cuts for band in study.found)
    blocks = choose_blocks(scene, study.found, study.reference, study.coarseness, bit, study.noise)
    code = BlockCode(scene.width, scene.height, guide is not None, cuts, blocks, study.coarseness, study.overlap, 0)
    return Result(study, *settled(code, guide, bit))


def settled(code: BlockCode, guide: Array | None, bit: float) -> tuple[BlockCode, Array]:
    """The code with the number of iterations that reach its fixed point, and that plane.

    Removing a mean can double a difference, so only contrasts below one half are certain to contract. Higher ones do
    in practice; where they do not, they are lowered.
    """
    mapped = code.blocks["kind"] == MAPPED
    pixels = code.width * code.height
    tolerance = bit * (_SETTLED_A_BLOCK * len(code.blocks) + _SETTLED_A_PIXEL * pixels) + pixels * _ROUNDING
    for ceiling in MAP_CONTRASTS[::-1]:
        blocks = joined([code.blocks])
        blocks["contrast"][mapped] = blocks["contrast"][mapped].clip(-ceiling, ceiling)
        code = dataclasses.replace(code, blocks=blocks)
        planes = iterate(code, guide)
        if not mapped.any():
            return code, next(planes)
        for iterations, (plane, following) in enumerate(itertools.pairwise(planes)):
            if iterations and squared_distance(plane, following) <= tolerance:
                return dataclasses.replace(code, iterations=iterations), plane
            if iterations == MAX_ITERATIONS:
                break
    return dataclasses.replace(code, iterations=MAX_ITERATIONS), plane
