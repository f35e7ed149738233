"""Where the files of a batch are worked on: in this thread, on this machine's cores, or on a Dask cluster."""

import functools
import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from fractalc.basics.errors import FractalcError
from fractalc.runtime.threads import thread_count

Item = TypeVar("Item")

# Small images spend much of their time in Python, which threads cannot share, but a process takes a while to start.
_FILES_WORTH_PROCESSES = 16
_SECONDS_BETWEEN_CHECKS = 0.5


class Workers(NamedTuple):
    executor: Executor | None  # None: this thread, with all cores on each file in turn
    in_flight: int
    check: Callable[[], None] = lambda: None  # raises FractalcError once no more results will come

    def map(
        self, items: Iterable[Item], prepare: Callable[[Item], Callable[[], Any]]
    ) -> Iterator[tuple[Item, Callable[[], Any]]]:
        """Each item in order, with a call that gives its result or raises its error.

        `prepare` runs here and returns the work, which must be picklable. Few items are prepared ahead.
        """
        if self.executor is None:
            yield from ((item, functools.partial(_prepare_and_run, prepare, item)) for item in items)
            return
        unstarted, started = iter(items), deque[tuple[Item, Future[Any]]]()
        while True:
            for item in itertools.islice(unstarted, self.in_flight - len(started)):
                started.append((item, _submitted(self.executor, prepare, item)))
            if not started:
                return
            try:
                self._wait_for(started[0][1])
            except FractalcError:
                yield from ((item, future.result) for item, future in started if _has_succeeded(future))
                raise
            item, future = started.popleft()
            yield item, functools.partial(_result, future)

    def _wait_for(self, future: "Future[Any]") -> None:
        while not futures.wait([future], _SECONDS_BETWEEN_CHECKS).done:
            self.check()
        if not _has_succeeded(future):  # perhaps it is not this item that failed, but the workers
            self.check()


def _prepare_and_run(prepare: Callable[[Item], Callable[[], Any]], item: Item) -> Any:
    return prepare(item)()


def _submitted(executor: Executor, prepare: Callable[[Item], Callable[[], Any]], item: Item) -> "Future[Any]":
    try:
        return executor.submit(prepare(item))
    except Exception as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _has_succeeded(future: "Future[Any]") -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _result(future: "Future[Any]") -> Any:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__module__.startswith("distributed"):
            raise FractalcError(
                f"its worker was lost ({type(error).__name__}); run again for what is missing"
            ) from error
        raise


def process_count(count: int, jobs: int | None) -> int:
    return min(jobs or (thread_count() if count >= _FILES_WORTH_PROCESSES else 1), count)


@contextmanager
def workers(count: int, jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """For `count` items, `jobs` at a time. A single file should not wait for what many need to be imported."""
    if scheduler is not None:
        from fractalc.runtime.cluster import connected

        with connected(scheduler) as cluster:
            yield Workers(cluster.executor, jobs or 2 * max(cluster.threads, 1), cluster.check)
        return
    jobs = process_count(count, jobs)
    if jobs <= 1:
        yield Workers(None, 1)
        return

    from fractalc.runtime.process_pool import ProcessPool

    with ProcessPool(jobs) as pool:
        yield Workers(pool, 4 * jobs)
