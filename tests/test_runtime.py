import os
import shutil
import subprocess
import sys
import threading
import weakref
from pathlib import Path

import pytest

import fractalc
from fractalc.runtime.cores import cpu_quota
from fractalc.runtime.threads import parallel_map, thread_count

from support import run_process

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


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:999] + data[999:][::-1]]
)
def test_a_damaged_cache_heals(installed, damage):
    probe(installed)
    for path in installed.glob("fractalc/__pycache__/kernels/*"):
        path.write_bytes(damage(path.read_bytes()))
    value, notice = probe(installed)
    assert (value, "compiling" in notice) == ("100", True)
    assert probe(installed) == ("100", "")


def test_numbas_debugging_switch_is_overruled_by_the_command_and_named_by_the_library(folder):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    assert run_process("encode", "cat.png", env=environment).returncode == 0
    program = "import fractalc\ntry: fractalc.encode('cat.png')\nexcept fractalc.FractalcError as error: print(error)"
    assert b"unset NUMBA_DISABLE_JIT" in subprocess.check_output([sys.executable, "-c", program], env=environment)


@pytest.mark.parametrize(
    ("membership", "settings", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/", {"cpu.max": "max 100000"}, None),
        ("0::/pod/box", {"pod/cpu.max": "300000 100000", "pod/box/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/box", {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 1),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_a_containers_quota_is_found(membership, settings, cores, tmp_path):
    contents = {"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{name}": text for name, text in settings.items()}
    for name, text in contents.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cpu_quota(tmp_path) == cores


def test_the_quota_limits_the_threads(monkeypatch):
    monkeypatch.delenv("FRACTALC_THREADS", raising=False)
    monkeypatch.setattr("fractalc.runtime.cores.cpu_quota", lambda root: 1)
    assert thread_count() == 1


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
