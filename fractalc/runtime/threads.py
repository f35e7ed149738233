"""One thread pool for the whole process. Kernels release the interpreter lock, so threads use every core."""

import functools
import itertools
import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

from fractalc.basics.errors import OptionError
from fractalc.runtime.cores import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_enclosing_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("enclosing_stops", default=())


class _Abandoned(BaseException):
    """Unwinds work whose result nobody wants any more."""


def thread_count() -> int:
    setting = os.environ.get("FRACTALC_THREADS")
    if not setting:
        return usable_cores()
    if not setting.isdecimal() or int(setting) < 1:
        raise OptionError(f"FRACTALC_THREADS is {setting!r}; set it to a whole number from 1, or unset it")
    return int(setting)


@functools.cache
def _pool(helpers: int, process: int) -> ThreadPoolExecutor:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return ThreadPoolExecutor(helpers, "fractalc")


def checkpoint() -> None:
    """Give up the current item if its `parallel_map` has been stopped. Long items call this now and then."""
    if any(stop.is_set() for stop in _enclosing_stops.get()):
        raise _Abandoned


def _run_all(calls: list[Callable[[], None]]) -> None:
    for call in calls:
        call()


def parallel_map(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Results in the items' order. The caller works too and never waits for a queued helper, so calls may nest.

    After an error or Ctrl-C no further item starts, here or in any call nested in this one.
    """
    waiting = list(enumerate(items))[::-1]
    results: dict[int, Result] = {}
    failures: list[BaseException] = []
    stops = (*_enclosing_stops.get(), threading.Event())

    def work() -> None:
        _enclosing_stops.set(stops)
        try:
            while True:
                checkpoint()
                try:
                    index, item = waiting.pop()
                except IndexError:
                    return
                results[index] = job(item)
        except BaseException as failure:
            failures.append(failure)
            stops[-1].set()

    threads, helpers, pending = thread_count(), [], [work]
    try:
        for _ in range(min(threads, len(waiting)) - 1):
            helpers.append(_pool(threads - 1, os.getpid()).submit(copy_context().run, _run_all, pending))
        copy_context().run(work)
        for helper in helpers:
            if not helper.cancel():
                helper.result()
    finally:
        stops[-1].set()
        pending.clear()  # a cancelled helper stays in the pool's queue, and must not keep the job's arrays alive
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(results))]


def both(first: Callable[[], Item], second: Callable[[], Result]) -> tuple[Item, Result]:
    """Two different jobs, side by side."""
    results: list[Any] = parallel_map(lambda job: job(), (first, second))
    return results[0], results[1]


def even_spans(length: int, span: int) -> list[tuple[int, int]]:
    """The starts and stops of even pieces of range(length), none longer than `span`."""
    count = 1 << max(0, (length - 1) // span).bit_length()  # a power of two shares out evenly on most machines
    return list(itertools.pairwise(dict.fromkeys(length * piece // count for piece in range(count + 1))))


def parallel_spans(job: Callable[[int, int], Result], length: int, span: int) -> list[Result]:
    """Call job(start, stop) on each of the `even_spans`."""
    return parallel_map(lambda ends: job(*ends), even_spans(length, span))
