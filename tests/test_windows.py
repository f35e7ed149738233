"""Reading only what is needed: windows, previews, and files that are cut or damaged."""

import functools
import io
import json
import logging
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import fractalc
from fractalc.basics.files import FileBytes
from fractalc.catalogue.codecs import open_file
from fractalc.image.resample import area_resized

from javascript import RefusalError
from support import noise, opened, photo, psnr, run, with_checksum, with_soft_alpha
from version_2_files import finely_tiled, flipped, parts_of, unsealed

GOLDEN = Path(__file__).with_name("golden")
METHODS = "fractal", "hybrid", "lossless"
WIDTH, HEIGHT = 130, 100


@functools.cache
def tiled(method, has_alpha=False):
    image = photo("chelsea", WIDTH, HEIGHT)
    image = with_soft_alpha(image) if has_alpha else image
    return finely_tiled(image, method, grain=method == "hybrid", metadata={"dpi": (300, 300)})


@functools.cache
def whole(data, scale=1, enlarge=None):
    return np.asarray(fractalc.decode(data, scale, enlarge=enlarge))


def window_of(pixels, crop, scale=1):
    x, y, width, height = (int(each * scale) for each in crop)
    return pixels[y : y + height, x : x + width]


@st.composite
def windows(draw, width, height):
    x, y = draw(st.integers(0, width - 1)), draw(st.integers(0, height - 1))
    return x, y, draw(st.integers(1, width - x)), draw(st.integers(1, height - y))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=20)
@given(
    st.booleans(), windows(WIDTH, HEIGHT), st.sampled_from([(1, None), (1, None), (2, "maps"), (2, None), (3, None)])
)
def test_a_window_has_the_whole_pictures_pixels(javascript, method, has_alpha, crop, enlargement):
    data, (scale, enlarge) = tiled(method, has_alpha), enlargement
    window = fractalc.decode(data, scale, crop=crop, enlarge=enlarge)
    assert np.array_equal(window, window_of(whole(data, scale, enlarge), crop, scale))
    javascript.check(data, scale=scale, crop=crop, **{"enlarge": enlarge} if enlarge else {})


@settings(max_examples=30)
@given(
    st.sampled_from(METHODS), st.booleans(), windows(WIDTH, HEIGHT), st.sampled_from([0.02, 0.2, 0.25, 0.4, 0.7, 1.3])
)
def test_both_decoders_resize_a_window_alike(javascript, method, has_alpha, crop, scale):
    javascript.check(tiled(method, has_alpha), scale=scale, crop=crop)


@pytest.mark.parametrize("name", [path.name for path in sorted(GOLDEN.glob("*.frc"))])
def test_every_golden_file_has_windows(javascript, name):
    data = (GOLDEN / name).read_bytes()
    height, width = whole(data).shape[:2]
    crop = width // 3, height // 2, width - width // 3 - width // 5, height // 3 + 1
    assert np.array_equal(fractalc.decode(data, crop=crop), window_of(whole(data), crop))
    javascript.check(data, crop=crop)


def test_version_1_has_windows_across_its_tiles_within_the_pixel_limit(javascript):
    data = fractalc.encode(with_soft_alpha(photo("coffee").resize((2100, 60))), effort=1)
    assert (fractalc.info(data)["version"], fractalc.info(data)["parts"]) == (1, 3)
    for scale, crop in ((1, (690, 3, 100, 20)), (1, (700, 0, 2, 20)), (2, (1390, 5, 30, 9))):
        window = fractalc.decode(data, scale, crop=crop, enlarge="maps", max_pixels=50_000 * scale**2)
        assert np.array_equal(window, window_of(whole(data, scale, "maps"), crop, scale))
        javascript.check(data, scale=scale, crop=crop, enlarge="maps")
    with pytest.raises(fractalc.FractalcError, match="over the limit"):
        fractalc.decode(data, max_pixels=50_000)


def test_only_the_bytes_that_are_needed_are_read(tmp_path):
    (path := tmp_path / "a.frc").write_bytes(data := tiled("lossless"))
    contents, spans, read = open_file(data), [], FileBytes.__getitem__
    with mock.patch.object(
        FileBytes, "__getitem__", lambda file, span: spans.append(found := read(file, span)) or found
    ):
        for options, part in (
            ({"crop": (50, 50, 9, 9)}, contents.groups[0].tiles[4]),
            ({"size": 20}, contents.preview.part),
        ):
            spans.clear()
            fractalc.decode(path, max_pixels=900, **options)
            assert part.length < sum(map(len, spans)) < part.length + 200


def test_a_window_keeps_its_resolution_on_paper():
    assert fractalc.decode(tiled("fractal"), crop="40x30+5+5").info["dpi"] == (300, 300)
    assert fractalc.decode(tiled("fractal"), crop="40x30+5+5", size="80x").info["dpi"] == (600, 600)


@pytest.mark.parametrize("crop", ["9x9", "0x9+1+1", "9x9-1+0", (1, 2, 3), (0, 0, 1.5, 2), (-1, 0, 2, 2), 5])
def test_a_window_that_makes_no_sense_is_refused(crop):
    with pytest.raises(fractalc.FractalcError, match="crop must be"):
        fractalc.decode(tiled("fractal"), crop=crop)


def test_a_window_outside_the_picture_is_refused(javascript):
    for decode in (fractalc.decode, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError), match="outside its 130x100"):
            decode(tiled("fractal"), crop=(100, 0, 31, 5))


@given(st.integers(1, 4), st.integers(1, 9), st.integers(1, 9), st.integers(1, 9), st.integers(1, 9))
def test_shrinking_takes_exact_means(channels, old_width, old_height, width, height):
    pixels = noise(old_height, old_width, channels)
    fine = pixels.astype(int).repeat(height, 0).repeat(width, 1)
    weights = np.ones_like(fine)
    if channels % 2 == 0:
        weights[..., :-1] = fine[..., -1:]
    sums, totals = (
        each.reshape(height, old_height, width, old_width, -1).sum((1, 3)) for each in (fine * weights, weights)
    )
    expected = pixels if (width, height) == (old_width, old_height) else (sums + totals // 2) // np.maximum(totals, 1)
    assert np.array_equal(area_resized(pixels, width, height), expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_damaged_tile_is_filled_in_and_named(javascript, caplog, method):
    data = tiled(method, True)
    group = open_file(data).groups[0]
    inner = group.grid.columns + 1
    hurt, lost = flipped(data, group.tiles[inner].start + 3), group.grid.tile(inner)
    with pytest.raises(fractalc.FractalcError, match="--partial"):
        fractalc.decode(hurt)
    with pytest.raises(RefusalError, match="partial"):
        javascript(hurt)
    mended = np.array(fractalc.decode(hurt, partial=True))
    assert f"the pixels at {lost}; they are filled in from its preview" in caplog.text
    assert psnr(whole(data)[lost.window()], mended[lost.window()]) > 22
    mended[lost.grown(1).window()] = whole(data)[lost.grown(1).window()]  # grain looks one pixel further
    assert np.array_equal(mended, whole(data))
    javascript.check(hurt, partial=True)
    assert javascript.answer(hurt, partial=True)["missing"] == [lost._asdict()]
    assert np.array_equal(fractalc.decode(hurt, crop=(0, 0, 30, 30)), whole(data)[:30, :30])


@settings(max_examples=60)
@given(st.floats(0, 1, exclude_max=True), st.booleans(), st.sampled_from([1, 0.2]))
def test_any_cut_or_flip_is_refused_and_with_partial_both_decoders_agree(javascript, share, is_cut, scale):
    data = tiled("hybrid")
    place = int(share**2 * len(data))
    hurt = data[:place] if is_cut else flipped(data, place)
    for function in (fractalc.decode, fractalc.info, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError), match=r"^[^\n]+$"):
            function(hurt)
    first = parts_of(data)[0]
    if place >= first.start + is_cut * first.length:
        javascript.check(hurt, partial=True, scale=scale)
        return
    for decode in (fractalc.decode, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError)):
            decode(hurt, partial=True, scale=scale)


def test_without_a_preview_the_gaps_are_grey(javascript, caplog):
    data = finely_tiled(photo("chelsea", 96, 48), "lossless", reduction=0)
    assert (np.asarray(fractalc.decode(data[:-9], partial=True))[:, 48:] == 128).all()
    assert "cut short" in caplog.text and "48x48+48+0; they are left grey" in caplog.text
    javascript.check(data[:-9], partial=True)


def test_partial_changes_nothing_in_a_sound_file_and_cannot_help_version_1(caplog):
    small = fractalc.encode(photo("chelsea", 40, 30))
    for data in (small, tiled("fractal")):
        assert fractalc.decode(data, partial=True) == fractalc.decode(data)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    with pytest.raises(fractalc.FractalcError, match="--partial cannot"):
        fractalc.decode(small[:-1], partial=True)


def test_the_last_checksum_is_where_the_first_release_looks():
    """So that it refuses version 2 by name, and not as damage."""
    assert with_checksum(tiled("fractal")[:-4]) == tiled("fractal")


def test_an_unknown_feature_is_refused_by_its_number(javascript):
    body, sealed = unsealed(tiled("fractal"))
    for decode in (fractalc.decode, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError), match=r"feature 7.*upgrade"):
            decode(sealed(bytes([0b00000001, 0b00000010]) + body))


def test_verify_and_the_flags(folder):
    Path("kept/deep").mkdir(parents=True)
    Path("kept/sound.frc").write_bytes(data := tiled("lossless"))
    Path("kept/deep/cut.frc").write_bytes(data[: open_file(data).groups[0].tiles[3].start + 1])
    run("encode", "cat.png", "-o", "kept/small.frc")
    assert vars(run("verify", "kept")) == {
        "status": 0,
        "out": "kept/small.frc: sound\nkept/sound.frc: sound\n",
        "errors": [],
    }
    done = run("verify", "kept", "-r", "--json")
    assert (done.status, [json.loads(line)["sound"] for line in done.out.splitlines()]) == (1, [False, True, True])
    assert "the pixels at 130x52+0+48" in done.errors[0]
    assert run("verify", "cat.png", "--quiet").status == run("decode", "kept/deep/cut.frc").status == 1
    done = run("decode", "kept/deep/cut.frc", "--partial", "--crop", "60x60+10+20", "-o", "a.png")
    assert (done.status, "cut short" in done.errors[0]) == (0, True)
    assert np.array_equal(np.asarray(opened("a.png"))[:28], whole(data)[20:48, 10:70])
    assert run("decode", "kept/sound.frc", "--crop", "60x60").status == 2


@functools.cache
def large(method):
    """Just over the size from which pictures get a preview."""
    image = photo("camera").resize((2060, 2040), Image.Resampling.BICUBIC)
    return fractalc.encode(image, method, effort=1, **{} if method == "lossless" else {"quality": 88})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_a_large_picture_gets_a_preview_that_is_cheap_and_true(method):
    data = large(method)
    sections, image = fractalc.info(data)["sections"], Image.fromarray(whole(data))
    assert sections["preview"] < 0.025 * len(data)
    side = max(open_file(data).preview[:2])
    with mock.patch("fractalc.pipeline.decoding._from_tiles", side_effect=AssertionError):
        thumbnail = fractalc.decode(data, size=(side, side))
        with Image.open(io.BytesIO(data)) as by_pillow:
            by_pillow.thumbnail((side, side))
            assert by_pillow.tobytes() == thumbnail.tobytes()
    shrunk = image.resize(thumbnail.size, Image.Resampling.BOX)
    assert psnr(shrunk, thumbnail) >= 30
    early = fractalc.decode(data[: len(data) // 10], partial=True)
    assert psnr(shrunk, early.resize(thumbnail.size, Image.Resampling.BOX)) >= 28


def test_pillow_drafts_once():
    with Image.open(io.BytesIO(large("fractal"))) as image:
        assert image.draft("RGB", (600, 400)) == ("L", (0, 0, 1030, 1020))
        assert image.draft("L", (9, 9)) is None
        assert psnr(Image.fromarray(whole(large("fractal"))).reduce(2), image) > 40
    with Image.open(GOLDEN / "fractal-noise.frc") as small:
        size = small.size
        small.draft(None, (2, 2))
        assert np.asarray(small).shape[1::-1] == size


def test_a_ceiling_counts_the_preview_and_small_files_have_none():
    image = photo("camera").resize((2060, 2040), Image.Resampling.BICUBIC)
    data = fractalc.encode(image, size=60_000, effort=1)
    assert 57_000 < len(data) <= 60_000 and fractalc.info(data)["sections"]["preview"]
    assert fractalc.info(fractalc.encode(Image.new("L", image.size, 90), effort=1))["version"] == 1
