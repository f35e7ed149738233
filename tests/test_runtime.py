import gc
import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest

import fractalc
from fractalc.cli.work.compiling_ahead import compiling_ahead
from fractalc.cli.work.later_stages import STAGES
from fractalc.runtime import kernel_cache
from fractalc.runtime.cores import cpu_quota
from fractalc.runtime.integer_lanes import int_sum, load_ints
from fractalc.runtime.kernel import Kernel, kernel
from fractalc.runtime.threads import parallel_map, thread_count

from support import photo, run, run_process

PROBE = """
import logging, sys, numpy
logging.basicConfig(level=logging.INFO)
from fractalc.image.planes import to_pixels
print(to_pixels([numpy.full((1, 1), 1600, numpy.int16)] + [numpy.zeros((1, 1), numpy.int16)] * 2)[0, 0, 0])
print(*["numba was imported"] * ("numba" in sys.modules), end="", file=sys.stderr)
"""


@pytest.fixture
def installed(tmp_path):
    shutil.copytree(Path(fractalc.__file__).parent, tmp_path / "fractalc", ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def probe(folder, prelude="", **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "PYTHONDONTWRITEBYTECODE": "1"} | variables
    done = subprocess.run(
        [sys.executable, "-c", prelude + PROBE], cwd=folder, env=environment, capture_output=True, text=True
    )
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


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:99] + data[99:][::-1]])
@pytest.mark.slow
def test_a_damaged_cache_heals(installed, damage):
    probe(installed)
    for path in installed.glob("fractalc/__pycache__/kernels/*"):
        path.write_bytes(damage(path.read_bytes()))
    value, notice = probe(installed)
    assert (value, "compiling" in notice) == ("100", True)
    assert probe(installed) == ("100", "")


def test_only_the_sources_that_a_kernel_takes_in_and_the_processor_count(installed):
    probe(installed)
    for name in ("cli/encode.py", "bench/sweep.py", "codecs/hybrid/levels.py"):
        (installed / "fractalc" / name).write_text("")
    assert probe(installed) == ("100", "")
    assert "compiling" in probe(installed, NUMBA_CPU_NAME="generic")[1]


def test_a_cache_that_cannot_be_written_is_still_read(installed):
    probe(installed, NUMBA_CACHE_DIR="kept")
    refusing = "import pathlib, tempfile; pathlib.Path.mkdir = tempfile.TemporaryFile = None"
    assert probe(installed, refusing, NUMBA_CACHE_DIR="kept") == ("100", "")


def test_processes_can_fill_one_cache_together(installed):
    assert {value for value, _ in ThreadPoolExecutor(3).map(probe, [installed] * 3)} == {"100"}
    assert probe(installed) == ("100", "")
    assert len(list(installed.glob("fractalc/__pycache__/kernels/*"))) == 1


@pytest.mark.parametrize(
    "breakage",
    [
        "binding.JITLibraryBuilder.add_object_img = lambda self, data: self",
        "del binding.create_lljit_compiler",
        "binding.create_lljit_compiler = lambda: None",
        "sys.modules['fractalc.runtime.compiling.library'] = None",
        "binding.TargetMachine.emit_object = lambda self, module: {}['gone']",
        "import platform; platform.machine = lambda: 'untried'",
    ],
)
def test_where_machine_code_does_not_load_plain_numba_takes_over(installed, breakage):
    value, notice = probe(installed, f"import sys\nfrom llvmlite import binding\n{breakage}")
    assert (value, "using plain numba" in notice) == ("100", True)


@pytest.mark.slow
def test_kernels_load_with_large_arrays_mapped_between_them():
    program = """
import numpy as np, fractalc
held = [np.zeros(3 << 30, np.uint8)]
for method in ("fractal", "hybrid", "lossless"):
    fractalc.decode(fractalc.encode(np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8), method))
    held.append(np.zeros(1 << 30, np.uint8))
"""
    assert [subprocess.run([sys.executable, "-c", program]).returncode for _ in range(6)] == [0] * 6


def test_a_fork_while_another_thread_compiles_leaves_a_child_that_works(installed):
    forking = """
import logging, os, signal, sys, threading, numpy
from fractalc.image.planes import to_pixels
is_compiling = threading.Event()
logging.getLogger("fractalc").setLevel(logging.INFO)
logging.getLogger("fractalc").addFilter(lambda record: is_compiling.set())
threading.Thread(target=to_pixels, args=[[numpy.zeros((1, 1), numpy.int32)] * 3]).start()
is_compiling.wait()
if os.fork():
    sys.exit(os.wait()[1] != 0)
signal.alarm(60)
"""
    assert probe(installed, forking)[0] == "100"


@pytest.mark.slow
def test_plain_numba_decodes_the_same_pixels(folder):
    Path("a.frc").write_bytes(fractalc.encode(photo("camera", 40, 40), "hybrid"))
    assert run_process("decode", "a.frc", env=os.environ | {"FRACTALC_PLAIN_NUMBA": "1"}).returncode == 0
    assert fractalc.encode("a.decoded.png", lossless=True) == fractalc.encode(fractalc.decode("a.frc"), lossless=True)


def test_a_command_does_not_import_numba(folder):
    assert run("encode", "cat.png").status == 0  # so that all is compiled
    for words in (("encode", "cat.png", "-f"), ("decode", "cat.frc")):
        done = run_process(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        assert (done.returncode, b"llvmlite" in done.stderr, b" numba" in done.stderr) == (0, True, False)


class Weighted(NamedTuple):
    values: object
    weight: object


@kernel
def weighted_corner(pair, index, is_negated):
    total = pair.values[index, 1] * pair.weight
    return -total if is_negated else total, pair.values.size, total > 0


@pytest.mark.parametrize("weight", [3, 0.5, np.float32(0.25), np.int16(-2)])
@pytest.mark.parametrize("view", [lambda a: a, np.transpose, lambda a: a[::-2, ::2], lambda a: a.astype("f4")])
def test_each_type_and_layout_gets_code_of_its_own(view, weight):
    values = view(np.arange(24, dtype=np.int16).reshape(4, 6))
    total = values[1, 1] * float(weight)
    assert weighted_corner(Weighted(values, weight), 1, True) == (-total, values.size, total > 0)


def test_what_a_kernel_cannot_take_never_reaches_machine_code():
    square = np.zeros((2, 2), np.int32)
    misaligned = np.zeros(17, np.uint8)[1:].view(np.int32).reshape(2, 2)
    for values in (misaligned, square.tolist(), square.astype(square.dtype.newbyteorder()), square.ravel()):
        with pytest.raises(Exception, match=r"cannot take|No implementation|Cannot|getitem"):
            weighted_corner(Weighted(values, 1), 0, False)
    with pytest.raises(IndexError, match="weighted_corner"):
        weighted_corner(Weighted(square, 1), 2, False)
    assert weighted_corner.plain == {}  # a faulty call is no reason to give the loader up


@kernel
def sum_of_lanes(values, index):
    return int_sum(load_ints(values, index))


@pytest.mark.parametrize("kind", [np.int16, np.int32])
def test_vector_loads_are_checked_at_both_ends(kind):
    values = np.arange(10, dtype=kind)
    assert sum_of_lanes(values, 2) == 44
    for index in (-1, 3):
        with pytest.raises(IndexError):
            sum_of_lanes(values, index)


@pytest.mark.slow
def test_compile_reaches_every_kernel(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "1")  # so that it works in this process
    assert run("compile").status == 0
    for module in pkgutil.walk_packages(fractalc.__path__, "fractalc."):
        if "maintenance" not in module.name and not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    kernels = [each for each in gc.get_objects() if type(each) is Kernel and each.name.startswith("fractalc.")]
    callees = {id(each.function.__globals__.get(name)) for each in kernels for name in each.function.__code__.co_names}
    assert [each.name for each in kernels if not each.loaded and id(each) not in callees] == []


@pytest.mark.parametrize(("threads", "helpers"), [(1, 0), (2, 1), (8, 2)])
def test_a_first_compile_starts_helpers_that_end_with_the_command(monkeypatch, threads, helpers):
    monkeypatch.setenv("FRACTALC_THREADS", str(threads))
    monkeypatch.setattr(kernel_cache.Entry, "read", lambda entry: None)
    with mock.patch("subprocess.Popen") as start:
        with compiling_ahead("fractal"):
            assert not start.called
            assert kernel(lambda number: number + 1)(1) == kernel(lambda number: number)(2)
        assert (start.call_count, start.return_value.kill.call_count) == (helpers, helpers)
    named = [stage for call in start.call_args_list for stage in call.args[0][4:]]
    assert sorted(named) == ["fractal-decoder", "judges"][: 2 * bool(helpers)]


def test_the_helpers_stages_run():
    stages = [sys.executable, "-m", "fractalc.cli.work.later_stages", *STAGES]
    assert subprocess.run(stages, capture_output=True).stderr == b""


def test_numbas_debugging_switch_is_overruled_by_the_command_and_named_by_the_library(folder):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": "empty", "XDG_CACHE_HOME": str(folder)}
    Path("a.frc").write_bytes(fractalc.encode("cat.png", "vq"))
    assert run_process("decode", "a.frc", env=environment).returncode == 0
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
