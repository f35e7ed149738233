from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy.interpolate import CubicHermiteSpline

import fractalc
from fractalc.enlarging import doubling
from fractalc.enlarging.interpolation import interpolated

from support import noise, opened, photo, psnr, run, screenshot, with_soft_alpha

GOLDEN = Path(__file__).with_name("golden")
LANCZOS = Image.Resampling.LANCZOS


def enlarged(pixels, scale):
    return np.asarray(fractalc.decode(fractalc.encode(pixels, lossless=True), scale), int)


@pytest.mark.parametrize("options", [{"quality": 60}, {"method": "hybrid", "quality": 90}, {"lossless": True}], ids=str)
@pytest.mark.parametrize("scale", [1.5, 2, 3, 4])
def test_it_beats_lanczos_and_the_maps(options, scale):
    truth = photo("coffee", 384, 384)
    data = fractalc.encode(
        truth.resize((round(384 / scale),) * 2, Image.Resampling.BOX if scale % 1 == 0 else Image.Resampling.HAMMING),
        **options,
    )
    rivals = fractalc.decode(data).resize(truth.size, LANCZOS), fractalc.decode(data, scale, enlarge="maps")
    assert psnr(truth, fractalc.decode(data, scale)) > max(psnr(truth, rival) for rival in rivals) + 0.15


def test_text_gains_most():
    truth = screenshot()
    assert psnr(truth, enlarged(truth.reduce(2), 2)) > psnr(truth, truth.reduce(2).resize(truth.size, LANCZOS)) + 0.8


def test_a_lossless_picture_averages_back_to_itself():
    image = photo("chelsea", 90, 70)
    assert psnr(image, enlarged(image, 2).reshape(70, 2, 90, 2, 3).mean(axis=(1, 3))) > 52


def test_pieces_leave_no_seams():
    pixels = np.asarray(photo("coffee", 150, 110))
    with mock.patch.multiple(doubling, _PIECE_ROWS=16, _PIECE_COLUMNS=23):
        in_pieces = doubling.doubled(pixels, doubling.EXACT)
    assert np.array_equal(in_pieces, doubling.doubled(pixels, doubling.EXACT))


@pytest.mark.parametrize("scale", [1.5, 2, 2.7, 4, 7])
def test_an_edge_has_no_halo_and_flat_areas_stay_flat(scale):
    y, x = np.indices((160, 160))
    disc = Image.fromarray(np.where(np.hypot(x - 80, y - 80) < 50, 200, 60).astype(np.uint8)).reduce(4)
    larger = enlarged(disc, scale)
    lanczos = np.asarray(disc.resize(larger.shape, LANCZOS), int)
    assert abs(larger - larger.clip(60, 200)).sum() < 0.5 * abs(lanczos - lanczos.clip(60, 200)).sum()
    assert (larger[:4] == 60).all()


@pytest.mark.parametrize("scale", [1.3, 2, 5])
def test_the_colour_of_clear_pixels_leaves_no_fringe(scale):
    y, x = np.indices((160, 160))
    alpha = np.asarray(Image.fromarray(np.uint8(255) * (np.hypot(x - 80, y - 80) < 50)).reduce(4))
    larger = enlarged(np.dstack([np.where(alpha[..., None], (230, 40, 20), (0, 255, 255)), alpha]).astype("u1"), scale)
    assert abs(larger[larger[..., 3] > 0][:, :3] - (230, 40, 20)).max() <= 1
    distance = np.hypot(*(np.indices(larger.shape[:2]) + 0.5) / scale - 20.125)
    assert (set(larger[distance > 14.7, 3]), set(larger[distance < 10.3, 3])) == ({0}, {255})


@given(st.integers(2, 30), st.floats(0.5, 6))
def test_interpolation_is_the_spline_of_the_running_sum_within_the_range_of_its_taps(old, factor):
    samples, new = noise(1, old, 1) // 2 + 64, max(round(old * factor), -(-old // 2))
    sums = np.cumsum([0, *np.pad(samples.ravel().astype(float), 1, "edge")])
    spline = CubicHermiteSpline(np.arange(old + 1), sums[1:-1], (sums[2:] - sums[:-2]) / 2)
    expected = np.diff(spline(np.linspace(0, old, new + 1))) * new / old
    taps = samples.ravel()[(np.arange(new)[:, None] * old // new + np.arange(-1, 4)).clip(0, old - 1)]
    expected = expected.clip(taps.min(axis=1), taps.max(axis=1))
    assert abs(interpolated(samples, new, 1).ravel() - expected).max() < 0.7
    assert abs(interpolated(samples.swapaxes(0, 1), 1, new).ravel() - expected).max() < 0.7


@given(st.integers(1, 9), st.integers(1, 9), st.integers(1, 4), st.floats(1.001, 9))
def test_any_small_picture_at_any_scale(width, height, channels, scale):
    shape = np.atleast_3d(enlarged(noise(height, width, channels), scale)).shape
    assert shape == (int(height * scale + 0.5), int(width * scale + 0.5), channels)


@pytest.mark.parametrize(
    ("name", "usual"),
    [
        ("fractal-noise", "network"),
        ("hybrid-tiles", "network"),
        ("searched-fixed", "maps"),
        ("vq-fixed", "maps"),
        ("ifs", "maps"),
    ],
)
def test_which_files_use_the_network_unless_told(name, usual):
    pictures = {way: fractalc.decode(GOLDEN / f"{name}.frc", 2, enlarge=way) for way in (None, "network", "maps")}
    assert pictures[None] == pictures[usual]
    assert pictures["network"] != pictures["maps"]


def test_counting_iterations_shows_the_maps():
    path = GOLDEN / "fractal-noise.frc"
    assert fractalc.decode(path, 2, iterations=1) == fractalc.decode(path, 2, iterations=1, enlarge="maps")


@pytest.mark.parametrize(
    ("box", "size"),
    [("100x100", (100, 75)), ("200x30", (40, 30)), ("31x", (31, 23)), ("x97", (129, 97)), ("64", (64, 48))],
)
def test_size_fits_a_box(folder, box, size):
    run("encode", "cat.png")
    assert run("decode", "cat.frc", "--size", box).status == 0
    assert opened("cat.decoded.png").size == fractalc.decode("cat.frc", size=box).size == size
    assert fractalc.decode("cat.frc", size=(None, size[1])).height == size[1]


@pytest.mark.parametrize("size", ["x", "", "0x5", "-3x4", "1.5x2", "3x4x5", (None, None), (1, 2, 3), (2.0, 3), True])
def test_bad_sizes_are_refused(size):
    with pytest.raises(fractalc.FractalcError, match="size must be a box"):
        fractalc.decode(GOLDEN / "fractal-noise.frc", size=size)


def test_sizes_that_cannot_be_had_say_why(folder):
    run("encode", "cat.png")
    assert run("decode", "cat.frc", "--size", "9x9", "--scale", 2).status == 2
    assert "over 64 times" in run("decode", "cat.frc", "--size", "5000x").errors[0]


@pytest.mark.parametrize("scale", [3, 2.5, 1.01])
@pytest.mark.parametrize("method", ["lossless", "fractal"])
def test_nearest_repeats_pixels_in_both_decoders(javascript, method, scale):
    data = fractalc.encode(with_soft_alpha(photo("coffee", 60, 40)), method)
    plain, larger = (np.asarray(fractalc.decode(data, each, enlarge="nearest")) for each in (1, scale))
    rows, columns = (
        np.floor((np.arange(new) + 0.5) * old / new).astype(int)
        for new, old in zip(larger.shape[:2], plain.shape, strict=False)
    )
    assert np.array_equal(larger, plain[rows][:, columns])
    javascript.check(data, scale=scale, enlarge="nearest")
