"""SSIMULACRA 2, and tuning for the eye."""

import io
import json

import numpy as np
import pytest
from PIL import Image, ImageOps
from ssimulacra2 import compute_ssimulacra2

import fractalc
from fractalc.encoder_control import colour_axes
from fractalc.encoder_control.weighting import weighted_tile
from fractalc.format_tools.mixed_colours import pixels_from
from fractalc.perception.blur import blurred
from fractalc.perception.sensitivity import OPPONENT_WEIGHTS
from fractalc.perception.ssimulacra2 import ssimulacra2

from image_files import saved
from naive_ssimulacra2 import blur, naive_score
from support import noise, opened, photo, psnr, run, with_soft_alpha

METHODS = ["fractal", "hybrid"]
PHOTOGRAPHS = [photo("chelsea", 256, 192), photo("coffee", 256, 192), photo("camera", 256, 192)]


def score(original, decoded):
    return ssimulacra2(*(np.atleast_3d(np.asarray(image)) for image in (original, decoded)))


@pytest.mark.parametrize("size", [(600, 400), (97, 61), (8, 8), (15, 40), (300, 112), (113, 200), (300, 224)])
@pytest.mark.parametrize("quality", [8, 60, 98])
def test_the_score_is_the_definitions(size, quality):
    for image in (photo("coffee", *size), photo("coffee", *size, "L")):
        copy = opened(saved(image, "JPEG", quality=quality))
        assert score(image, copy) == pytest.approx(naive_score(image, copy), abs=0.05)


def test_away_from_borders_and_small_sizes_the_score_is_the_packages():
    """The package drops a scale under 225 pixels, and mirrors two borders."""
    copies = photo("coffee", 300, 300), opened(saved(photo("coffee", 300, 300), "JPEG", quality=40))
    framed = [ImageOps.expand(each, 250, "grey") for each in copies]
    expected = compute_ssimulacra2(*(io.BytesIO(saved(each, "PNG")) for each in framed))
    assert score(*framed) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("method", METHODS)
def test_a_strip_is_coded_as_finely_as_its_page(method):
    page = Image.fromarray(np.tile(photo("camera", 300, 160), (3, 1)))
    whole, strip = (
        psnr(each, fractalc.decode(fractalc.encode(each, method))) for each in (page, page.crop((0, 0, 300, 160)))
    )
    assert strip == pytest.approx(whole, abs=1.5)


@pytest.mark.parametrize("shape", [(1, 1, 3), (3, 40, 1), (20, 20, 4)])
def test_any_picture_has_a_score_and_only_its_copy_has_100(shape):
    assert score(noise(*shape), noise(*shape)) == 100 > score(noise(*shape), noise(*shape, seed=1))


def test_colour_under_clear_pixels_does_not_count():
    image = np.asarray(with_soft_alpha(photo("coffee", 64, 64)))
    assert score(image, image * (image[..., 3:] > 0)) == 100


@pytest.mark.parametrize("shape", [(1, 1), (3, 30), (41, 17)])
def test_the_blur_is_the_recursive_gaussian(shape):
    plane = noise(*shape).astype(np.float32)
    assert blurred(plane, dark_borders=True) == pytest.approx(blur(plane[..., None])[..., 0], abs=1e-3)
    assert blurred(plane) == pytest.approx(blur(np.pad(plane, 5, "symmetric")[..., None])[5:-5, 5:-5, 0], abs=1e-3)


@pytest.mark.parametrize(
    "pixels", [np.asarray(photo("coffee")), noise(40, 40, 3) // 128 * 255, noise(1, 1, 4)], ids=range(3)
)
def test_any_colour_survives_a_pictures_own_axes(pixels):
    corners = np.dstack([np.indices((2, 2, 2)).reshape(3, 1, 8).T * 255, np.full((8, 1), 9)]).astype(np.uint8)
    for mixing in (colour_axes.axes_for_psnr(pixels), colour_axes.axes_for_the_eye(pixels, OPPONENT_WEIGHTS)):
        for each in (pixels, corners):
            assert np.array_equal(pixels_from(colour_axes.planes_on(each, mixing), mixing), each)


def test_detail_hides_errors_of_its_own_size():
    pixels = np.full((64, 128, 1), 128, np.uint8)
    pixels[:, 64:, 0] = 98 + 60 * (np.indices((64, 64)).sum(axis=0) % 2)
    fine, _, coarse, _, _ = weighted_tile(pixels, "visual").planes[0].weights
    assert fine[4, 12] < fine[4, 3] / 3
    assert coarse[4, 12] > 0.8 * coarse[4, 3]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("quality", [45, None, 88])
def test_quality_is_about_the_score(method, quality):
    for image in map(photo, ("chelsea", "coffee", "camera")):
        decoded = fractalc.decode(fractalc.encode(image, method, quality))
        assert 100 - score(image, decoded) == pytest.approx(100 - (quality or 70), rel=0.13)


@pytest.mark.parametrize("method", METHODS)
def test_each_tuning_wins_by_its_own_measure(method):
    image = photo("coffee")
    visual, plain = (
        fractalc.decode(fractalc.encode(image, method, bpp=0.6, effort=3, tune=tune)) for tune in ("visual", "psnr")
    )
    assert score(image, visual) > score(image, plain) + 2
    assert psnr(image, plain) > psnr(image, visual) + 0.5


@pytest.mark.parametrize("method", [*METHODS, "mns-dbs"])
def test_the_score_is_a_floor_that_is_barely_passed(method):
    image = with_soft_alpha(photo("chelsea", 160, 120))  # under 113 pixels, a smudge scores 55
    assert 55 <= score(image, fractalc.decode(fractalc.encode(image, method, ssimulacra2=55))) < 58


def test_a_score_out_of_reach_names_the_most():
    with pytest.raises(fractalc.FractalcError, match="cannot reach a score of 100; the most is"):
        fractalc.encode(PHOTOGRAPHS[0], "mns-dbs", ssimulacra2=100)


def test_which_tuning_and_quality_are_the_defaults():
    image = photo("chelsea", 64, 64)
    assert fractalc.encode(image) == fractalc.encode(image, quality=70, tune="visual")
    assert fractalc.encode(image, tune="psnr") == fractalc.encode(image, quality=60, tune="psnr")
    assert fractalc.encode(image, psnr=33) == fractalc.encode(image, psnr=33, tune="psnr")
    with pytest.raises(fractalc.FractalcError, match="tune does not apply"):
        fractalc.encode(image, "mns-dbs", tune="visual")


@pytest.mark.parametrize("method", METHODS)
def test_the_top_quality_gives_45_db_and_a_plain_picture_is_tiny(method):
    assert psnr(PHOTOGRAPHS[1], fractalc.decode(fractalc.encode(PHOTOGRAPHS[1], method, 100, effort=2))) >= 45
    plain = Image.new("RGB", (200, 150), (200, 40, 90))
    assert len(data := fractalc.encode(plain, method)) < 150
    assert score(plain, fractalc.decode(data)) > 60


def test_compare_gives_the_score(folder):
    run("encode", "cat.png")
    record = json.loads(run("compare", "cat.png", "cat.frc", "--json").out)
    assert record["ssimulacra2"] == pytest.approx(score(opened("cat.png"), fractalc.decode("cat.frc")))
