"""Rate control: find the coarseness at which a codec just meets a ceiling on size or a floor on quality.

Every choice in an encoder minimises error + lambda x bits, which is rate-distortion optimisation. So lambda is the
squared error, in grey levels, that a bit is worth. Codecs are steered by its natural logarithm, `log_lambda`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

FINEST, COARSEST = math.log(0.002), math.log(1e8)
_LAMBDA_BY_QUALITY = {0: 5000, 25: 500, 50: 100, 75: 16, 90: 3.5, 100: 0.6}
_DECIBELS_PER_LOG_SIZE = 5
_LOG_SIZE_PER_LOG_SHORTFALL = 1.3  # of a score from 100

# A goal is met when at most this share of the size is left unused.
_CLOSE, _ACCEPTABLE = 0.01, 0.035
_FRESH_SLOPE = 0.7  # log size per log lambda
_MOST_ESTIMATES, _NEAR_ESTIMATE = 4, 0.15
_REUSE_RANGE = 0.7

Attempt = Callable[[float], bytes]


class _Point(NamedTuple):
    log_lambda: float
    slack: float


class Reuse(NamedTuple):
    """How an encoder can finish a search that came near a goal, more quickly than by a new one."""

    within: float  # how far off the search may be, in log size; 0 if it never can
    slope: float = 0.2  # log size per log lambda
    close_enough: float = _CLOSE


@dataclass(frozen=True)
class Goal:
    slack: Callable[[bytes], float]  # about the log of the size to spare; negative if the file misses the goal
    safe_log_lambdas: tuple[float, ...]  # the log_lambda most likely to meet it, and others that may do better by luck
    first_guess: float
    # Whether something else meets the goal in this many bytes. A file of that size which misses it ends the search.
    is_beaten: Callable[[int], bool] = lambda size: False


def log_lambda_of_quality(quality: float) -> float:
    return float(np.interp(quality, list(_LAMBDA_BY_QUALITY), np.log(list(_LAMBDA_BY_QUALITY.values()))))


def log_lambda_of_rate(bits_a_pixel: float) -> float:
    """For a typical photograph."""
    return 3 - 1.4 * math.log(bits_a_pixel)


def estimate(size: float, attempt: Attempt, log_lambda: float) -> float:
    """Where the attempts would have about this size, from a few of them."""
    points: list[_Point] = []
    for _ in range(_MOST_ESTIMATES):
        log_lambda = min(max(log_lambda, FINEST), COARSEST)
        if points and log_lambda == points[-1].log_lambda:  # the size lies beyond that end of the range
            break
        points.append(_Point(log_lambda, math.log(size / len(attempt(log_lambda)))))
        log_lambda += _next_step(points, _FRESH_SLOPE)
        if abs(points[-1].slack) <= _NEAR_ESTIMATE:
            break
    return log_lambda


def size_goal(budget: int, first_guess: float) -> Goal:
    return Goal(lambda data: math.log(max(budget, 1) / len(data)), (COARSEST,), first_guess)


def psnr_goal(floor: float, psnr_of: Callable[[bytes], float], headroom: float = 0) -> Goal:
    return Goal(
        lambda data: min(psnr_of(data) - floor, 20) / _DECIBELS_PER_LOG_SIZE,
        _fine_log_lambdas(),
        3.6 - 0.36 * (floor - headroom - 34),
    )


def score_goal(floor: float, score_of: Callable[[bytes], float], first_guess: float) -> Goal:
    """For SSIMULACRA 2."""

    def slack(data: bytes) -> float:
        return _LOG_SIZE_PER_LOG_SHORTFALL * math.log((101 - floor) / (101 - score_of(data)))

    return Goal(slack, _fine_log_lambdas(), first_guess)


def _fine_log_lambdas() -> tuple[float, ...]:
    return tuple(np.linspace(FINEST, log_lambda_of_quality(100), 4).tolist())


def meet(goal: Goal, fresh: Attempt, reused: Attempt, reuse: Reuse) -> bytes:
    """The file that meets the goal most closely, or else the best from its safe levels, which may miss it.

    `reused` is a quick attempt that keeps the search of the last `fresh` one, if that had no more slack than
    `reuse.within`.
    """
    search, direction = _Search(goal), 1 if goal.safe_log_lambdas[0] == COARSEST else -1
    fresh_slope, whole_range = direction * _FRESH_SLOPE, (FINEST, COARSEST)
    points = [search.point(fresh, min(max(goal.first_guess, FINEST), COARSEST))]
    if reuse.within:
        search.close_in(fresh, points, fresh_slope, whole_range, (-reuse.within, reuse.within), 8)
        log_lambda, slack = points[-1]
        if abs(slack) <= reuse.within:
            limits = max(log_lambda - _REUSE_RANGE, FINEST), min(log_lambda + _REUSE_RANGE, COARSEST)
            search.close_in(reused, [points[-1]], direction * reuse.slope, limits, (0, reuse.close_enough), 6)
    if min(search.slacks_met.values(), default=math.inf) > _ACCEPTABLE:
        search.close_in(fresh, points, fresh_slope, whole_range, (0, 2 * _CLOSE), 16)
    if search.slacks_met:
        return (max if direction > 0 else min)(search.slacks_met, key=len)
    return search.beaten or max(map(fresh, goal.safe_log_lambdas), key=goal.slack)


class _Search:
    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self.slacks_met: dict[bytes, float] = {}  # of each file that meets the goal
        self.beaten = b""  # the file that ended the search, if one has

    def point(self, attempt: Attempt, log_lambda: float) -> _Point:
        data = attempt(log_lambda)
        if (slack := self._goal.slack(data)) >= 0:
            self.slacks_met[data] = slack
        elif self._goal.is_beaten(len(data)):
            self.beaten = data
        return _Point(log_lambda, slack)

    def close_in(
        self,
        attempt: Attempt,
        points: list[_Point],
        slope: float,
        limits: tuple[float, float],
        window: tuple[float, float],
        most: int,
    ) -> None:
        """Add points until the slack of the last is in the window."""
        for _ in range(most):
            log_lambda, slack = points[-1]
            if self.beaten or window[0] <= slack <= window[1]:
                return
            following = min(max(log_lambda + _next_step(points, slope), limits[0]), limits[1])
            if abs(following - log_lambda) < 1e-4:
                return
            points.append(self.point(attempt, following))


def _next_step(points: list[_Point], slope: float) -> float:
    """By the secant, inside a bracket once there is one."""
    aim, (log_lambda, slack), previous = _CLOSE / 2, points[-1], points[-2] if len(points) > 1 else None
    if opposite := [point for point in points if (point.slack > aim) != (slack > aim)]:
        other, other_slack = min(opposite, key=lambda point: abs(point.log_lambda - log_lambda))
        share = (aim - slack) / (other_slack - slack)
        stuck = len(points) > 2 and previous and (previous.slack > aim) == (slack > aim)
        return (other - log_lambda) * min(max(share, 0.5 if stuck else 0.05), 0.95)
    steepness = (slack - previous.slack) / (log_lambda - previous.log_lambda) / slope if previous else 1
    return (aim - slack) / (slope * min(max(steepness, 2.0 ** -len(points)), 2))
