"""Where the files of a batch are worked on: in this thread, on this machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import wait
from typing import Any, NamedTuple, TypeVar

from fractalc import __version__
from fractalc.errors import FractalcError
from fractalc.runtime.threads import thread_count

Item = TypeVar("Item")

# Small images spend much of their time in Python, which threads cannot share, but a process takes a second to start.
_FILES_WORTH_PROCESSES = 16
_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    executor: Executor | None  # None: this thread, with all cores on each file in turn
    in_flight: int

    def map(
        self, items: Iterable[Item], prepare: Callable[[Item], Callable[[], Any]]
    ) -> Iterator[tuple[Item, Callable[[], Any]]]:
        """Each item in order, with a call that gives its result or raises its error.

        `prepare` runs here and returns the work, which must be picklable. Few items are prepared ahead.
        """
        waiting: deque[tuple[Item, Callable[[], Any]]] = deque()
        for item in items:
            waiting.append((item, self._start(item, prepare)))
            if len(waiting) >= self.in_flight:
                yield waiting.popleft()
        while waiting:
            yield waiting.popleft()

    def _start(self, item: Item, prepare: Callable[[Item], Callable[[], Any]]) -> Callable[[], Any]:
        if self.executor is None:
            return lambda: prepare(item)()
        future: Future[Any] = Future()
        try:
            future = self.executor.submit(prepare(item))
        except Exception as error:
            future.set_exception(error)
        return lambda: _result(future)


def _result(future: "Future[Any]") -> Any:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__module__.startswith("distributed"):
            raise FractalcError(
                f"its worker was lost ({type(error).__name__}); run again for what is missing"
            ) from error
        raise


@contextmanager
def workers(count: int, jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """For `count` items, `jobs` at a time."""
    if scheduler is not None:
        with _cluster(scheduler, jobs) as cluster:
            yield cluster
        return
    jobs = min(jobs or (thread_count() if count >= _FILES_WORTH_PROCESSES else 1), count)
    if jobs <= 1:
        yield Workers(None, 1)
        return
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), _enter_worker, (max(1, thread_count() // jobs),)
    )
    try:
        yield Workers(pool, 4 * jobs)
    finally:
        for process in multiprocessing.active_children():  # they write nothing, so nothing is lost
            process.terminate()
        pool.shutdown(cancel_futures=True)


def _enter_worker(threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["FRACTALC_THREADS"] = str(threads)
    logging.basicConfig(format="fractalc: %(message)s", level=logging.CRITICAL)
    logging.getLogger("fractalc").setLevel(
        logging.INFO if multiprocessing.current_process().name.endswith("-1") else logging.WARNING
    )
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)


def _version() -> str:
    return __version__


@contextmanager
def _cluster(address: str, jobs: int | None) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise FractalcError("--scheduler needs Dask; install fractalc with the extra [cluster]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")  # files travel in tasks, so that no disk need be shared
    try:
        client: Any = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FractalcError(f"no Dask scheduler answers at {address}; check the address, or start one") from error
    with client:
        if not client.nthreads():
            logging.getLogger("fractalc").warning("waiting for a Dask worker to join")
            client.wait_for_workers(1)
        if any(version != __version__ for version in client.run(_version, on_error="return").values()):
            raise FractalcError(f"a Dask worker lacks fractalc {__version__}; install that version on every worker")
        yield Workers(client.get_executor(pure=False), jobs or 2 * sum(client.nthreads().values()))
