import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.codecs.lossless import header
from fractalc.codecs.lossless.contexts import TABLES, priors
from fractalc.codecs.lossless.streams import read_tile, write_tile
from fractalc.container.file import File, pack_file
from fractalc.container.grid import Tile
from fractalc.maintenance.priors import lossless_replay

from image_files import tiff
from support import fill, noise, opened, photo, run, screenshot, with_soft_alpha


def exact(image, **options):
    data = fractalc.encode(image, lossless=True, **options)
    assert np.array_equal(fractalc.decode(data), np.squeeze(image, 2) if np.shape(image)[2:] == (1,) else image)
    return data


def saved(image, format, **options):
    output = io.BytesIO()
    image.save(output, format, **options)
    return output.getvalue()


def kinds_of(data):
    group = open_file(data).groups[0]
    return [header.unpack_tile(group.tile_file(index))[1].tools.kind for index in range(len(group.tiles))]


@given(st.integers(1, 70), st.integers(1, 70), st.integers(1, 4), st.sampled_from([1, 2, 7, 256]), st.integers(1, 9))
def test_any_size_and_mode_comes_back(width, height, channels, levels, effort):
    exact(
        (noise(height, width, channels) // -(-256 // levels) * (255 // max(levels - 1, 1))).astype("u1")
        if levels > 1
        else np.full((height, width, channels), 255, np.uint8),
        effort=effort,
    )


@given(st.sampled_from([0, 1, 2]), st.booleans(), st.integers(0, 3), st.integers(5, 8), st.integers(1, 4))
def test_every_choice_of_tools_comes_back(kind, follows_matches, adaptation, shift, channels):
    pixels = np.vstack([with_soft_alpha(screenshot(60, 40)), noise(5, 60, 4), photo("coffee", 60, 20, "RGBA")])[
        ..., :channels
    ]
    tools = header.Tools(kind, follows_matches, adaptation, shift)
    stored = header.StoredTile(tools, write_tile(pixels, tools, noise(5, 4) % 2))
    assert np.array_equal(read_tile(stored, Tile(0, 0, 60, 65), channels), pixels)


def test_colour_under_clear_pixels_and_grey_in_three_channels_are_kept():
    exact(np.dstack([noise(30, 40, 3), np.zeros((30, 40), np.uint8)]))
    exact(with_soft_alpha(photo("camera", 60, 50, "RGB")))
    assert len(exact(photo("camera", 128, 128, "RGB"))) == len(exact(photo("camera", 128, 128)))


def test_long_pictures_are_cut_into_tiles_whatever_the_threads(monkeypatch):
    files = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.add(exact(np.tile(photo("coffee", 600, 9), (1, 8, 1))))
    assert [fractalc.info(data)["parts"] for data in (*files, exact(noise(9000, 1)))] == [2, 3]


@pytest.mark.parametrize(("image", "share", "kind"), [(screenshot(), 0.7, 1), (photo("chelsea"), 0.95, 0)])
def test_it_is_smaller_than_webp(image, share, kind):
    data = exact(image)
    assert len(data) < share * len(saved(image, "WEBP", lossless=True, quality=100))
    assert set(kinds_of(data)) == {kind}


def test_a_mixed_picture_costs_about_what_its_two_halves_do():
    text, picture = screenshot(256, 192), photo("coffee", 256, 192)
    data = exact(np.vstack([text, picture]))
    assert kinds_of(data) == [header.MIXED]
    assert len(data) < 1.03 * (len(exact(text)) + len(exact(picture)))


def test_a_far_repeat_of_noise_is_nearly_free_where_matches_are_followed():
    once = noise(64, 64, 3) // 64
    assert len(exact(np.hstack([once, once]))) < 1.15 * len(exact(once))


def test_noise_barely_grows_and_a_blank_page_is_tiny():
    assert len(exact(noise(128, 128, 3))) < 1.03 * 128 * 128 * 3
    assert len(exact(np.full((1000, 1000, 3), 200, np.uint8))) < 150


def test_effort_never_costs_bytes():
    sizes = [len(exact(screenshot(), effort=effort)) for effort in (1, 5, 9)]
    assert sizes[0] > sizes[1] >= sizes[2]


@pytest.mark.parametrize(
    ("data", "reason"),
    [(tiff(noise(8, 8) / 255), "scaled to 8 bits"), (saved(Image.new("LAB", (8, 8)), "TIFF"), "Lab")],
    ids=["doubles", "Lab"],
)
def test_a_source_that_cannot_be_kept_is_refused_by_every_road(folder, data, reason):
    Path("source").write_bytes(data)
    done = run("encode", "source", "--lossless", "-o", "a.frc")
    assert (done.status, reason in done.errors[0], Path("a.frc").exists()) == (1, True, False)
    with pytest.raises(fractalc.FractalcError, match=reason):
        fractalc.encode("source", method="lossless")
    if reason == "Lab":
        with pytest.raises(OSError, match=reason):
            opened(data).save("a.frc", lossless=True)


def test_an_array_of_doubles_is_refused():
    with pytest.raises(fractalc.FractalcError, match="cannot keep it exactly"):
        fractalc.encode(np.zeros((4, 4)), lossless=True)


@pytest.mark.parametrize("other", ["-q 80", "--size 1k", "--psnr 40", "--to-srgb", "--tune psnr", "--method full"])
def test_options_that_contradict_it_are_usage_errors(folder, other):
    assert run("encode", "cat.png", "--lossless", *other.split()).status == 2


def test_pillow_takes_webps_way_of_asking():
    image = with_soft_alpha(screenshot(50, 40))
    assert np.array_equal(opened(saved(image, "FRC", lossless=1, quality=100, method=6)), image)
    assert fractalc.info(saved(image, "FRC", lossless=False))["codec"] == "fractal"


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
@pytest.mark.parametrize("floor", [{"psnr": 200}, {"ssimulacra2": 100}])
def test_a_floor_out_of_reach_gives_a_lossless_file(method, floor):
    image = photo("coffee", 40, 40)
    assert np.array_equal(fractalc.decode(fractalc.encode(image, method, effort=1, **floor)), image)


def test_commands(folder):
    fill("many", 2)
    assert run("encode", "many", "--lossless", "-o", ".").status == 0
    assert "lossless" in run("info", "0.frc").out
    assert json.loads(run("compare", "many/1.png", "1.frc", "--json").out)["psnr"] is None
    rows = [json.loads(line) for line in run("bench", "cat.png", "--method", "lossless", "--json").out.splitlines()]
    assert {row["method"]: row["psnr"] for row in rows} == dict.fromkeys(
        ["lossless", "png-lossless", "webp-lossless", "jxl-lossless"], 100
    )


def test_an_unknown_layout_is_refused_by_name():
    with pytest.raises(fractalc.FractalcError, match="lossless layout 2"):
        fractalc.decode(pack_file(File(5, 1, 1, 1, b"\x60\0\0\0\0")))


def test_training_learns_priors_like_the_shipped_ones():
    learnt = TABLES.learnt([lossless_replay(np.vstack([screenshot(256, 128), photo("coffee", 256, 64)]))])
    assert np.corrcoef(learnt, priors().ravel())[0, 1] > 0.2  # unrelated weights give under 0.02
