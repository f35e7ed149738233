"""A real scheduler and real workers, on loopback."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fractalc

from support import files, fill, run, run_process, started

pytestmark = pytest.mark.usefixtures("folder")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "at.json"]
DASK = "import sys; sys.modules.update(dict.fromkeys({})); from dask.__main__ import main; main()"
FIND = """
import distributed
client = distributed.Client(scheduler_file="at.json")
client.wait_for_workers(2)
print(client.scheduler.address)
"""
IMPATIENT = "from fractalc.runtime import cluster; cluster.PATIENCE_SECONDS = 4; from fractalc.cli import main; main()"


@pytest.fixture
def start_cluster(tmp_path_factory):
    """In a folder that has none of the images. Gives the address, the scheduler and the two workers."""
    elsewhere, processes = tmp_path_factory.mktemp("cluster"), []

    def start(lacking_fractalc=None):
        for role, *options in [("scheduler", "--port", "0")] + [("worker", "--no-nanny", "--nthreads", "1")] * 2:
            program = DASK.format(["fractalc"] * (role == lacking_fractalc))
            command = [sys.executable, "-c", program, role, *options, *LOCAL]
            processes.append(subprocess.Popen(command, cwd=elsewhere, stderr=subprocess.DEVNULL))
        address = subprocess.check_output([sys.executable, "-c", FIND], cwd=elsewhere, text=True, timeout=120)
        return address.strip(), processes[0], processes[1:]

    yield start
    for process in processes:
        process.kill()
        process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes_though_a_worker_dies(start_cluster):
    address, _, (worker, _) = start_cluster()
    fill("in", 24)
    Path("in/7.png").write_text("broken")
    with started("encode", "in", "-o", "remote", "--scheduler", address) as batch:
        batch.stdout.readline()
        worker.kill()
        assert b"23 done, 1 failed" in batch.communicate(timeout=200)[1]
    run("encode", "in", "-o", "local", "--jobs", 1)
    assert files("remote") == files("local")
    assert run_process("decode", "local/0.frc", "-o", "a.png", "--scheduler", address).returncode == 0
    measured = run_process(
        "bench", "in/0.png", "-q", 70, "--peer", "none", "--json", "--save", "a.json", "--scheduler", address
    )
    assert json.loads(measured.stdout)["bytes"] == len(files("local")["0.frc"])


@pytest.mark.parametrize(
    ("victims", "blow", "message"),
    [
        ("scheduler", signal.SIGKILL, b"scheduler at tcp://127.0.0.1"),
        ("scheduler", signal.SIGSTOP, b"scheduler at tcp://127.0.0.1"),
        ("workers", signal.SIGKILL, b"every Dask worker was lost"),
    ],
)
@pytest.mark.slow
def test_a_dead_cluster_ends_the_run_and_finished_files_stay(victims, blow, message, start_cluster):
    address, scheduler, workers = start_cluster()
    fill("in", 150)
    with started(
        "encode", "in", "-o", "out", "--scheduler", address, command=[sys.executable, "-c", IMPATIENT]
    ) as batch:
        batch.stdout.readline()
        for victim in workers if victims == "workers" else [scheduler]:
            victim.send_signal(blow)
        errors = batch.communicate(timeout=90)[1].splitlines()
    assert (batch.returncode, message in errors[-1]) == (1, True)
    assert all(line.startswith(b"fractalc: ") for line in errors) and len(errors) < 8
    assert 0 < len([fractalc.info(data) for data in files("out").values()]) < 150


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_a_machine_without_fractalc_is_named(role, start_cluster):
    done = run_process("encode", "cat.png", "--scheduler", start_cluster(role)[0], text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert f"{role} lacks fractalc" in done.stderr


@pytest.mark.parametrize("address", ["http://127.0.0.1:8787/status", "nonsense://127.0.0.1:1", "tcp://127.0.0.1:port"])
def test_a_wrong_address_gets_one_line(address):
    done = run_process("encode", "cat.png", "--scheduler", address, text=True)
    assert (done.returncode in (1, 2), len(done.stderr.splitlines()), address in done.stderr) == (True, 1, True)
