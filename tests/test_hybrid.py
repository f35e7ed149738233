import io
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import features
from scipy.fft import dctn

import fractalc
from fractalc.coding.parts import Part
from fractalc.hybrid import train
from fractalc.hybrid.code import BLOCK, GUIDED, MAPPED, blocks_of
from fractalc.hybrid.decoder import decode_plane
from fractalc.hybrid.encoder import HybridEncoder
from fractalc.hybrid.layout import TABLES, priors
from fractalc.hybrid.quantising import COEFFICIENTS, analyse, empty_sheets
from fractalc.runtime.kernel import kernel

from support import noise, opened, photo, psnr, run, with_soft_alpha

TILES = np.tile(np.kron(noise(8, 8), np.ones((3, 3), np.uint8)), (6, 6))


def hybrid(image, **options):
    return fractalc.encode(image, "hybrid", **options)


@pytest.mark.parametrize(
    ("image", "level", "effort"),
    [
        (photo("camera", 410, 330), 5, 2),
        (with_soft_alpha(photo("coffee", 131, 70)), 3, 5),
        (noise(37, 29, 3), -3, 9),
        (TILES, 4, 5),
    ],
)
def test_the_encoders_reconstruction_is_exactly_the_decoders(image, level, effort):
    pixels = np.atleast_3d(image)
    part = Part(0, 0, *pixels.shape[1::-1])
    planes = HybridEncoder(pixels, 0, effort, True).code_part(part, level)
    for plane in planes:
        guide = planes[0].decoded if plane.bands[0].chroma else None
        assert np.array_equal(decode_plane(plane.stored, part, guide), plane.decoded)


@settings(max_examples=20)
@given(st.integers(1, 140), st.integers(1, 140), st.integers(2, 7))
def test_that_holds_wherever_the_edges_fall(width, height, level):
    part = Part(0, 0, width, height)
    (plane,) = HybridEncoder(np.atleast_3d(photo("camera", width, height)), 0, 4, True).code_part(part, level)
    assert np.array_equal(decode_plane(plane.stored, part, None), plane.decoded)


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
    assert np.array_equal(fractalc.decode(hybrid(hard, psnr=200)), hard)


@pytest.mark.skipif(not features.check("avif"), reason="this Pillow has no AVIF")
def test_fewer_bytes_than_avif_at_its_psnr():
    image, avif = photo("camera", 320, 320), io.BytesIO()
    image.save(avif, "AVIF", quality=46, speed=6, advanced={"tune": "psnr"})
    floor = psnr(image, opened(avif.getvalue()).convert("L"))
    assert len(hybrid(image, psnr=floor)) < 0.92 * avif.tell()


def test_maps_pay_where_the_picture_repeats_and_can_be_turned_off(folder):
    with_maps, without = hybrid(TILES), hybrid(TILES, fractal_maps=False)
    assert len(with_maps) < 0.5 * len(without)
    assert psnr(TILES, fractalc.decode(with_maps)) > psnr(TILES, fractalc.decode(without)) - 1
    assert [fractalc.info(data)["area_percent"]["mapped"] > 50 for data in (with_maps, without)] == [True, False]
    Path("a.frc").write_bytes(with_maps)
    record = json.loads(run("info", "a.frc", "--partition", "a.png", "--json").out)
    drawn = np.asarray(opened("a.png"), int)
    assert 100 * (drawn[..., 0] > drawn[..., 2] + 20).mean() == pytest.approx(record["area_percent"]["mapped"], abs=4)


def test_every_tool_is_used_on_a_photograph():
    luma, chroma, _ = HybridEncoder(np.asarray(photo("coffee", 320, 256)), 0, 5, True).code_part(
        Part(0, 0, 320, 256), 3.5
    )
    blocks = blocks_of(luma.bands[0])
    assert set(blocks["mode"]) == set(range(MAPPED + 1))
    assert set(blocks["contracted"][blocks["mode"] == MAPPED]) == {0, 1}
    assert (set(blocks["transform"]), set(blocks["width"] / blocks["height"])) == ({0, 1, 2}, {0.5, 1, 2})
    assert GUIDED in blocks_of(chroma.bands[0])["mode"]


@kernel
def analysed(source, prediction, blocks, sheets):
    return analyse(source, prediction, blocks[0], sheets)


@pytest.mark.parametrize(("width", "height"), [(4, 4), (4, 8), (16, 8), (32, 32), (64, 32)])
def test_the_forward_transform_is_the_dct(width, height):
    source, blocks, sheets = noise(64, 64).astype(np.int16), np.zeros(1, BLOCK), empty_sheets()
    blocks["width"], blocks["height"], own = width, height, source[:height, :width] - 128.0
    assert analysed(source, np.full((64, 64), 128, np.int32), blocks, sheets) == (own**2).sum()
    expected = dctn(own, norm="ortho")[:32, :32]
    assert sheets[COEFFICIENTS, : len(expected), : expected.shape[1]] == pytest.approx(expected, abs=0.5)


def test_threads_do_not_change_the_bytes_and_scale_resamples(monkeypatch):
    files = set()
    for threads in ("1", "4"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.add(hybrid(photo("coffee", 420, 320), effort=1))
    (data,) = files
    assert psnr(fractalc.decode(data).resize((630, 480)), fractalc.decode(data, 1.5)) > 36


def test_training_learns_priors_like_the_shipped_ones(folder):
    photo("coffee", 256, 192).save("cup.png")
    assert np.corrcoef(TABLES.learnt(train.replays_of("cup.png", 20)), priors().ravel())[0, 1] > 0.3
