"""One thread pool for the whole process. Kernels release the interpreter lock, so threads use every core."""

import contextlib
import functools
import itertools
import os
import threading
from collections.abc import Callable, Iterable
from contextvars import ContextVar, copy_context
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from fractalc.basics.errors import OptionError
from fractalc.runtime.cores import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.1

# Of each `parallel_map` that the current work is part of.
_enclosing_failures: ContextVar[tuple[list[BaseException], ...]] = ContextVar("enclosing_failures", default=())


class _Abandoned(BaseException):
    """Unwinds work whose result nobody wants any more."""


def thread_count() -> int:
    setting = os.environ.get("FRACTALC_THREADS")
    if not setting:
        return usable_cores()
    if not setting.isdecimal() or int(setting) < 1:
        raise OptionError(f"FRACTALC_THREADS is {setting!r}; set it to a whole number from 1, or unset it")
    return int(setting)


class _Pool:
    """Helper threads, started as they are first needed.

    Ctrl-C can unwind a thread between any two lines, and leave a lock that is written in Python held for good. So
    threads meet only in SimpleQueues and lists here, which ThreadPoolExecutor's do not.
    """

    def __init__(self, size: int) -> None:
        self._offers = SimpleQueue[list[Callable[[], None]]]()
        self._unstarted = [threading.Thread(target=self._help, name="fractalc", daemon=True) for _ in range(size)]

    def offer(self, calls: list[Callable[[], None]]) -> None:
        """Helpers take the calls out of the list as they come free, so clearing it withdraws the rest."""
        for _ in range(len(calls)):
            self._offers.put(calls)
            if thread := taken(self._unstarted):
                thread.start()

    def _help(self) -> None:
        while True:
            if call := taken(self._offers.get()):
                call()
                del call  # or it keeps the job's arrays alive


@functools.cache
def _pool(size: int, process: int) -> _Pool:
    """Keyed by process, because a forked child inherits the pool but not its threads."""
    return _Pool(size)


def taken(shared: list[Item]) -> Item | None:
    """The last item, which no other thread gets."""
    try:
        return shared.pop()
    except IndexError:
        return None


def _in_this_context(call: Callable[[], None]) -> Callable[[], None]:
    return functools.partial(copy_context().run, call)


def checkpoint() -> None:
    """Give up the current item if its `parallel_map` has been stopped. Long items call this now and then."""
    if any(_enclosing_failures.get()):
        raise _Abandoned


def parallel_map(job: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Results in the items' order. The caller works too and never waits for a queued helper, so calls may nest.

    The caller always takes the first item, so put the longest there: a free helper joins in work that is nested in it,
    whereas a free caller only waits.
    After an error or Ctrl-C no further item starts, here or in any call nested in this one.
    """
    numbered = list(enumerate(items))
    first, waiting = numbered[:1], numbered[:0:-1]
    results: dict[int, Result] = {}
    failures: list[BaseException] = []
    finished = SimpleQueue[None]()

    def work(queues: list[list[tuple[int, Item]]]) -> None:
        try:
            _enclosing_failures.set((*_enclosing_failures.get(), failures))
            for queue in queues:
                while entry := taken(queue):
                    checkpoint()
                    index, item = entry
                    results[index] = job(item)
        except BaseException as failure:
            failures.append(failure)
        finished.put(None)

    threads = thread_count()
    workers = max(1, min(threads, len(numbered)))
    offered = [_in_this_context(lambda: work([waiting])) for _ in range(workers - 1)]
    try:
        _pool(threads - 1, os.getpid()).offer(offered)
        copy_context().run(work, [first, waiting])
        while taken(offered):
            workers -= 1
        for _ in range(workers):
            finished.get()
    except BaseException as interruption:
        failures.append(interruption)
        offered.clear()
        raise
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(results))]


def received(queue: SimpleQueue[Item]) -> Item:
    """What an earlier item of the same `parallel_map` sends next. That has started, so the wait ends."""
    while True:
        checkpoint()
        with contextlib.suppress(Empty):
            return queue.get(timeout=_SECONDS_BETWEEN_CHECKS)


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
