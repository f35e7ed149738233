import io
import math
import re

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import fractalc
from fractalc.encoder_control import rate
from fractalc.image import metrics

from support import IMAGES, noise, opened, photo, psnr, with_soft_alpha

CAT = photo("chelsea", 160, 120)


def test_an_image_an_array_and_a_path_give_the_same_file():
    image = photo("horse")
    assert fractalc.encode(image) == fractalc.encode(np.asarray(image)) == fractalc.encode(IMAGES / "horse.png")


def test_arrays_of_any_type_and_order_mean_the_same():
    pixels = np.asarray(CAT)
    forms = [
        pixels / 255,
        pixels.astype(np.uint16) * 257,
        pixels.astype(int),
        pixels.astype("f4"),
        np.asfortranarray(pixels),
    ]
    assert {fractalc.encode(form, effort=1) for form in forms} == {fractalc.encode(pixels, effort=1)}


@pytest.mark.parametrize("bpp", [0.1, 0.3, 1, 4])
def test_bpp_is_a_ceiling_that_is_nearly_reached(bpp):
    assert 0.95 <= len(fractalc.encode(CAT, bpp=bpp)) * 8 / (160 * 120 * bpp) <= 1


@pytest.mark.parametrize(("size", "budget"), [(700, 700), ("2k", 2000), ("1.5 KiB", 1536)])
def test_size_is_a_ceiling_that_is_nearly_reached(size, budget):
    assert 0.95 * budget <= len(fractalc.encode(with_soft_alpha(CAT), size=size)) <= budget


@pytest.mark.parametrize("floor", [24, 35, 50])
def test_psnr_is_a_floor_that_is_barely_passed(floor):
    assert floor <= psnr(CAT, fractalc.decode(fractalc.encode(CAT, psnr=floor))) < floor + 0.5


def test_a_huge_budget_or_psnr_gives_the_image_back_exactly():
    pixels = noise(20, 20, 3)
    for target in ({"size": "1M"}, {"psnr": 200}):
        assert np.array_equal(fractalc.decode(fractalc.encode(pixels, **target)), pixels)


@pytest.mark.parametrize("tune", ["visual", "psnr"])
def test_quality_does_not_fall_with_the_price_of_a_bit_on_hard_edges(tune):
    pixels = np.where(noise(96, 96) > 127, 255, 0).astype(np.uint8)
    assert np.array_equal(fractalc.decode(fractalc.encode(pixels, size="1M", tune=tune)), pixels)


def test_the_most_that_is_named_can_be_had():
    with pytest.raises(fractalc.FractalcError, match="the most is") as refusal:
        fractalc.encode(CAT, "mns-dbs", psnr=200)
    most = float(re.search(r"most is ([\d.]+) dB", str(refusal.value))[1])
    assert psnr(CAT, fractalc.decode(fractalc.encode(CAT, "mns-dbs", psnr=most))) >= most


def test_a_floor_out_of_reach_gives_the_best_file_not_the_finest():
    def fresh(log_lambda):
        return bytes(43 if log_lambda < -5 else round(60 - log_lambda))

    assert len(rate.meet(rate.psnr_goal(99, len), fresh, fresh, rate.Reuse(0))) > 60


def test_an_impossible_size_names_one_that_works():
    with pytest.raises(fractalc.FractalcError, match="cannot fit in 10 bytes") as refusal:
        fractalc.encode(CAT, size=10)
    size, bpp = re.search(r"is (\d+) bytes, ([\d.]+) bpp", str(refusal.value)).groups()
    assert len(fractalc.encode(CAT, size=int(size))) <= int(size)
    assert len(fractalc.encode(CAT, bpp=float(bpp))) <= int(size)


def test_rate_control_searches_a_few_times_and_then_reuses_the_search():
    searched = []

    def fresh(log_lambda):
        searched.append(log_lambda)
        return bytes(int(3e5 * math.exp(-0.55 * log_lambda)))

    data = rate.meet(
        rate.size_goal(20_000, rate.log_lambda_of_rate(0.4)),
        fresh,
        lambda log_lambda: bytes(int(3e5 * math.exp(-0.4 * searched[-1] - 0.15 * log_lambda))),
        rate.Reuse(0.04),
    )
    assert 19_800 <= len(data) <= 20_000
    assert len(searched) <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quality": 101}, "quality must be a number from 0 to 100"),
        ({"quality": "high"}, "quality must be"),
        ({"quality": math.nan}, "quality must be"),
        ({"bpp": 0}, "bpp must be a number above 0"),
        ({"psnr": math.inf}, "psnr must be"),
        ({"size": "lots"}, "size must be a number of bytes"),
        ({"effort": 2.5}, "effort must be a whole number from 1 to 9"),
        ({"quality": 5, "bpp": 1}, "give only one"),
        ({"method": "zip"}, "no method 'zip'"),
        ({"block": 8}, "block does not apply to method fractal"),
        ({"max_pixels": 100}, "over the limit"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(fractalc.FractalcError, match=message):
        fractalc.encode(CAT, **options)


@pytest.mark.parametrize(
    "image",
    [None, "no/such.png", np.zeros((0, 4)), np.zeros((4, 4, 5)), np.zeros((2, 2), complex), Image.new("L", (0, 0))],
)
def test_bad_images_are_refused(image):
    with pytest.raises(fractalc.FractalcError):
        fractalc.encode(image)


@pytest.mark.parametrize("scale", [0, -1, 65, math.nan, "2"])
def test_bad_scales_are_refused(scale):
    with pytest.raises(fractalc.FractalcError, match="scale must be"):
        fractalc.decode(fractalc.encode(noise(2, 2)), scale)


def test_info_accounts_for_every_byte():
    data = fractalc.encode(with_soft_alpha(CAT))
    info = fractalc.info(data)
    assert [info[name] for name in ("codec", "width", "height", "mode", "bytes")] == [
        "fractal",
        160,
        120,
        "RGBA",
        len(data),
    ]
    assert set(info["sections"]) == {"headers", "opacity", "luma", "chroma", "alpha", "filters"}
    assert sum(info["sections"].values()) == len(data)
    assert 14 <= info["sections"]["headers"] <= 64


def test_pillow_saves_and_opens(tmp_path):
    CAT.save(tmp_path / "a.frc", quality=70, optimize=True)
    data = (tmp_path / "a.frc").read_bytes()
    assert data == fractalc.encode(CAT, quality=70)
    with Image.open(tmp_path / "a.frc") as image:
        assert (image.format, image.size, image.mode) == ("FRC", CAT.size, "RGB")
        assert image.tobytes() == fractalc.decode(data).tobytes()


def test_pillow_reports_damage_as_its_users_expect():
    output = io.BytesIO()
    CAT.save(output, "FRC")
    with pytest.raises(OSError, match="damaged"):
        opened(output.getvalue()[:-9])


def test_metrics_agree_with_scikit_image():
    first = np.asarray(photo("coffee"))
    second = np.asarray(photo("coffee").reduce(2).resize((600, 400)))
    expected = structural_similarity(first, second, channel_axis=2, gaussian_weights=True, use_sample_covariance=False)
    assert metrics.ssim(first, second) == pytest.approx(expected, abs=1e-9)
    assert metrics.psnr(first, second) == pytest.approx(peak_signal_noise_ratio(first, second))


def test_metrics_see_no_difference_between_modes_that_look_the_same():
    grey = noise(3, 5, 1)
    wide = np.dstack([grey, grey, grey, np.full_like(grey, 255)])
    assert (metrics.psnr(grey, wide), metrics.ssim(grey, wide)) == (math.inf, pytest.approx(1))
