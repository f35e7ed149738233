import json
import logging
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps
from scipy import ndimage

import fractalc
from fractalc.catalogue.methods import request_for
from fractalc.codecs.ifs.chaos import play
from fractalc.codecs.ifs.figure.binarise import binarise
from fractalc.codecs.ifs.fitting.polish import polished
from fractalc.codecs.ifs.fitting.proposals import from_quotients
from fractalc.codecs.ifs.measures import hausdorff, nearest_ink
from fractalc.codecs.ifs.sources import load_system
from fractalc.codecs.ifs.system import reframed
from fractalc.image.reading import read_picture
from fractalc.pipeline.encoding import encode_picture
from fractalc.runtime import progress

from support import noise, opened, photo, run, screenshot

FILE = """; a comment { with a brace
comment { not a system }
three-d(3D) {
  .5 0 0 0 .5 0 0 0 .5 0 0 1 1
}
Dreieck-ä { ; here too
   .5 0 0 .5 0 0 .34
   .5 0 0 .5 5 0 .33 ; and here
\t.5 0 0 .5 0 5 .33 }
short {
  .5 0 0 .5 0 0 .5
  .5 0 .5 1 .5
}
comma {
  0,5 0 0 .5 0 0 1
}
runaway {
  1.1 0 0 1.1 0 0 .9
  .5 0 0 .5 1 0 .1
}
on-average { 1.2 0 0 1.2 0 1 .2  .4 .3 -.3 .4 1 0 .8 }
open {
  .5 0 0 .5 0 0 1
"""
FOUR_MAPS = b"""four {
.45 -.2 .15 .4 0 0
-.3 .25 .2 .35 3 .5
.1 .4 -.45 .1 1 3
.35 0 .1 -.3 -2 2 }"""
TRIANGLE = fractalc.ifs.render("sierpinski", (120, 100))


def ink(image):
    return np.asarray(image.convert("L")) < 128


def iou(first, second):
    return (ink(first) & ink(second)).sum() / (ink(first) | ink(second)).sum()


@pytest.mark.parametrize(("source", "maps"), [("sierpinski", 3), (FOUR_MAPS, 4)])
@pytest.mark.slow
def test_the_maps_are_recovered(source, maps):
    image = fractalc.ifs.render(source, (260, 220))
    data = fractalc.ifs.encode(image)
    assert (fractalc.info(data)["maps"], len(data) < 60) == (maps, True)
    assert iou(image, fractalc.decode(data)) > 0.88
    assert iou(fractalc.ifs.render(source, (780, 660)), fractalc.decode(data, 3)) > 0.75


@pytest.mark.slow
def test_the_command_reports_what_the_file_decodes_to(folder):
    ImageOps.invert(ImageOps.expand(TRIANGLE, (40, 5, 0, 20), 255)).save("light.png")
    record = json.loads(run("ifs", "encode", "light.png", "--json", "--overlay", "o.png", "--animate", "a.gif").out)
    run("ifs", "decode", "light.frc")
    target, drawn = ~ink(opened("light.png")), ~ink(opened("light.decoded.png"))
    assert record["iou"] == (target & drawn).sum() / (target | drawn).sum() > 0.88
    assert (record["hamming"], record["blank_hamming"]) == pytest.approx(((target == drawn).mean(), 1 - target.mean()))
    assert record["bytes"] == Path("light.frc").stat().st_size < record["png_bytes"]
    assert np.array_equal(np.asarray(opened("o.png")).sum(axis=2) == 0, target & drawn)
    assert opened("a.gif").size == (160, 125)
    assert run("ifs", "encode", "light.png", "-f", "--overlay", "light.png").status == 1


@pytest.mark.slow
def test_the_seed_decides_and_the_threads_do_not(monkeypatch):
    files = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.add((fractalc.ifs.encode(TRIANGLE), fractalc.ifs.encode(TRIANGLE, "bat", generations=20)))
    assert len(files) == 1


@pytest.mark.parametrize("method", ["default", "bat"])
def test_the_number_of_maps_can_be_fixed(method):
    assert fractalc.info(fractalc.ifs.encode(TRIANGLE, method, maps=5, time_limit=0.3))["maps"] == 5


def test_ctrl_c_keeps_the_best():
    def interrupt(share, status):
        if status:
            raise KeyboardInterrupt

    with progress.watching(interrupt):
        encoded = encode_picture(read_picture(TRIANGLE), request_for("ifs-bat", {"population": 20}))
    assert fractalc.info(encoded.data)["maps"] >= 3
    assert (encoded.report["stopped"], encoded.report["evaluations"]) == ("interrupted", 20)


@pytest.mark.parametrize(
    ("image", "clean"),
    [(noise(80, 80) > 20, False), (screenshot(160, 100), True)],  # random dots are a fair sample of a square
)
def test_a_picture_that_is_not_self_similar_gets_a_warning(caplog, monkeypatch, image, clean):
    monkeypatch.setattr(logging.getLogger("fractalc"), "propagate", True)
    assert fractalc.info(fractalc.ifs.encode(image, time_limit=0.5, clean=clean))["codec"] == "ifs"
    assert "use fractalc encode" in caplog.text


@pytest.mark.parametrize(
    "image", [np.eye(2, dtype=bool), np.arange(30)[None] == 7, np.pad([[True]], 9), photo("horse")]
)
def test_odd_pictures_get_a_fit(image):
    assert np.asarray(fractalc.decode(fractalc.ifs.encode(image, time_limit=0.2))).shape == np.shape(image)[:2]


def test_every_way_of_drawing_gives_the_same_ink():
    mask, grey = ink(TRIANGLE), np.asarray(TRIANGLE)[..., None]
    forms = [
        (grey, False),
        (255 - grey, True),
        (grey // 4 + 150 + noise(100, 120, 1) // 64, False),
        (np.asarray(fractalc.ifs.render("sierpinski", (120, 100), colour=True)), False),
        (np.where(grey, [0, 0, 90], [255, 255, 0]).astype(np.uint8), True),
        (np.dstack([0 * grey, 255 - grey]), False),
        (np.dstack([0 * grey + 255, 255 - grey]), True),
    ]
    for pixels, light in forms:
        assert np.array_equal(binarise(pixels, None, False).ink, mask)
        assert binarise(pixels, None, False).light == light
    assert np.array_equal(binarise(grey // 50 + 100, 103, True).ink, ~mask)


@pytest.mark.parametrize("image", [Image.new("L", (9, 9), 200), Image.new("RGBA", (9, 9))])
def test_a_blank_picture_is_refused(image):
    with pytest.raises(fractalc.FractalcError, match="blank"):
        fractalc.ifs.encode(image)


@pytest.mark.parametrize("seed", range(5))
def test_distances_agree_with_scipy(seed):
    first, second = noise(37, 53, seed=seed) < 2 + 9 * seed, noise(37, 53, seed=9) < 3
    gaps = nearest_ink(first) - np.dstack(np.indices(first.shape)[::-1])
    to_first, to_second = ndimage.distance_transform_edt(~first), ndimage.distance_transform_edt(~second)
    assert np.hypot(gaps[..., 0], gaps[..., 1]) == pytest.approx(to_first)
    assert hausdorff(first, second) == pytest.approx(max(to_first[second].max(), to_second[first].max()))


def test_polish_removes_an_error_of_pixels():
    exact = np.array([[0.5, 0.1, -0.1, 0.4, 10, 20], [0.3, -0.3, 0.3, 0.4, 90, 5], [-0.4, 0.2, 0.1, 0.45, 60, 65]])
    framed = np.rint(reframed(exact, (1 / 64, 1 / 64), (-63.5 / 64, -63.5 / 64)) * 2**24).astype(int)
    target = play(framed, [1, 1, 1], 128, 128, 200_000) > 0
    rough = exact + np.random.default_rng(0).normal(0, 1, exact.shape) * [0.008, 0.008, 0.008, 0.008, 0.6, 0.6]
    assert polished(rough, target, 0)[1] < 0.6
    assert polished(rough, target, 30)[1] > 0.85


def test_a_quotient_recovers_a_factor():
    turn, known = np.array([[0.8, 0.3], [-0.3, 0.8]]), np.array([0.3, 0, 0.1, 0.2, 5, 7])
    product = np.array([*(turn @ known[:4].reshape(2, 2)).flat, *(turn @ known[4:] + [1, 2])])
    assert abs(from_quotients(np.array([known, product])) - [*turn.flat, 1, 2]).max(axis=1).min() < 1e-9


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_fractint_files_are_read_as_people_keep_them(encoding, ending):
    system = load_system((FILE.replace("\n", ending) + "\x1a").encode(encoding), "dreieck-Ä")
    assert system.maps.tolist() == [[0.5, 0, 0, 0.5, e, f] for e, f in ((0, 0), (5, 0), (0, 5))]
    assert system.probabilities == pytest.approx([0.34, 0.33, 0.33])


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("three-d", "entry 'three-d', line 3: it is three-dimensional"),
        ("short", "entry 'short', line 12: the row has 5 numbers"),
        ("comma", "entry 'comma', line 15: '0,5' is not"),
        ("runaway", "entry 'runaway', line 17: it diverges; shrink map 1"),
        ("open", "entry 'open', line 22: it has no closing brace"),
        ("absent", "no entry 'absent'; choose among three-d, Dreieck-ä, short"),
    ],
)
def test_bad_entries_are_named_with_their_line(entry, message):
    with pytest.raises(fractalc.FractalcError, match=message):
        fractalc.ifs.render(FILE.encode(), entry=entry)


ROWS = [[0.5, 0, 0, 0.5, 0, 0, 0.25], [0.5, 0, 0, 0.5, 5, 0, 0.25], [0.5, 0, 0, 0.5, 0, 5, 0.5]]


def exported_rows(text):
    return [list(row.values()) for row in json.loads(fractalc.ifs.export(text.encode(), "json"))["maps"]]


@pytest.mark.parametrize("gaps", [[","] * 7, [", "] * 6 + ["\n"], [" ", " ", " ", ",\n", " ", "\n", "\n"], ["\n"] * 7])
def test_fractint_maps_may_have_commas_and_wrap(gaps, caplog):
    numbers = "".join(f"{value}{gap}" for row in ROWS for value, gap in zip(row, gaps, strict=True))
    assert (exported_rows(f"a {{\n{numbers}}}"), caplog.messages) == (ROWS, [])


def test_lines_that_straddle_maps_are_read_with_a_warning(caplog):
    numbers = [str(value) for row in ROWS for value in row]
    lines = "\n".join(" ".join(numbers[start : start + 5]) for start in range(0, 21, 5))
    assert (exported_rows(f"a {{ {lines} }}"), "no number is missing" in caplog.text) == (ROWS, True)


def test_decimal_commas_are_not_taken_for_separators():
    with pytest.raises(fractalc.FractalcError, match="'0,5' is not"):
        exported_rows("a { 0,5 0,1 0,1 0,5 0,2 0,2 0,5 }")


def test_a_map_of_negative_probability_is_never_picked(caplog):
    plain = "a {\n" + "\n".join(" ".join(map(str, row)) for row in ROWS)
    with_negative = fractalc.ifs.render(f"{plain}\n.5 0 0 .5 5 5 -.2 }}".encode(), (64, 64))
    assert "line 5: the probability is negative" in caplog.text
    assert with_negative == fractalc.ifs.render(f"{plain} }}".encode(), (64, 64))


def test_exported_names_fit_fractint():
    for name, short in {"a very long name for a system": "a_very_long_name_f", "comment": "comment_"}.items():
        assert fractalc.ifs.export(json.dumps({"name": name, "maps": ROWS}).encode()).split()[0] == short


def test_a_system_that_contracts_on_average_renders():
    assert 0.02 < ink(fractalc.ifs.render(FILE.encode(), (100, 100), "on-average")).mean() < 0.8


def test_rendering_is_upright_and_can_be_coloured_and_smooth():
    drawn = ink(fractalc.ifs.render(FILE.encode(), "64x64", "Dreieck-ä"))
    assert (drawn[:30, 34:].any(), drawn[34:, :30].any()) == (False, True)
    assert len(fractalc.ifs.render("fern", (90, 90), colour=True).getcolors()) == 5
    assert len(fractalc.ifs.render("dragon", (90, 90), antialias=True).getcolors()) == 10


@pytest.mark.parametrize("name", ["out.ifs", "out.json"])
@pytest.mark.slow
def test_an_exported_file_draws_the_same_picture(name, folder):
    Path("a.frc").write_bytes(fractalc.ifs.encode(fractalc.ifs.render(FOUR_MAPS, (150, 150))))
    assert (
        run("ifs", "export", "a.frc", "-o", name).status == run("ifs", "render", name, "--size", "150x150").status == 0
    )
    assert iou(opened("out.rendered.png"), fractalc.ifs.render(FOUR_MAPS, (150, 150))) > 0.75
    assert iou(fractalc.ifs.render("a.frc"), fractalc.decode("a.frc")) > 0.85
    assert run("ifs", "render", "cat.png").status == 1
    assert run("ifs", "render", "fern", "--size", "big").status == 2
