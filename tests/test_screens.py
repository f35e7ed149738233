"""The hybrid method on text and drawings."""

import json
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFont

import fractalc
from fractalc.codecs.hybrid.blocks import COPIED, FOLLOWING, PALETTE, blocks_of
from fractalc.codecs.hybrid.decoder import decode_planes
from fractalc.codecs.hybrid.encoder import HybridEncoder
from fractalc.codecs.hybrid.filters import filtered
from fractalc.codecs.hybrid.search.repeats import repeats_in
from fractalc.container.grid import Tile
from fractalc.encoder_control.screen_content import regions_of

from support import lossy_hybrid, noise, photo, psnr, run, screenshot

DIGITS, CELL_WIDTH, CELL_HEIGHT = "0356891", 9, 15


def coded_planes(image, log_lambda, effort=5):
    pixels = np.atleast_3d(image)
    tile = Tile(0, 0, pixels.shape[1], len(pixels))
    return tile, HybridEncoder(pixels, 0, effort, True, "visual").code_tile(tile, log_lambda)[1]


def test_screenshots_are_told_from_photographs():
    mixed = np.hstack([photo("coffee", 480, 200), screenshot(100, 200)])
    found = [regions_of(np.atleast_3d(each)) for each in (screenshot(), mixed, photo("coffee"), photo("camera"))]
    assert [each.have_screen_content for each in found] == [True, True, False, False]
    assert [each.are_mostly_crisp for each in found] == [True, False, False, False]


def test_a_photograph_is_not_searched_for_repeats():
    with mock.patch("fractalc.codecs.hybrid.search.source.repeats_in", side_effect=AssertionError):
        _, planes = coded_planes(photo("coffee", 128, 128), 4)
    assert not any(plane.stored.tools.screen for plane in planes)


def test_hashing_finds_a_repeat_at_any_offset():
    samples = np.zeros((200, 300), np.int16)
    samples[3:43, 10:50] = samples[140:180, 221:261] = 16 * noise(40, 40).astype(np.int16)
    assert set(repeats_in(samples)[37:43, 57:63].ravel().tolist()) == {(-211, -137)}


def test_every_tool_is_used_on_a_screenshot():
    _, (luma, *chroma) = coded_planes(screenshot(400, 260), 3.5)
    blocks = blocks_of(luma.rebuilt.code)
    copies = blocks[blocks["mode"] == COPIED]
    assert (PALETTE in blocks["mode"], copies["dy"].min() < -128, copies["dx"].max() > 128) == (True, True, True)
    assert {(4, 4), (8, 16), (16, 8)} <= set(zip(copies["width"].tolist(), copies["height"].tolist(), strict=True))
    coloured = np.concatenate([blocks_of(plane.rebuilt.code) for plane in chroma])
    assert (FOLLOWING in coloured["mode"], coloured["steep"].any()) == (True, True)


@settings(max_examples=12)
@given(st.integers(20, 150), st.integers(24, 100), st.integers(0, 7), st.integers(1, 7))
def test_the_decoder_agrees_wherever_the_edges_fall(width, height, log_lambda, effort):
    tile, planes = coded_planes(screenshot(width, height), log_lambda, effort)
    for plane, samples in zip(planes, decode_planes([plane.stored for plane in planes], tile), strict=True):
        assert np.array_equal(samples, filtered(plane.rebuilt, plane.stored.filters, tile))


def test_copies_pay_and_can_be_turned_off():
    image = screenshot(400, 260)
    with_copies, without = (lossy_hybrid(image, psnr=36, effort=3, fractal_maps=maps) for maps in (True, False))
    assert len(with_copies) < 0.6 * len(without)
    assert fractalc.info(without)["area_percent"]["mapped"] == 0


def test_filters_leave_a_drawing_of_few_colours_exact():
    drawing = np.kron(noise(30, 40) // 86 * 120, np.ones((3, 3), np.uint8))
    assert np.array_equal(fractalc.decode(lossy_hybrid(drawing, quality=85)), drawing)


def test_red_text_on_dark_blue_stays_sharp():
    image = screenshot(320, 160)
    title = np.asarray(fractalc.decode(lossy_hybrid(image)))[:20]
    assert psnr(np.asarray(image)[:20], title) > 27


def glyph(digit):
    cell = Image.new("L", (CELL_WIDTH, CELL_HEIGHT), 255)
    ImageDraw.Draw(cell).text((1, 0), digit, 0, ImageFont.load_default(12))
    return np.asarray(cell)


def misread(log_lambda):
    """How many digits of a page come out as a clear likeness of another."""
    glyphs, text = np.array([glyph(digit) for digit in DIGITS]), np.random.default_rng(1).integers(7, size=(14, 36))
    tile, (plane,) = coded_planes(glyphs[text].swapaxes(1, 2).reshape(14 * CELL_HEIGHT, -1), log_lambda)
    cells = (filtered(plane.rebuilt, plane.stored.filters, tile) / 16).reshape(14, CELL_HEIGHT, 36, 1, CELL_WIDTH)
    errors = ((cells.transpose(0, 2, 3, 1, 4) - glyphs) ** 2).sum(axis=(3, 4))
    return int((2 * errors.min(axis=2) < np.take_along_axis(errors, text[..., None], 2)[..., 0]).sum())


@pytest.mark.parametrize("log_lambda", [5, 6.5, 7.5, 8.5, 10])
def test_no_digit_turns_into_another_however_low_the_quality(log_lambda):
    assert misread(log_lambda) == 0


def test_hybrid_writes_the_lossless_file_where_that_is_smaller_or_fits():
    image = screenshot()
    exact = fractalc.encode(image, lossless=True)
    assert fractalc.encode(image, "hybrid", quality=98) == fractalc.encode(image, "hybrid", size=len(exact)) == exact
    assert fractalc.info(fractalc.encode(image, "hybrid", size=len(exact) // 2, effort=2))["codec"] == "hybrid"
    assert fractalc.info(fractalc.encode(image, quality=98))["codec"] == "fractal"


def test_hybrid_gives_up_on_a_floor_once_its_files_outgrow_the_lossless_one():
    with mock.patch.object(HybridEncoder, "payload", autospec=True, side_effect=HybridEncoder.payload) as payload:
        assert fractalc.info(fractalc.encode(screenshot(), "hybrid", psnr=60, effort=1))["codec"] == "lossless"
    assert payload.call_count <= 2


def test_the_default_method_names_the_better_choice(folder):
    screenshot().save("screen.png")
    assert "--method hybrid" in run("encode", "screen.png").errors[0]
    assert run("encode", "cat.png").errors == []
    done = run("encode", "screen.png", "--method", "hybrid", "-q", 98, "-f", "--json")
    assert (json.loads(done.out)["method"], done.errors) == ("lossless", [])
