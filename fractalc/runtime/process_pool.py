"""Worker processes that share this machine's cores, and end when their parent does.

ProcessPoolExecutor cannot be stopped safely: its shutdown waits for a thread, which in turn can wait for good for the
rest of a killed worker's message, or for a lock that the main thread held when a signal unwound it. Here each worker
has a pipe and a daemon thread of its own, and nothing waits for those threads.
"""

import contextlib
import functools
import logging
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any

from fractalc.runtime.process import take_over_process
from fractalc.runtime.threads import thread_count

_SPAWNING = multiprocessing.get_context("spawn")


class ProcessPool(Executor):
    """A worker that dies takes only its own job with it, and is replaced."""

    def __init__(self, count: int) -> None:
        threads = max(1, thread_count() // count)
        self._workers = [_Worker(threads, is_first=index == 0) for index in range(count)]
        self._jobs = SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]()
        for worker in self._workers:
            threading.Thread(target=self._feed, args=(worker,), daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        self._jobs.put((functools.partial(function, *arguments, **keywords), future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Drops unfinished jobs at once. What workers write is written whole, so nothing is damaged."""
        for worker in self._workers:
            worker.dismiss()
            self._jobs.put(None)

    def _feed(self, worker: "_Worker") -> None:
        for job, future in iter(self._jobs.get, None):
            try:
                future.set_result(worker.run(job))
            except Exception as error:
                future.set_exception(error)
            del job, future  # an idle worker should not keep a file's bytes alive


class _Worker:
    """The parent's end of a process, which starts with its first job."""

    def __init__(self, threads: int, is_first: bool) -> None:
        self._settings = threads, is_first
        self._process: multiprocessing.process.BaseProcess | None = None
        self._is_dismissed, self._starting = False, threading.Lock()

    def run(self, job: Callable[[], Any]) -> Any:
        try:
            with self._starting:
                if self._is_dismissed:
                    raise BrokenExecutor
                if self._process is None or not self._process.is_alive():
                    self._start()
            self._pipe.send(job)
            result, failure = self._pipe.recv()
        except (EOFError, OSError) as error:
            self._kill()
            raise BrokenExecutor from error
        if failure is not None:
            raise failure
        return result

    def dismiss(self) -> None:
        with self._starting:
            self._is_dismissed = True
        self._kill()

    def _start(self) -> None:
        self._pipe, far_end = _SPAWNING.Pipe()
        with far_end:  # closed here, so that the worker's death ends the pipe
            process = _SPAWNING.Process(target=_serve, args=(far_end, *self._settings), daemon=True)
            process.start()
        self._process = process

    def _kill(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.join()


def _serve(pipe: Connection, threads: int, is_first: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["FRACTALC_THREADS"] = str(threads)
    take_over_process()
    logging.basicConfig(format="fractalc: %(message)s", level=logging.CRITICAL)
    logging.getLogger("fractalc").setLevel(logging.INFO if is_first else logging.WARNING)  # notices are given once
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):  # the parent is gone
        while True:
            pipe.send(_answer(pipe.recv()))


def _answer(job: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return job(), None
    except Exception as error:
        error.add_note("".join(traceback.format_exception(error)))  # pickling drops the traceback
        return None, error


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)
