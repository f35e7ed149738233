"""Where an encoder saves time by sampling or foretelling, it must still come out right."""

import itertools
from unittest import mock

import numpy as np
import pytest

import fractalc
from fractalc.codecs.pifs.search.adaptive.encoder import AdaptiveEncoder
from fractalc.encoder_control import rate, screen_content
from fractalc.encoder_control.sampling import PATCH, sample_of
from fractalc.perception.ssimulacra2 import ssimulacra2

from support import noise, photo, screenshot

METHODS = ["fractal", "hybrid"]


def mirrored(name, width, height):
    pixels = np.atleast_3d(photo(name, 400, 300))
    return np.pad(pixels, ((0, height - 300), (0, width - 400), (0, 0)), "symmetric")


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_sample_has_the_pictures_share_of_busy_patches(quarters):
    pixels = np.zeros((16 * PATCH, 8 * PATCH, 1), np.uint8)
    busy = pixels[-4 * quarters * PATCH :]
    busy[...] = np.random.default_rng(0).integers(1, 256, busy.shape)
    sample = sample_of(pixels, 1 / 8, 8)
    assert sample.size == pixels.size // 8
    assert (sample > 0).mean() == quarters / 4


@pytest.mark.parametrize("method", METHODS)
def test_a_sampled_picture_gets_about_the_score_asked_for(method):
    pixels = mirrored("coffee", 1000, 800)
    decoded = fractalc.decode(fractalc.encode(pixels, method, 70, effort=2))
    assert ssimulacra2(pixels, np.asarray(decoded)) == pytest.approx(70, abs=4)


@pytest.mark.parametrize("method", METHODS)
def test_a_picture_whose_search_is_not_kept_still_fills_its_size(method):
    with mock.patch("fractalc.encoder_control.tuned_encoder._MOST_PIXELS_REMEMBERED", 0):
        assert 38_800 <= len(fractalc.encode(mirrored("camera", 3200, 300), method, size=40_000, effort=1)) <= 40_000


def test_a_size_that_will_be_passed_is_seen_from_a_few_tiles():
    encoder = AdaptiveEncoder(mirrored("camera", 8000, 300), 0, 1, "psnr")
    size = len(encoder.for_other_pixels(encoder.pixels).payload(5.0, False))
    with mock.patch.object(encoder, "tile_payload", wraps=encoder.tile_payload) as coded:
        assert encoder.would_exceed(size // 3, 5.0)
        assert coded.call_count == 2
        assert not encoder.would_exceed(size, 5.0)
        assert len(encoder.payload(5.0, False)) == size
        assert coded.call_count == 8


@pytest.mark.parametrize("method", METHODS)
def test_effort_buys_bytes_by_eye(method):
    pixels = np.asarray(photo("coffee", 320, 240))
    sizes = [len(fractalc.encode(pixels, method, effort=effort, ssimulacra2=72)) for effort in (1, 3, 6)]
    assert all(more > fewer for more, fewer in itertools.pairwise(sizes))


@pytest.mark.parametrize("image", [screenshot(203, 131), photo("coffee", 203, 131), noise(70, 45) // 128 * 200])
def test_regions_are_plain_where_most_pixels_repeat_a_neighbour(image):
    pixels, side = np.atleast_3d(np.asarray(image)), screen_content.REGION
    flat = pixels.reshape(-1, pixels.shape[2])
    counts = []
    for stride in (1, pixels.shape[1]):
        repeats = (flat == np.roll(flat, stride, axis=0)).all(axis=1).reshape(pixels.shape[:2])
        repeats[0] = False
        for axis in range(2):
            repeats = np.add.reduceat(repeats, range(0, pixels.shape[axis], side), axis, int)
        counts.append(repeats)
    expected = np.maximum(*counts) >= screen_content._LEAST_REPEATED
    assert np.array_equal(screen_content.regions_of(pixels)[1], expected)


@pytest.mark.parametrize(("size", "end"), [(10, rate.COARSEST), (10**7, rate.FINEST)])
def test_a_size_that_no_sample_reaches_is_estimated_at_the_end_of_the_range(size, end):
    assert rate.estimate(size, lambda log_lambda: bytes(1000), end) == end
