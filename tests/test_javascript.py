"""The JavaScript decoder in Node, and the commands that publish it. tests/browser has the pages themselves."""

import base64
import json
import re
import webbrowser
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractalc
from fractalc.container.file import File, pack_file
from fractalc.maintenance.browser import gzipped_bytes_loaded

from javascript import MODULE, Decoder, RefusalError
from support import IMAGES, files, lossy_hybrid, noise, opened, photo, run, screenshot, with_soft_alpha

GOLDEN = Path(__file__).with_name("golden")
ENCODERS = {
    "fractal": lambda image: fractalc.encode(image, effort=6),
    "hybrid": lambda image: lossy_hybrid(image, effort=6, tune="psnr"),
    "lossless": lambda image: fractalc.encode(image, lossless=True),
    "mns-dbs": lambda image: fractalc.encode(image, "mns-dbs", layout="entropy"),
    "vq": lambda image: fractalc.encode(image, "vq", codebook_size=13, block=3, effort=1),
}


@pytest.mark.parametrize("method", ENCODERS)
@settings(max_examples=15)
@given(
    st.integers(1, 130),
    st.integers(1, 100),
    st.sampled_from(["L", "LA", "RGB", "RGBA"]),
    st.booleans(),
    st.sampled_from([1, 1, 0.37, 1.5, 2, 3.1]),
)
def test_any_picture_at_any_scale_gives_the_packages_pixels(javascript, method, width, height, mode, is_drawn, scale):
    image = (screenshot(width, height) if is_drawn else photo("coffee", width, height)).convert(mode.rstrip("A"))
    javascript.check(ENCODERS[method](with_soft_alpha(image) if "A" in mode else image), scale=scale)


@pytest.mark.parametrize("method", ["fractal", "hybrid", "lossless"])
def test_so_do_pictures_of_many_parts_and_tiles(javascript, method):
    pixels = np.tile(photo("camera", 350, 350), (3, 3))
    javascript.check(fractalc.encode(pixels, method, effort=1))


@pytest.mark.parametrize("iterations", [0, 1, 7])
@pytest.mark.parametrize("scale", [1, 2])
def test_so_do_iterations(javascript, iterations, scale):
    javascript.check((GOLDEN / "tuned-fractal-colour-alpha.frc").read_bytes(), iterations=iterations, scale=scale)


def test_so_do_the_plain_twins_of_the_webassembly_loops(tmp_path):
    (tmp_path / "without.cjs").write_text("delete globalThis.WebAssembly;")
    with Decoder(MODULE, "--require", tmp_path / "without.cjs") as plain:
        plain.check((GOLDEN / "tuned-hybrid-fine.frc").read_bytes(), scale=2)
        for method in ("fractal", "lossless"):
            plain.check(data := fractalc.encode(photo("coffee", 250, 200), method, effort=3))
            assert method == "lossless" or fractalc.info(data)["sections"]["filters"]


def test_the_profile_comes_with_the_pixels(javascript):
    image = opened(IMAGES / "chelsea.png").crop((0, 0, 20, 20))
    image.info["icc_profile"] = profile = bytes(16) + b"RGB " + noise(200).tobytes()
    assert base64.b64decode(javascript.answer(fractalc.encode(image))["profile"]) == profile


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"\x89PNG\r\n\x1a\n" * 3, {}, "not a .frc file"),
        ((GOLDEN / "ifs.frc").read_bytes()[:-1], {}, "checksum"),
        (pack_file(File(9, 1, 1, 1, b"\0")), {}, "codec 9"),
        (pack_file(File(0, 1, 1, 1, b"\x2f")), {}, "block layout 4"),
        (pack_file(File(3, 70_000, 70_000, 1, b"\0")), {}, "70000x70000 is over the limit"),
        ((GOLDEN / "ifs.frc").read_bytes(), {"maxPixels": 9}, "raise it with maxPixels"),
        ((GOLDEN / "ifs.frc").read_bytes(), {"scale": "2"}, "scale must be"),
        ((GOLDEN / "shared/image.frc").read_bytes(), {}, "shared codebook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_say_why(javascript, data, options, message):
    with pytest.raises(RefusalError, match=message):
        javascript(data, **options)


def test_web_writes_a_decoder_that_needs_nothing_else(folder):
    assert run("web", "-o", "site").status == 0
    with Decoder(folder / "site/fractalc.js") as decoder:
        for path in GOLDEN.glob("*.frc"):
            decoder.check(path.read_bytes())
        decoder.check((GOLDEN / "fractal-noise.frc").read_bytes(), scale=2)


def test_web_replaces_only_what_it_may(folder):
    Path("site").mkdir()
    Path("site/package.json").write_text("{}")
    assert run("web", "-o", "site").status == run("web", "-o", "site").status == 0
    Path("site/viewer.html").write_text("mine")
    before = files("site")
    assert (run("web", "-o", "site").status, files("site")) == (1, before)
    assert run("web", "-o", "site", "--force").status == 0
    assert (Path("site/viewer.html").read_text() != "mine", Path("site/package.json").read_text()) == (True, "{}")
    assert [run("web", "-o", name).status for name in ("cat.png", "-")] == [1, 2]


@pytest.mark.parametrize("name", ["tuned-fractal-psnr", "tuned-hybrid-fine", "tuned-hybrid-screen"])
def test_a_page_with_one_picture_loads_under_100_kilobytes(name):
    assert 20_000 < gzipped_bytes_loaded(GOLDEN / f"{name}.frc") < 100_000


def embedded(page):
    found = json.loads(re.search(r'id="embedded">(.*?)</script>', Path(page).read_text())[1])
    return {each["name"]: base64.b64decode(each["base64"]) for each in found}


def test_view_writes_a_page_of_the_files_that_it_can_read(folder):
    run("encode", "cat.png")
    done = run("view", "cat.frc", "cat.png", "missing.frc", "--original", "cat.png", "-o", "page.html")
    assert (done.status, len(done.errors)) == (1, 2)
    assert embedded("page.html")["cat.frc"] == Path("cat.frc").read_bytes()
    assert np.array_equal(opened(embedded("page.html")["original.png"]), opened("cat.png"))
    assert (run("view", "cat.png", "-o", "none.html").status, Path("none.html").exists()) == (1, False)
    assert run("view", "cat.frc", "-o", "cat.frc").status == 2


@pytest.mark.parametrize("has_browser", [True, False])
def test_view_opens_its_page_or_says_where_that_is(folder, monkeypatch, has_browser):
    addresses = []
    monkeypatch.setattr(webbrowser, "open", lambda address: addresses.append(address) or has_browser)
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    done = run("view", GOLDEN / "ifs.frc")
    (page,) = folder.rglob("view.html")
    assert (addresses, list(embedded(page))) == ([page.as_uri()], ["ifs.frc"])
    assert (done.status, str(page) in done.out + "".join(done.errors)) == (int(not has_browser), True)
