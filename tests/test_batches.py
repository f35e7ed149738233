import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fractalc
from fractalc.runtime.executors import Workers, process_count

from support import COMMAND, files, fill, photo, run, run_process

pytestmark = pytest.mark.usefixtures("folder")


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


@pytest.mark.slow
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


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "taken"])
@pytest.mark.parametrize("words", ["encode cat.png -o", "decode cat.frc --json -o", "info cat.frc --partition"])
def test_standard_output_by_any_name_carries_only_the_file(name, words):
    run("encode", "cat.png")
    run(*words.split(), "plain")
    with Path("taken").open("wb") as taken:
        done = subprocess.run([*COMMAND, *words.split(), name], stdout=taken, stderr=subprocess.PIPE)
    assert (Path("taken").read_bytes(), b"cat." in done.stderr) == (Path("plain").read_bytes(), True)


def test_a_name_that_standard_output_cannot_encode_ends_nothing():
    fill("in", 1)
    Path("in/0.png").rename("in/猫.png")
    Path("cat.png").rename("in/🐈.png")
    done = run_process("encode", "in", env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (done.returncode, b"\\u732b.frc" in done.stdout, len(files("in"))) == (0, True, 4)


@pytest.mark.parametrize(("source", "output"), [(0o600, 0o600), (0o640, 0o640), (0o444, 0o644), (0o777, 0o644)])
def test_an_output_is_no_more_readable_than_its_input(source, output):
    usual = os.umask(0o022)
    try:
        Path("cat.png").chmod(source)
        Path("replaced.png").touch(0o644)
        for words in (
            "encode cat.png",
            "decode cat.frc",
            "decode cat.frc -o replaced.png",
            "info cat.frc --partition blocks.png",
            "vq train cat.png -o words.frc --codebook-size 8",
        ):
            assert run(*words.split()).status == 0
    finally:
        os.umask(usual)
    assert {path.stat().st_mode & 0o777 for path in Path().iterdir() if path.name != "cat.png"} == {output}


def test_only_many_files_get_a_process_for_each_core(monkeypatch):
    monkeypatch.setenv("FRACTALC_THREADS", "128")
    assert [process_count(count, None) for count in (15, 16, 1000)] == [1, 16, 128]
    assert process_count(1000, 100) == 100


def test_update_redoes_only_what_is_newer_and_keep_times_agrees_with_it(folder):
    fill("in", 3)
    for path in Path("in").iterdir():
        os.utime(path, ns=(5, 10**18 + 7))
    words = "encode", "in", "-o", "out", "--update", "--keep-times"
    assert "3 done, 0 failed, 0 skipped" in run(*words).errors[-1]
    assert {path.stat().st_mtime_ns for path in Path("out").iterdir()} == {Path("in/0.png").stat().st_mtime_ns}
    before = files("out")
    photo("chelsea", 40, 40).save("in/1.png")
    assert "1 done, 0 failed, 2 skipped" in run(*words).errors[-1]
    assert [name for name, data in files("out").items() if data != before[name]] == ["1.frc"]
    assert run("decode", "out/0.frc", "--keep-times").status == 0
    assert Path("out/0.decoded.png").stat().st_mtime_ns == Path("in/0.png").stat().st_mtime_ns
    assert "2 done, 0 failed, 1 skipped" in run("decode", "out", "--update").errors[-1]
    assert run("encode", "missing.png", "-o", "out/0.frc", "--update").status == 1


def test_skip_if_larger_writes_only_what_is_smaller(folder):
    photo("coffee", 160, 120).save("rough.jpg", quality=5)
    done = run("encode", "rough.jpg", "cat.png", "--lossless", "--skip-if-larger", "--json")
    assert [json.loads(line)["output"] for line in done.out.splitlines()] == [None, "cat.frc"]
    assert (done.status, Path("rough.frc").exists(), "1 done, 0 failed, 1 skipped" in done.errors[-1]) == (
        0,
        False,
        True,
    )
    Path("rough.frc").write_bytes(b"old")
    done = run("encode", "rough.jpg", "--lossless", "--skip-if-larger", "-f")
    assert ("the older rough.frc is left" in done.errors[0], Path("rough.frc").read_bytes()) == (True, b"old")


@pytest.mark.parametrize(
    "words",
    [
        ("cat.png", "--update", "--skip-existing"),
        ("-", "-o", "a.frc", "--update"),
        ("cat.png", "-o", "-", "--skip-if-larger"),
    ],
)
def test_batch_habits_that_cannot_work_are_wrong_usage(folder, words):
    assert run("encode", *words).status == 2
