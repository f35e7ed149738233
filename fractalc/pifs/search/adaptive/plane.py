"""The search for one plane's code.

Domains are really taken from the decoded plane, not the original. So each round matches against a blend that leans
toward what the last round decoded; the decoded plane alone would make the rounds oscillate.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from fractalc.coding.sums import squared_distance
from fractalc.pifs.attractor import iterate
from fractalc.pifs.code import MAPPED, BlockCode
from fractalc.pifs.header import MAX_COARSENESS, MAX_ITERATIONS
from fractalc.pifs.layout.adaptive.grids import MAP_CONTRASTS, mean_steps, pixel_step
from fractalc.pifs.search.adaptive import prices
from fractalc.pifs.search.adaptive.choosing import choose_blocks
from fractalc.pifs.search.adaptive.effort import Plan
from fractalc.pifs.search.adaptive.matching import Scene, scene_of
from fractalc.pifs.search.adaptive.survey import Survey, survey
from fractalc.runtime.arrays import Array

_STEP_PER_ROOT_BIT = 3.6
_EIGHTHS_BEFORE_SURVEY, _EIGHTHS_BEFORE_POLISH = 5, 6  # the decoded plane's share of the next reference
_SETTLED = 0.01  # a round of maps that moves the plane by less than this many bits' worth a map changes nothing seen
_OVERLAP_FAVOUR = 1.03  # overlap looks better than it measures


class Study(NamedTuple):
    """All that is needed to choose the blocks again at a slightly different price."""

    found: Survey
    reference: Array
    noise: float
    coarseness: int
    overlap: bool | None  # None until both have been tried


def study_plane(plane: Array, guide: Array | None, plan: Plan, bit: float) -> Study:
    scene, wanted_step = scene_of(plane, guide), _STEP_PER_ROOT_BIT * math.sqrt(bit)
    coarseness = min(range(MAX_COARSENESS + 1), key=lambda value: abs(pixel_step(value) - wanted_step))
    steps = mean_steps(coarseness)
    study = Study(survey(scene, plane, steps, plan.surveys[0], bit), plane, prices.SURVEY_NOISE, coarseness, None)
    for breadth in [*plan.surveys[1:], *[None] * plan.polishes]:
        code, decoded = _realise(scene, plane, guide, study, bit)
        eighths = _EIGHTHS_BEFORE_SURVEY if breadth else _EIGHTHS_BEFORE_POLISH
        reference = (decoded * eighths + study.reference * (8 - eighths) + 4) >> 3
        study = study._replace(reference=reference, overlap=code.overlap)
        if breadth:
            study = study._replace(found=survey(scene, reference, steps, breadth, bit))
        else:
            study = study._replace(noise=prices.POLISH_NOISE)
    return study


def code_plane(plane: Array, guide: Array | None, study: Study, bit: float) -> tuple[BlockCode, Array]:
    """The code, and the plane that it decodes to."""
    return _realise(scene_of(plane, guide), plane, guide, study, bit)


def _realise(scene: Scene, plane: Array, guide: Array | None, study: Study, bit: float) -> tuple[BlockCode, Array]:
    blocks = choose_blocks(scene, study.found, study.reference, study.coarseness, bit, study.noise)
    code = BlockCode(scene.width, scene.height, guide is not None, study.found.cuts, blocks, study.coarseness, False, 0)
    if study.overlap is not None:
        return settled(dataclasses.replace(code, overlap=study.overlap), guide, bit)
    hard, soft = (settled(dataclasses.replace(code, overlap=overlap), guide, bit) for overlap in (False, True))
    return soft if squared_distance(soft[1], plane) < _OVERLAP_FAVOUR * squared_distance(hard[1], plane) else hard


def settled(code: BlockCode, guide: Array | None, bit: float) -> tuple[BlockCode, Array]:
    """The code with the number of iterations that reach its fixed point, and that plane.

    Removing a mean can double a difference, so only contrasts below one half are certain to contract. Higher ones do
    in practice; where they do not, they are lowered.
    """
    mapped = code.blocks["kind"] == MAPPED
    for ceiling in MAP_CONTRASTS[::-1]:
        blocks = code.blocks.copy()
        blocks["contrast"][mapped] = blocks["contrast"][mapped].clip(-ceiling, ceiling)
        code = dataclasses.replace(code, blocks=blocks)
        planes = iterate(code, guide)
        plane, iterations, moving = next(planes), 0, bool(mapped.any())
        while moving and iterations < MAX_ITERATIONS:
            previous, plane, iterations = plane, next(planes), iterations + 1
            moving = squared_distance(previous, plane) > _SETTLED * bit * np.count_nonzero(mapped) + plane.size / 16
        if not moving:
            break
    return dataclasses.replace(code, iterations=iterations), plane
