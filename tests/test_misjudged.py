"""Pictures that a mean score misjudges: gradients, cut-outs, second saves and fine texture."""

import io

import numpy as np
import pytest
from PIL import Image

import fractalc
from fractalc.image import metrics
from fractalc.perception.ssimulacra2 import ssimulacra2

from support import fine_detail, lossy_hybrid, noise, photo, psnr, run

MAIN = {"fractal": fractalc.encode, "hybrid": lossy_hybrid}


def decoded(data):
    return np.atleast_3d(np.array(fractalc.decode(data)))


def cut_out(colours, rim):
    """A disc whose alpha fades over `rim` pixels."""
    y, x = np.indices(colours.shape[:2])
    depth = 0.35 * len(colours) - np.hypot(x - colours.shape[1] / 2, y - len(colours) / 2)
    return np.dstack([colours, np.rint(255 * (depth / rim).clip(0, 1)).astype(np.uint8)])


@pytest.mark.parametrize("method", MAIN)
@pytest.mark.parametrize("effort", [1, 5])
@pytest.mark.parametrize(("start", "change"), [((110, 160, 220), (50, 35, 20)), ((8, 10, 18), (12, 14, 22))])
def test_a_gradient_keeps_its_hue_everywhere(method, effort, start, change):
    y, x = np.indices((300, 400))
    backdrop = np.rint(start + np.hypot(x - 200, y - 100)[..., None] / 280 * change).astype(np.uint8)
    data = MAIN[method](backdrop, effort=effort)
    assert psnr(backdrop, decoded(data)) > 48
    assert abs(decoded(data).astype(int) - backdrop).max() <= 4
    assert len(data) < 700


@pytest.mark.parametrize("method", ["fractal", "hybrid", "mns-dbs", "vq"])
@pytest.mark.parametrize(("mode", "rim"), [("RGB", 4), ("RGB", 1e-9), ("L", 4)])
def test_hidden_colours_leave_no_trace(method, mode, rim):
    kept = cut_out(np.atleast_3d(photo("coffee", 130, 120, mode)), rim)
    other = np.where(kept[..., -1:] > 0, kept, np.dstack([noise(*kept[..., :-1].shape), kept[..., -1]]))
    assert fractalc.encode(kept, method, effort=1 if method == "vq" else None) == fractalc.encode(
        other, method, effort=1 if method == "vq" else None
    )


def test_lossless_keeps_hidden_colours():
    pixels = cut_out(np.array(photo("coffee", 60, 50)), 4)
    assert np.array_equal(decoded(fractalc.encode(pixels, lossless=True)), pixels)


@pytest.mark.parametrize("method", MAIN)
def test_a_cut_out_looks_as_it_does_on_its_background_and_takes_fewer_bytes(method):
    whole = np.array(photo("coffee", 300, 300))
    pixels = cut_out(whole, 1e-9)
    files, visible = [MAIN[method](each) for each in (whole, pixels)], pixels[..., -1] > 0
    with_background, without = (psnr(whole[visible], decoded(data)[..., :3][visible]) for data in files)
    assert without > with_background - 1
    assert len(files[1]) < 0.7 * len(files[0])


@pytest.mark.parametrize("method", MAIN)
def test_no_hidden_colour_bleeds_into_the_edge(method):
    pixels = cut_out(np.full((128, 128, 3), (200, 40, 40), np.uint8), 1e-9)
    pixels[pixels[..., -1] == 0] = 0, 255, 0, 0
    visible = pixels[..., -1] > 0
    assert abs(decoded(MAIN[method](pixels, quality=30)).astype(int) - pixels)[visible].max() <= 3


@pytest.mark.parametrize("method", MAIN)
def test_faint_pixels_get_fewer_bytes(method):
    colours = np.array(photo("coffee", 200, 200))
    faint, solid = (np.dstack([colours, np.full((200, 200), alpha, np.uint8)]) for alpha in (40, 254))
    for pixels in (faint, solid):
        pixels[:, :70, -1] = 254
    errors = [abs(decoded(MAIN[method](each, size=3000)).astype(int) - each)[:, :50].mean() for each in (faint, solid)]
    assert errors[0] < 0.85 * errors[1]


def test_a_floor_counts_only_what_shows():
    pixels = cut_out(np.array(photo("coffee", 130, 120)), 4)
    copy, visible = decoded(fractalc.encode(pixels, psnr=36)), pixels[..., -1] > 0
    shown = np.concatenate([(copy.astype(int) - pixels)[visible].ravel(), np.zeros((~visible).sum())])
    assert 36 <= psnr(shown, 0 * shown) == pytest.approx(metrics.psnr(pixels, copy))
    assert psnr(shown, 0 * shown) < 37


@pytest.mark.parametrize("shape", [(1, 1, 4), (1, 9, 2), (7, 1, 4), (33, 17, 4)])
@pytest.mark.parametrize("visible", [0, 1])
def test_pictures_that_are_all_but_clear(shape, visible):
    pixels = noise(*shape)
    pixels[..., -1] = 0
    pixels[-1, -1, -1] = 255 * visible
    assert np.array_equal(decoded(fractalc.encode(pixels))[..., -1], pixels[..., -1])


def test_the_psnr_that_encode_prints_passes_over_hidden_colours(folder):
    Image.fromarray(cut_out(np.array(photo("coffee", 130, 120)), 4)).save("cut.png")
    assert float(run("encode", "cut.png").out.split(" dB")[0].split()[-1]) > 30


@pytest.mark.parametrize("method", MAIN)
def test_saving_again_and_again_loses_little_and_piles_up_no_emphasis(method):
    copies, sizes = [np.array(photo("chelsea", 300, 260))], []
    for _ in range(6):
        sizes.append(len(data := MAIN[method](copies[-1])))
        copies.append(decoded(data))
    assert ssimulacra2(copies[0], copies[1]) - ssimulacra2(copies[0], copies[-1]) < 16
    assert 0.8 < sizes[1] / sizes[0] < 1.1
    assert fine_detail(copies[-1]).mean() < 1.03 * fine_detail(copies[0]).mean()


@pytest.mark.parametrize("method", MAIN)
def test_a_jpeg_is_coded_about_as_finely_as_its_original(method):
    original = photo("chelsea", 300, 260)
    original.save(jpeg := io.BytesIO(), "JPEG", quality=60)
    assert len(MAIN[method](Image.open(jpeg))) > 0.85 * len(MAIN[method](original))


@pytest.mark.parametrize("method", MAIN)
def test_emphasis_keeps_more_texture_in_the_same_bytes(method, monkeypatch):
    pixels = np.array(photo("chelsea", 300, 260))

    def kept():
        return np.median(fine_detail(decoded(MAIN[method](pixels, size=7000))) / fine_detail(pixels))

    emphasised = kept()
    monkeypatch.setattr("fractalc.encoder_control.tuned_encoder.emphasised", lambda weighted, *_: weighted)
    assert kept() + 0.03 < emphasised < 1
