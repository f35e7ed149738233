import os
import shutil
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import pytest

import fractalc
from fractalc.runtime.threads import parallel_map

PROBE = """
import logging, numpy
logging.basicConfig(level=logging.INFO)
from fractalc.image.planes import to_pixels
print(to_pixels([numpy.full((1, 1), 1600, numpy.int16)] + [numpy.zeros((1, 1), numpy.int16)] * 2)[0, 0, 0])
"""


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(Path(fractalc.__file__).parent, tmp_path / "fractalc", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def probe(folder, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"} | variables
    done = subprocess.run([sys.executable, "-c", PROBE], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_kernels_compile_once_and_again_when_a_callee_changes(installed):
    value, notice = probe(installed)
    assert (value, "compiling" in notice) == ("100", True)
    assert probe(installed) == ("100", "")
    callee = installed / "fractalc/runtime/integers.py"
    callee.write_text(callee.read_text().replace("min(max(value, low), high)", "7"))
    assert probe(installed)[0] == "7"


def test_kernels_run_with_nowhere_to_cache(installed):
    (installed / "fractalc/__pycache__").write_text("a file, so that not even root can write inside")
    value, notice = probe(installed, HOME="/dev/null", XDG_CACHE_HOME="")
    assert (value, "NUMBA_CACHE_DIR" in notice) == ("100", True)


def test_nested_maps_keep_their_order(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "3")
    table = parallel_map(lambda row: parallel_map(lambda column: (row, column), range(9)), range(9))
    assert table == [[(row, column) for column in range(9)] for row in range(9)]


def test_nested_results_are_freed_while_the_pool_is_still_busy(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "2")
    both_busy = threading.Barrier(2)

    def job(_):
        both_busy.wait()
        result = weakref.ref(parallel_map(lambda _: set(), range(2))[0])
        freed = result() is None
        both_busy.wait()
        return freed

    assert parallel_map(job, range(2)) == [True, True]


def test_a_failure_stops_work_nested_in_other_threads(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "2")
    started, done = threading.Event(), []

    def slow(item):
        started.set()
        threading.Event().wait(0.01)
        done.append(item)

    def job(item):
        if item:
            return parallel_map(slow, range(1000))
        started.wait()
        raise KeyError(item)

    with pytest.raises(KeyError):
        parallel_map(job, range(2))
    assert len(done) < 1000
