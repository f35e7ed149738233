"""A signal unwinds the main thread at any line, and a worker dies at any time. Nothing may be left waiting."""

import contextlib
import functools
import gc
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import fractalc
from fractalc.runtime.executors import workers
from fractalc.runtime.threads import parallel_map

from support import files, fill, started

SWALLOWING = """
import signal, time
from fractalc.runtime import process
process._SECONDS_TO_UNWIND = 0.1
signal.signal(signal.SIGTERM, process.end_on_signal)
try:
    signal.raise_signal(signal.SIGTERM)
except SystemExit:
    time.sleep(600)
"""


def is_interrupted(call, steps):
    """Raises KeyboardInterrupt in `call` after so many calls and returns, which is where Python heeds signals."""
    counter = itertools.count()

    def profile(frame, event, argument):
        if event in ("call", "c_return") and next(counter) == steps:
            raise KeyboardInterrupt

    gc.disable()  # its callbacks would swallow the exception
    sys.setprofile(profile)
    try:
        call()
    except KeyboardInterrupt:
        return True
    finally:
        sys.setprofile(None)
        gc.enable()
    return False


def test_threads_still_help_after_ctrl_c_at_any_point(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "2")
    both_there = threading.Barrier(2, timeout=60)
    for steps in itertools.count():
        assert sorted(parallel_map(lambda _: both_there.wait(), range(2))) == [0, 1]
        if not is_interrupted(lambda: parallel_map(time.sleep, [0.001] * 3), steps):
            break
    assert steps > 10


def test_workers_end_though_a_signal_left_a_future_locked():
    with workers(2, 2, None) as pool:
        assert pool.executor.submit(abs, -1).result() == 1
        for _ in range(9):
            pool.executor.submit(time.sleep, 600)._condition.acquire()
    assert not multiprocessing.active_children()


def test_workers_end_in_the_middle_of_sending_results():
    with workers(2, 2, None) as pool, contextlib.suppress(KeyError):
        for _ in pool.map(range(99), lambda _: functools.partial(bytes, 20_000_000)):
            raise KeyError
    assert not multiprocessing.active_children()


def test_a_dead_worker_takes_only_its_own_item():
    jobs = [functools.partial(os._exit, 1)] * 2 + [functools.partial(int, text) for text in ("x", "1", "2")]
    with workers(len(jobs), 2, None) as pool:
        *lost, wrong, one, two = (result for _, result in pool.map(jobs, lambda job: job))
    for result in lost:
        with pytest.raises(fractalc.FractalcError, match="worker was lost"):
            result()
    with pytest.raises(ValueError, match="invalid literal"):
        wrong()
    assert (one(), two()) == (1, 2)


def test_sigterm_ends_a_process_that_swallows_it():
    assert subprocess.run([sys.executable, "-c", SWALLOWING], timeout=60).returncode == 143


@pytest.mark.usefixtures("folder")
@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_stopped_batch_leaves_only_whole_files(stop, status):
    fill("in", 60)
    with started("encode", "in", "-o", "out", "-j", "2") as batch:
        batch.stdout.readline()
        batch.send_signal(stop)
        assert b"Traceback" not in batch.communicate(timeout=60)[1]  # the pipes close only when every worker is gone
    assert batch.returncode == status
    assert 0 < len([fractalc.decode(data) for data in files("out").values()]) < 60
