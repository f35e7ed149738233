"""--grain."""

import dataclasses

import numpy as np
import pytest
from PIL import Image, ImageDraw

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.container.file import pack_file
from fractalc.container.grid import Tile
from fractalc.format_tools.grain import STRENGTHS, add_grain, pack_grain
from fractalc.perception.ssimulacra2 import ssimulacra2

from support import fine_detail, noise, photo, psnr, run, with_soft_alpha


def naive_grain(pixels, levels):
    """As docs/format.md has it."""
    height, width, channels = pixels.shape
    y, x = np.indices((height + 2, width + 2), np.uint32)
    mixed = x * 0x9E3779B1 + y * 0x85EBCA77 + 0x27D4EB2F
    mixed = (mixed ^ (mixed >> 15)) * 0x2C1B3C6D
    white = ((mixed ^ (mixed >> 12)) * 0x297A2D39 >> 24).astype(int)
    colours = 3 if channels >= 3 else 1
    luma = np.pad(pixels[..., :colours].astype(int) @ ([1, 2, 1] if colours == 3 else [4]), 1, "edge")

    def filtered(plane, side, corner):
        taps = [[-corner, -side, -corner], [-side, 12, -side], [-corner, -side, -corner]]
        return (np.lib.stride_tricks.sliding_window_view(plane, (3, 3)) * taps).sum(axis=(2, 3))

    strength, gain = levels.astype(int).repeat(32, 1).repeat(32, 2)[:, :height, :width]
    change = filtered(white, 1, 2) * STRENGTHS[strength.clip(0, 9)] + filtered(luma, 2, 1) * 48 * gain
    grainy = (pixels[..., :colours] + ((change + 8192) >> 14)[..., None]).clip(0, 255)
    return np.dstack([grainy, pixels[..., colours:]])


def without_grain(data):
    file = open_file(data).groups[0].tile_file(0)
    return pack_file(
        dataclasses.replace(file, metadata={tag: part.read() for tag, part in open_file(data).metadata.items()})
    )


@pytest.mark.parametrize("shape", [(1, 1, 1), (70, 45, 2), (300, 33, 3), (40, 100, 4)])
def test_the_kernel_follows_the_format(shape):
    pixels = noise(*shape)
    levels = np.random.default_rng(1).integers(-15, 16, (2, -(-shape[0] // 32), -(-shape[1] // 32)), np.int8)
    expected = naive_grain(pixels, levels)
    add_grain(pixels, pack_grain(levels), whole := Tile(0, 0, shape[1], shape[0]), whole)
    assert np.array_equal(pixels, expected)


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
def test_grain_brings_texture_back_for_little(method):
    pixels = np.array(photo("chelsea"))
    plain, grainy = (fractalc.encode(pixels, method, grain=grain) for grain in (False, True))
    assert without_grain(grainy) == plain
    assert len(grainy) < 1.012 * len(plain)
    copies = [np.array(fractalc.decode(data)) for data in (plain, grainy)]
    misses = [abs(np.log(fine_detail(copy) / fine_detail(pixels))).mean() for copy in copies]
    assert misses[1] < 0.75 * misses[0]


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
@pytest.mark.slow
def test_grain_costs_few_points_on_average(method):
    def score(name, grain):
        copy = fractalc.decode(fractalc.encode(image := photo(name), method, grain=grain))
        return ssimulacra2(np.atleast_3d(np.array(image)), np.atleast_3d(np.array(copy)))

    assert np.mean([score(name, False) - score(name, True) for name in ("chelsea", "coffee", "camera")]) < 3


def test_smooth_paint_beside_edges_stays_smooth():
    large = Image.new("L", (1024, 1024), 170)
    for start in range(-1000, 1000, 90):
        ImageDraw.Draw(large).line((start, 0, start + 700, 1024), 50, 14)
    pixels = np.array(large.reduce(4))
    data = fractalc.encode(pixels, quality=50, grain=True)
    is_paint = np.lib.stride_tricks.sliding_window_view(np.pad(pixels, 2, "edge"), (5, 5)).min(axis=(2, 3)) == 170
    plain, grainy = (np.array(fractalc.decode(each))[is_paint] for each in (without_grain(data), data))
    assert (grainy - 170.0).std() < 1.1 * (plain - 170.0).std() + 0.1


def test_targets_count_the_grain():
    image = photo("chelsea", 200, 160)
    assert psnr(image, fractalc.decode(data := fractalc.encode(image, psnr=32, grain=True))) >= 32
    assert fractalc.info(data)["sections"]["grain"]
    copy = fractalc.decode(fractalc.encode(image, ssimulacra2=65, grain=True))
    assert ssimulacra2(np.array(image), np.array(copy)) >= 65
    assert 2800 < len(fractalc.encode(image, "hybrid", size=3000, grain=True)) <= 3000


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
@pytest.mark.parametrize(
    "options", [{}, {"scale": 0.4}, {"scale": 2}, {"scale": 2, "enlarge": "maps"}, {"iterations": 1}]
)
def test_both_decoders_make_the_same_grain(javascript, mode, options):
    image = photo("chelsea", 101, 70, mode.rstrip("A"))
    data = fractalc.encode(with_soft_alpha(image) if "A" in mode else image, quality=40, grain=True)
    assert fractalc.info(data)["version"] == 2
    javascript.check(data, **options)


def test_a_file_that_needs_no_grain_stays_at_version_1():
    assert fractalc.info(fractalc.encode(Image.new("RGB", (80, 60), "teal"), grain=True))["version"] == 1
    assert fractalc.info(fractalc.encode(photo("chelsea", 80, 60)))["version"] == 1


def test_the_command_and_pillow_take_the_option(folder):
    assert run("encode", "cat.png", "--grain", "-q", 40).status == 0
    assert "grain" in run("info", "cat.frc").out
    Image.open("cat.png").save("saved.frc", grain=True, quality=40)
    assert fractalc.info("saved.frc")["version"] == 2
    for words in (["--lossless"], ["--method", "full"]):
        refusal = run("encode", "cat.png", "--grain", "-o", "x.frc", *words)
        assert (refusal.status, "grain does not apply" in refusal.errors[-1]) == (2, True)
