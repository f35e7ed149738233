import dataclasses
import io
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.codecs.pifs import settling
from fractalc.codecs.pifs.attractor import iterate
from fractalc.codecs.pifs.code import FLAT, MAPPED
from fractalc.codecs.pifs.decoder import read_codes
from fractalc.codecs.pifs.header import unpack_tile
from fractalc.format_tools.tiles import TILE_OVERLAP, tiles_of

from support import noise, opened, photo, psnr, with_soft_alpha


def luma_code(data):
    tile = open_file(data).groups[0].tile_file(0)
    return read_codes(tile.whole, unpack_tile(tile).planes)[0]


def lettering():
    image = Image.new("RGB", (150, 70), "yellow")
    ImageDraw.Draw(image).multiline_text((3, 3), "Red on yellow\nand thin lines", "red", font_size=20)
    return image


HARD_IMAGES = {
    "noise": noise(70, 90, 4),
    "checkers": (np.indices((65, 65)).sum(axis=0) % 2 * 255).astype(np.uint8),
    "quadrants": np.kron(noise(2, 2, 4), np.ones((16, 16, 1), np.uint8)),
    "primaries": noise(40, 40, 3) // 128 * 255,
    "lettering": np.asarray(lettering()),
    "photo": np.asarray(photo("coffee", 200, 150)),
}


@pytest.mark.parametrize("effort", [1, 5])
@pytest.mark.parametrize("name", HARD_IMAGES)
def test_top_quality_gives_45_db(name, effort):
    image = HARD_IMAGES[name]
    assert psnr(image, fractalc.decode(fractalc.encode(image, quality=100, effort=effort))) >= 45


def test_maps_that_feed_only_on_themselves_are_not_kept():
    image = HARD_IMAGES["quadrants"][..., 0]
    assert psnr(image, fractalc.decode(fractalc.encode(image, effort=1))) > 45


@given(st.integers(1, 140), st.integers(1, 140), st.sampled_from(["L", "LA", "RGB", "RGBA"]), st.integers(50, 100))
def test_any_size_and_mode_round_trips(width, height, mode, quality):
    image = photo("chelsea", width, height, mode.rstrip("A"))
    image = with_soft_alpha(image) if "A" in mode else image
    decoded = fractalc.decode(fractalc.encode(image, quality=quality))
    assert (decoded.size, decoded.mode) == (image.size, mode)
    assert psnr(image, decoded) > 26


@pytest.mark.parametrize("value", [0, 255])
@pytest.mark.parametrize("quality", [0, 60])
def test_black_and_white_are_exact_and_tiny(value, quality):
    data = fractalc.encode(Image.new("L", (300, 200), value), quality=quality)
    assert len(data) < 50
    assert fractalc.decode(data).getextrema() == (value, value)


def test_size_and_psnr_rise_with_quality():
    image = photo("coffee", 160, 120)
    files = [fractalc.encode(image, quality=quality) for quality in range(0, 101, 20)]
    for low, high in itertools.pairwise(files):
        assert len(low) < len(high)
        assert psnr(image, fractalc.decode(low)) < psnr(image, fractalc.decode(high))


@pytest.mark.parametrize("name", ["camera", "chelsea"])
def test_far_fewer_bytes_than_jpeg_at_its_psnr(name):
    image, jpeg = photo(name), io.BytesIO()
    image.save(jpeg, "JPEG", quality=20, optimize=True)
    assert len(fractalc.encode(image, psnr=psnr(image, opened(jpeg.getvalue())))) < 0.7 * jpeg.tell()


def test_more_effort_gives_a_better_picture_in_the_same_bytes():
    image = photo("chelsea", 256, 192, "L")
    low, default, high = (psnr(image, fractalc.decode(fractalc.encode(image, bpp=0.5, effort=e))) for e in (1, 5, 8))
    assert low + 0.1 < default < high + 0.03


def test_the_maps_carry_the_picture_and_reach_their_fixed_point():
    code = luma_code(fractalc.encode(photo("chelsea", mode="L"), quality=40, effort=7, tune="psnr"))
    mapped = code.blocks[code.blocks["kind"] == MAPPED]
    assert set(mapped["isometry"]) == set(range(8))
    assert (mapped["width"] * mapped["height"]).sum() > code.width * code.height / 2
    planes = [samples / 16 for samples in itertools.islice(iterate(code, None), 41)]
    assert psnr(planes[0], planes[-1]) < 35
    assert psnr(planes[code.iterations], planes[-1]) > 46
    assert abs(planes[-2] - planes[-1]).max() <= 1 / 8


def test_contrasts_are_lowered_until_the_code_settles(monkeypatch):
    code = luma_code(fractalc.encode(photo("chelsea", 128, 128, "L")))
    monkeypatch.setattr(settling, "MAX_ITERATIONS", 2)
    calmer, _ = settling.settled(code, None, 500, [64, 43, 20])
    assert abs(calmer.blocks["contrast"]).max() < abs(code.blocks["contrast"]).max()
    assert calmer.iterations <= 2


def test_bytes_and_pixels_do_not_depend_on_the_thread_count(monkeypatch):
    image, results = photo("coffee"), []
    for threads in ("1", "5"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        data = fractalc.encode(image, quality=30)
        results.append((data, fractalc.decode(data).tobytes()))
    assert results[0] == results[1]


@pytest.mark.parametrize("quality", [0, 60])
def test_clear_and_opaque_stay_exact(quality):
    image = with_soft_alpha(photo("chelsea", 120, 90))
    before, after = (
        np.asarray(image)[..., 3],
        np.asarray(fractalc.decode(fractalc.encode(image, quality=quality)))[..., 3],
    )
    assert np.array_equal(before == 0, after == 0)
    assert np.array_equal(before == 255, after == 255)


@pytest.mark.parametrize(("scale", "size"), [(0.001, (1, 1)), (0.25, (30, 23)), (1.5, (180, 135)), (4, (480, 360))])
def test_scaled_pictures_match_the_one_at_its_own_size(scale, size):
    data = fractalc.encode(photo("chelsea", 120, 90))
    own, scaled = fractalc.decode(data), fractalc.decode(data, scale)
    assert scaled.size == size
    assert psnr(own.resize(size, Image.Resampling.HAMMING if scale < 1 else Image.Resampling.BICUBIC), scaled) > 33


def test_zoom_keeps_an_edge_sharper_than_interpolation_does():
    y, x = np.indices((512, 512))
    truth = Image.fromarray(np.where(0.6 * x + 100 > y, 220, 30).astype(np.uint8))
    data = fractalc.encode(truth.reduce(4), quality=40, tune="psnr")
    interpolated = fractalc.decode(data).resize(truth.size, Image.Resampling.BICUBIC)
    assert psnr(truth, fractalc.decode(data, 4, enlarge="maps")) > psnr(truth, interpolated) + 0.5


def test_zoom_leaves_no_steps_between_flat_blocks():
    code = luma_code(fractalc.encode(noise(16, 16), quality=100))
    assert (code.blocks["kind"] == FLAT).mean() > 0.9
    zoomed = next(iterate(dataclasses.replace(code, overlap=False), None, 8)) / 16
    assert abs(np.diff(zoomed)).max() < 255 / 4


@given(st.integers(1, 20_000))
def test_tiles_cover_an_axis_with_equal_overlaps(width):
    tiles = tiles_of(width, 1)
    assert (tiles[0].x, tiles[-1].x + tiles[-1].width) == (0, width)
    assert all(left.x + left.width - right.x == TILE_OVERLAP < right.width for left, right in itertools.pairwise(tiles))
    assert max(tile.width for tile in tiles) <= 1024


@pytest.mark.parametrize(("tune", "quality"), [("psnr", 35), ("visual", 60)])
def test_joins_between_tiles_are_no_worse_than_the_rest(tune, quality):
    image = photo("chelsea", mode="L").resize((1100, 1060), Image.Resampling.BICUBIC)
    data = fractalc.encode(image, quality=quality, effort=2, tune=tune)
    assert fractalc.info(data)["parts"] == 4
    error, corner = np.asarray(fractalc.decode(data), float) - np.asarray(image), tiles_of(*image.size)[-1]
    for steps, join in (
        (abs(np.diff(error, axis=1)).mean(axis=0), corner.x),
        (abs(np.diff(error, axis=0)).mean(axis=1), corner.y),
    ):
        around = np.r_[steps[join - 40 : join - 1], steps[join + TILE_OVERLAP : join + 70]]
        assert steps[join - 1 : join + TILE_OVERLAP].max() < 1.1 * around.max()
