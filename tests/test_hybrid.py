import io
import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractalc
from fractalc.codecs.hybrid.blocks import (
    CHROMA_FROM_LUMA,
    DIRECTIONS,
    FIRST_DIRECTION,
    FLAT,
    MAPPED,
    PLANAR,
    TEMPLATE_MATCHED,
    blocks_of,
)
from fractalc.codecs.hybrid.contexts import TABLES, priors
from fractalc.codecs.hybrid.decoder import decode_planes
from fractalc.codecs.hybrid.encoder import HybridEncoder
from fractalc.codecs.hybrid.filters import filtered
from fractalc.codecs.hybrid.search import wavefront
from fractalc.container.grid import Tile
from fractalc.maintenance.pictures import Trial
from fractalc.maintenance.priors import hybrid_replays

from support import lossy_hybrid as hybrid
from support import needs_avif, noise, opened, photo, psnr, run, screenshot, with_soft_alpha

TILES = np.tile(np.kron(noise(8, 8), np.ones((3, 3), np.uint8)), (6, 6))


@pytest.mark.parametrize(
    ("image", "log_lambda", "effort"),
    [
        (photo("camera", 410, 330), 5, 2),
        (with_soft_alpha(photo("coffee", 131, 70)), 3, 5),
        (noise(37, 29, 3), -3, 9),
        (TILES, 4, 5),
        (screenshot(230, 150), 4, 5),
        (with_soft_alpha(screenshot(131, 77)), 2, 7),
    ],
)
def test_the_search_sees_exactly_what_the_decoder_rebuilds(image, log_lambda, effort):
    assert_search_and_decoder_agree(np.atleast_3d(image), log_lambda, effort, "visual")


@settings(max_examples=20)
@given(st.integers(1, 140), st.integers(1, 140), st.integers(2, 7), st.integers(1, 7))
def test_that_holds_wherever_the_edges_fall(width, height, log_lambda, effort):
    assert_search_and_decoder_agree(np.atleast_3d(photo("coffee", width, height)), log_lambda, effort, "psnr")


def assert_search_and_decoder_agree(pixels, log_lambda, effort, tune):
    tile, encoder = Tile(0, 0, *pixels.shape[1::-1]), HybridEncoder(pixels, 0, effort, True, tune)
    for reuse in (False, True):
        with mock.patch("fractalc.codecs.hybrid.encoder.search_planes", wraps=wavefront.search_planes) as search_planes:
            _, planes = encoder.code_tile(tile, log_lambda + 0.2 * reuse, reuse)
        decoded = decode_planes([plane.stored for plane in planes], tile)
        for search, plane, samples in zip(search_planes.call_args.args[0], planes, decoded, strict=True):
            assert np.array_equal(search.canvas.plane[tile.window()], plane.rebuilt.samples[tile.window()])
            assert np.array_equal(samples, filtered(plane.rebuilt, plane.stored.filters, tile))


@settings(max_examples=20)
@given(st.integers(1, 90), st.integers(1, 90), st.sampled_from(["L", "LA", "RGB", "RGBA"]), st.integers(50, 100))
def test_any_size_and_mode_round_trips(width, height, mode, quality):
    image = photo("chelsea", width, height, mode.rstrip("A"))
    image = with_soft_alpha(image) if "A" in mode else image
    decoded = fractalc.decode(hybrid(image, quality=quality, effort=3))
    assert (decoded.size, decoded.mode) == (image.size, mode)
    assert psnr(image, decoded) > 27


def test_targets_are_met():
    image, hard = photo("chelsea", 96, 96), noise(24, 24, 4)
    assert 950 <= len(hybrid(image, size=1000, effort=2)) <= 1000
    assert 35 <= psnr(image, fractalc.decode(hybrid(image, psnr=35, effort=2))) < 35.4
    assert psnr(hard, fractalc.decode(hybrid(hard, quality=100))) >= 45


@needs_avif
def test_fewer_bytes_than_avif_at_its_psnr():
    image, avif = photo("camera", 320, 320), io.BytesIO()
    image.save(avif, "AVIF", quality=46, speed=6, advanced={"tune": "psnr"})
    floor = psnr(image, opened(avif.getvalue()).convert("L"))
    assert len(hybrid(image, psnr=floor)) < 0.92 * avif.tell()


def test_maps_pay_where_the_picture_repeats_and_can_be_turned_off(folder):
    with_maps, without = (hybrid(TILES, psnr=33, tune="visual", fractal_maps=maps) for maps in (True, False))
    assert len(with_maps) < 0.5 * len(without)
    assert psnr(TILES, fractalc.decode(with_maps)) >= 33
    assert [fractalc.info(data)["area_percent"]["mapped"] > 50 for data in (with_maps, without)] == [True, False]
    Path("a.frc").write_bytes(with_maps)
    record = json.loads(run("info", "a.frc", "--partition", "a.png", "--json").out)
    drawn = np.asarray(opened("a.png"), int)
    assert 100 * (drawn[..., 0] > drawn[..., 2] + 20).mean() == pytest.approx(record["area_percent"]["mapped"], abs=4)


def test_every_tool_is_used_on_a_photograph():
    encoder = HybridEncoder(np.asarray(photo("coffee", 320, 256)), 0, 9, True, "visual")
    _, (luma, chroma, _) = encoder.code_tile(Tile(0, 0, 320, 256), 2.5)
    blocks = blocks_of(luma.rebuilt.code)
    assert set(blocks["mode"]) > {PLANAR, FLAT, MAPPED, TEMPLATE_MATCHED}
    assert len({mode for mode in blocks["mode"] if FIRST_DIRECTION <= mode < MAPPED}) >= DIRECTIONS - 2
    assert set(blocks["contracted"][blocks["mode"] == MAPPED]) == {0, 1}
    assert set(blocks["transform"]) >= {0, 1, 2, 3}
    assert set(abs(np.log2(blocks["width"] / blocks["height"]))) == {0, 1, 2, 3}
    assert (blocks["x"] % blocks["width"]).any()  # the middle of a cut in three
    assert (luma.stored.quantiser.has_aq, luma.stored.filters.strength > 0) == (True, True)
    assert CHROMA_FROM_LUMA in blocks_of(chroma.rebuilt.code)["mode"]


def test_a_rate_target_repeats_the_whole_search_only_a_few_times(monkeypatch):
    searches, payload = [], HybridEncoder.payload
    monkeypatch.setattr(HybridEncoder, "payload", lambda *call: searches.append(not call[2]) or payload(*call))
    assert 3900 <= len(hybrid(photo("coffee", 256, 192), size=4000, effort=3)) <= 4000
    assert sum(searches) <= 3


def test_threads_do_not_change_the_bytes_and_scale_resamples(monkeypatch):
    files = set()
    for threads in ("1", "4"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.add(hybrid(photo("coffee", 420, 320), effort=3))
    (data,) = files
    assert psnr(fractalc.decode(data).resize((630, 480)), fractalc.decode(data, 1.5)) > 36


def test_training_learns_priors_like_the_shipped_ones():
    learnt = TABLES.learnt(hybrid_replays(Trial(np.asarray(photo("coffee", 256, 192)), "psnr", 3)))
    assert np.corrcoef(learnt, priors(False).ravel())[0, 1] > 0.3
