"""How many rounds of its maps a code needs to reach its fixed point."""

import dataclasses
import itertools
from collections.abc import Iterable
from typing import TypeVar

from fractalc.codecs.pifs.attractor import iterate
from fractalc.codecs.pifs.code import MAPPED, BlockCode, joined
from fractalc.codecs.pifs.header import MAX_ITERATIONS
from fractalc.format_tools.sums import squared_distance
from fractalc.runtime.arrays import Array

Code = TypeVar("Code", bound=BlockCode)

# A round of maps that moves the plane by less than this many bits' worth of squared error changes nothing seen.
_SETTLED_A_BLOCK, _SETTLED_A_PIXEL = 0.025, 0.0007
_ROUNDING = 1 / 16  # which never quite comes to rest


def settled(code: Code, luma: Array | None, lambda_: float, ceilings: Iterable[int]) -> tuple[Code, Array]:
    """The code with its number of iterations, and the plane that they make.

    Removing a mean can double a difference, so only contrasts below one half are certain to contract. Higher ones do
    in practice; where they do not, they are lowered to each of the `ceilings` in turn.
    """
    mapped, pixels = code.blocks["kind"] == MAPPED, code.width * code.height
    if not mapped.any():
        return code, next(iterate(code, luma))
    tolerance = lambda_ * (_SETTLED_A_BLOCK * len(code.blocks) + _SETTLED_A_PIXEL * pixels) + pixels * _ROUNDING
    for ceiling in ceilings:
        blocks = joined([code.blocks])
        blocks["contrast"][mapped] = blocks["contrast"][mapped].clip(-ceiling, ceiling)
        code = dataclasses.replace(code, blocks=blocks)
        rounds = itertools.pairwise(itertools.islice(iterate(code, luma), 1, MAX_ITERATIONS + 2))
        for iterations, (plane, following) in enumerate(rounds, 1):
            if squared_distance(plane, following) <= tolerance:
                return dataclasses.replace(code, iterations=iterations), plane
    return dataclasses.replace(code, iterations=MAX_ITERATIONS), plane
