import csv
import json
import math
import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import bjontegaard
import numpy as np
import pytest
from PIL import Image

import fractalc
from fractalc.bench import sweep
from fractalc.bench.bd_rate import bd_rate
from fractalc.bench.contenders import Contender
from fractalc.bench.presets import PRESETS

from support import needs_avif, opened, photo, psnr, run

QUICK = ["-q", 30, "-q", 60, "--peer", "jpeg"]


@pytest.fixture(autouse=True)
def own_cache(folder, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / ".cache"))


def results(*words):
    return [json.loads(line) for line in run("bench", *words, "--json").out.splitlines()]


@pytest.mark.parametrize("seed", range(8))
def test_bd_rate_agrees_with_an_independent_implementation(seed):
    steps = np.random.default_rng(seed).uniform(0.2, 1.5, (4, 3 + seed % 4)).cumsum(axis=1)
    sizes, decibels = 1000 * np.exp(steps[:2]), 28 + 3 * steps[2:]
    found = bd_rate(zip(sizes[0], decibels[0], strict=True), zip(sizes[1], decibels[1], strict=True))
    expected = bjontegaard.bd_rate(sizes[1], decibels[1], sizes[0], decibels[0], method="pchip", min_overlap=0)
    assert 100 * math.expm1(found.log_ratio) == pytest.approx(expected, abs=1e-3)
    assert (found.low, found.high) == (decibels[:, 0].max(), decibels[:, -1].min())


def test_curves_that_do_not_overlap_have_no_bd_rate():
    assert bd_rate([(1, 20), (2, 22)], [(3, 30), (4, 32)]) is None
    assert bd_rate([(1, 20)], [(1, 19), (2, 22)]) is None


@needs_avif
def test_without_arguments_it_measures_the_sample():
    table = run("bench").out
    assert all(word in table for word in ("fractal", "jpeg", "webp", "avif-iq", "jxl", "BD-rate", "SSIMULACRA 2"))


def test_results_come_from_real_files():
    found = results(
        "cat.png", "--method", "ga:block=4", "--method", "vq", "--generations", 2, "--seeds", 2, "--peer", "none"
    )
    assert [(result["method"], result["seed"]) for result in found] == [("ga", 0), ("ga", 1), ("vq", 0), ("vq", 1)]
    data = fractalc.encode("cat.png", "ga", seed=1, block=4, generations=2)
    assert (found[1]["bytes"], found[1]["evaluations"]) == (len(data), 3 * 192 * 60)
    assert found[1]["psnr"] == pytest.approx(psnr(opened("cat.png"), fractalc.decode(data)))
    assert "±" in run("bench", "cat.png", "--method", "ga", "--generations", 2, "--seeds", 2, "--peer", "none").out


@needs_avif
def test_binary_images_get_the_lossless_peers_and_a_missing_peer_a_note(monkeypatch):
    fractalc.ifs.render("sierpinski", (64, 64)).save("triangle.png")
    monkeypatch.setattr("fractalc.cli.work.benching.is_available", lambda name: name != "avif")
    done = run("bench", ".", "--json", "--method", "no-search")
    found = {(result["image"], result["method"]): result for result in map(json.loads, done.out.splitlines())}
    assert found["triangle.png", "g4"]["psnr"] == found["triangle.png", "png"]["psnr"] == 100
    assert not {("cat.png", "png"), ("cat.png", "avif")} & found.keys()
    assert done.errors == ["fractalc: skipping avif, which this Pillow lacks"]


def test_names_stay_text_in_every_output():
    name = "=1+<img src=x>|*$a$.png"
    Path("cat.png").rename(name)
    Path("bad<b>.png").write_text("no")
    done = run(
        "bench",
        ".",
        *QUICK,
        "--per-image",
        "--csv",
        "a.csv",
        "--markdown",
        "a.md",
        "--report",
        "a.html",
        "--save",
        "a.json",
    )
    assert (done.status, len(done.errors)) == (1, 1)
    assert {row["image"] for row in csv.DictReader(Path("a.csv").read_text().splitlines())} == {f"'{name}"}
    assert r"| =1+&lt;img src=x&gt;\|\*\$a\$.png |" in Path("a.md").read_text()
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = lambda *tag: tags.append(tag), texts.append
    parser.feed(Path("a.html").read_text())
    sources = [dict(attributes)["src"] for tag, attributes in tags if tag == "img"]
    assert (name in texts, len(sources), "b" in dict(tags)) == (True, 5, False)
    assert all(source.startswith("data:image/png") for source in sources)
    assert json.loads(Path("a.json").read_text())["versions"]["fractalc"] == fractalc.__version__


def gate(change, *words):
    record = json.loads(Path("before.json").read_text())
    change(record["results"])
    Path("changed.json").write_text(json.dumps(record))
    return run("bench", "cat.png", *QUICK, "--baseline", "changed.json", "--junit", "gate.xml", *words)


@pytest.mark.parametrize(
    ("field", "factor", "words", "status", "text"),
    [
        ("bytes", 1, [], 0, "0 of 1"),
        ("bytes", 0.9, [], 3, "worse  cat.png, fractal, quality 30"),
        ("bytes", 0.9, ["--size-tolerance", 15], 0, "0 of 1"),
        ("bytes", 1.1, [], 0, "better cat.png"),
        ("psnr", 1.01, [], 3, "PSNR"),
        ("ssimulacra2", 1.1, [], 3, "SSIMULACRA 2"),
        ("ssimulacra2", 1.1, ["--ssimulacra2-tolerance", 10], 0, "0 of 1"),
        ("seed", 1, ["--seed", 4], 3, "missing"),
        ("bytes", 1, ["--effort", 1, "--size-tolerance", 0], 3, "are now {'effort': 1}"),
        ("encode_seconds", 1e-6, [], 0, "0 of 1"),
        ("encode_seconds", 1e-6, ["--time-tolerance", 100_000], 3, "encode time over jpeg's"),
    ],
)
def test_the_gate(field, factor, words, status, text):
    def change(found):
        for result in found[:2]:
            result[field] *= factor

    run("bench", "cat.png", *QUICK, "--save", "before.json")
    done = gate(change, *words)
    assert (done.status, text in done.out) == (status, True)
    assert len(ElementTree.parse("gate.xml").findall("testcase/failure")) == (status == 3)


def test_a_baseline_of_the_first_release_keeps_the_gate_on_psnr():
    """The file was saved by that release."""
    baseline, words = Path(__file__).with_name("golden") / "bench.json", ["cat.png", "-q", 60, "--peer", "none"]
    loosely = ["--psnr-tolerance", 0.3, "--size-tolerance", 5, "--ssim-tolerance", 0.01]
    assert run("bench", *words, *loosely, "--baseline", baseline, "--save", "next.json").status == 0
    assert json.loads(Path("next.json").read_text())["options"]["methods"] == {"fractal": {"tune": "psnr"}}
    assert run("bench", *words, "--baseline", "next.json").status == 0
    assert run("bench", *words, *loosely, "--baseline", baseline, "--tune", "visual").status == 3


@needs_avif
def test_the_report_leads_with_the_verdict_and_the_crops():
    photo("chelsea", 128, 128).save("cat.png")
    run("bench", "cat.png", "-q", 50, "-q", 80, "--peer", "avif-iq", "--peer", "jxl", "--report", "a.html")
    page = Path("a.html").read_text()
    assert page.index("For the same looks") < page.index("jxl: ") < page.index("Curves") < page.index("Every figure")
    assert page.index("Curves") < page.index("Bytes against encoding time")


@needs_avif
def test_the_report_shows_a_picture_so_plain_that_any_quality_fits():
    Image.new("RGB", (400, 400), "teal").save("plain.png")
    assert run("bench", "plain.png", "-q", 50, "--peer", "avif-iq", "--report", "a.html").status == 0
    assert re.search(r"avif-iq: [\d,]+ bytes", Path("a.html").read_text())


def test_a_peer_that_fails_is_named_without_a_traceback():
    with pytest.raises(fractalc.FractalcError, match="its encoder failed"):
        Contender("webp", "webp", {}).encode(np.zeros((1, 20_000, 3), np.uint8), ("quality", 50), 0)


@pytest.mark.parametrize(
    "text", ["", "[]", '{"schema": 1}', '{"schema": 1, "options": {"methods": {}}, "results": []}']
)
def test_a_baseline_that_could_not_fail_is_refused(text):
    Path("before.json").write_text(text)
    done = run("bench", "cat.png", "--baseline", "before.json")
    assert (done.status, done.out, "baseline before.json" in done.errors[0]) == (1, "", True)


@pytest.mark.parametrize("words", [[], ["--save", "a.json"]])
def test_an_interrupted_sweep_resumes(words, monkeypatch, folder):
    measure, calls = sweep._measure, []

    def interrupted_once(cell):
        calls.append(cell.key)
        if len(calls) == 4:
            raise KeyboardInterrupt
        return measure(cell)

    monkeypatch.setattr(sweep, "_measure", interrupted_once)
    assert run("bench", "cat.png", *QUICK, *words).status == 130
    assert (len(results("cat.png", *QUICK, *words)), len(calls)) == (9, 10)
    assert not list(folder.rglob("*.partial"))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.slow
def test_presets_run_with_a_control_and_show_what_was_published(preset):
    photo("camera", 32, 32).save("lena.png")
    words = [] if preset == "mns-dbs" else ["--generations", 1] + ["--time-limit", 0.05] * (preset == "bat-ifs")
    done = run("bench", "lena.png", "--preset", preset, *words)
    assert (done.status, "random" in done.out) == (0, True)
    for (image, method), figure in PRESETS[preset].published.items():
        assert image not in ("lena", "") or any(
            f" {method} " in line and line.endswith(figure) for line in done.out.splitlines()
        )


@pytest.mark.parametrize(
    "words",
    [
        "--method zip",
        "--block 8",
        "--method full:step=x",
        "--method full:bpp=1",
        "--junit a.xml",
        "-q 1 --bpp 1",
        "--against zip",
    ],
)
def test_wrong_usage(words):
    done = run("bench", "cat.png", *words.split())
    assert (done.status, len(done.errors)) == (2, 1)
