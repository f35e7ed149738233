import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fractalc
from fractalc.runtime.executors import Workers

from support import COMMAND, photo, run, run_process, started

pytestmark = pytest.mark.usefixtures("folder")


def fill(folder, count):
    Path(folder).mkdir(parents=True)
    for index in range(count):
        photo("coffee", 100 + index, 90).save(f"{folder}/{index}.png")


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_folders_are_mirrored_and_finished_work_is_skipped():
    fill("in/deep/er", 2)
    Path("in/no extension").write_bytes(Path("cat.png").read_bytes())
    Path("in/notes.txt").write_text("not an image")
    assert run("encode", "in", "-o", "out").status == 0
    assert set(files("out")) == {"no extension.frc"}
    done = run("encode", "in", "-r", "--skip-existing", "-o", "out")
    assert done.errors[0].startswith("fractalc: 2 done, 0 failed, 1 skipped")
    assert run("decode", "out", "-r", "-o", "back").status == 0
    assert set(files("back")) == {"no extension.decoded.png", "deep/er/0.decoded.png", "deep/er/1.decoded.png"}


def test_a_shared_output_is_caught_before_any_work():
    fill("a", 2)
    fill("b", 1)
    done = run("encode", "a", "b", "-o", "out")
    assert (done.status, "would both become" in done.errors[0], Path("out").exists()) == (2, True, False)


def test_processes_give_the_same_bytes_in_the_same_order():
    fill("in", 5)
    Path("in/2.png").write_text("broken")
    alone, together = (run_process("encode", "in", "-o", f"out{jobs}", "--jobs", jobs, "--json") for jobs in (1, 2))
    assert (alone.returncode, together.returncode, len(files("out2"))) == (1, 1, 4)
    assert files("out1") == files("out2")
    assert [json.loads(line)["input"] for line in together.stdout.splitlines()] == [
        f"in/{index}.png" for index in (0, 1, 3, 4)
    ]


def test_only_a_few_items_are_in_flight():
    prepared = []
    with ThreadPoolExecutor(2) as pool:
        for item, result in Workers(pool, 3).map(range(20), lambda item: prepared.append(item) or (lambda: -item)):
            assert (result(), len(prepared) <= item + 3) == (-item, True)


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_a_stopped_batch_leaves_only_whole_files(stop, status):
    fill("in", 60)
    with started("encode", "in", "-o", "out", "-j", "2") as batch:
        batch.stdout.readline()
        batch.send_signal(stop)
        assert b"Traceback" not in batch.communicate(timeout=60)[1]  # the pipes close only when every worker is gone
    assert batch.returncode == status
    assert 0 < len([fractalc.decode(data) for data in files("out").values()]) < 60


def test_a_full_disk_damages_nothing(folder):
    resource = pytest.importorskip("resource")
    Path("cat.frc").write_text("mine")
    done = run_process(
        "encode", "cat.png", "-f", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50, 50))
    )
    assert (done.returncode, b"cannot write cat.frc" in done.stderr) == (1, True)
    assert (Path("cat.frc").read_text(), len(list(folder.iterdir()))) == ("mine", 2)


def test_a_closed_pipe_is_quiet():
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run([*COMMAND, "encode", "cat.png", "-o", "-"], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (1, b"")


def test_many_processes_share_a_cold_cache(folder):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    words = ["ifs", "render", "fern", "--size", "40x40", "-o", "-"]
    with ThreadPoolExecutor(4) as pool:
        runs = [*pool.map(lambda _: run_process(*words, env=cold), range(4)), run_process(*words, env=cold)]
    assert {(done.returncode, done.stdout) for done in runs} == {(0, runs[0].stdout)}
    assert b"compiling" not in runs[-1].stderr


def test_calls_from_several_threads():
    def round_trip(method):
        return fractalc.decode(fractalc.encode("cat.png", method)).tobytes()

    methods = ["fractal", "mns-dbs", "vq", "hybrid"] * 2
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(round_trip, methods)) == list(map(round_trip, methods))


@pytest.fixture
def cluster(tmp_path_factory):
    """A real scheduler and two workers on loopback, in a folder that has none of the images."""
    elsewhere, dask = tmp_path_factory.mktemp("cluster"), [sys.executable, "-m", "dask"]
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "at.json",
    ]
    commands = [[*dask, "scheduler", "--port", "0", *local]] + [
        [*dask, "worker", "--no-nanny", "--nthreads", "1", *local]
    ] * 2
    processes = [subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL) for command in commands]
    find = "import distributed; c = distributed.Client(scheduler_file='at.json'); c.wait_for_workers(2)"
    find += "; print(c.scheduler.address)"
    try:
        yield (
            subprocess.check_output([sys.executable, "-c", find], cwd=elsewhere, text=True, timeout=120).strip(),
            processes[1],
        )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(cluster):
    address, worker = cluster
    fill("in", 24)
    Path("in/7.png").write_text("broken")
    words = [*COMMAND, "encode", "in", "-o", "remote", "--scheduler", address]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as batch:
        batch.stdout.readline()
        worker.kill()
        assert b"23 done, 1 failed" in batch.communicate(timeout=200)[1]
    run("encode", "in", "-o", "local", "--jobs", 1)
    assert files("remote") == files("local")
    assert run_process("decode", "local/0.frc", "-o", "a.png", "--scheduler", address).returncode == 0
    measured = run_process(
        "bench", "in/0.png", "-q", 60, "--peer", "none", "--json", "--save", "a.json", "--scheduler", address
    )
    assert json.loads(measured.stdout)["bytes"] == len(files("local")["0.frc"])
