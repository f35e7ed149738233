"""Coding sequences: what following gains, and that both decoders agree."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sequences import animation, clip, coded, in_groups_of, opaque, scrolling

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.format_tools.compensation import FADE, SOFT_TAPS, TAPS, compensated
from fractalc.format_tools.motion import LONGEST_VECTOR, VECTOR

from javascript import RefusalError
from support import noise, photo, psnr
from version_2_files import flipped

LOSSY = ["fractal", "hybrid"]
METHODS = [*LOSSY, "lossless"]


def psnr_of(frames, data):
    return psnr(np.vstack(frames), np.vstack(fractalc.decode_array(data)))


def lengths_of_groups(data):
    return [group.frames for group in open_file(data).groups]


def naively_moved(plane, dx, dy, bank):
    padded = np.pad(plane.astype(int), 90, "edge")
    for axis, shift in ((1, dx), (0, dy)):
        taps = enumerate(bank[shift % 8])
        padded = (sum(tap * np.roll(padded, 3 - index - shift // 8, axis) for index, tap in taps) + 32) >> 6
    return padded[90:-90, 90:-90]


@pytest.mark.parametrize("bank", [TAPS, SOFT_TAPS], ids=["sharp", "soft"])
@settings(max_examples=15)
@given(st.integers(1, 30), st.integers(1, 30), st.sampled_from([1, 20, LONGEST_VECTOR]), st.integers(0, 99))
def test_compensation_matches_its_naive_twin(bank, width, height, reach, seed):
    plane, cells = (
        noise(height, width, seed=seed).astype(np.int16) * 16,
        np.zeros((-(-height // 8), -(-width // 8)), VECTOR),
    )
    cells["dx"], cells["dy"] = np.random.default_rng(seed).integers(-reach, reach + 1, (2, *cells.shape))
    moved = np.array([[naively_moved(plane, int(cell["dx"]), int(cell["dy"]), bank) for cell in row] for row in cells])
    y, x = np.indices(plane.shape)

    def between(pair, place):
        return pair[0] + (((pair[1] - pair[0]) * FADE[(place + 4) % 8] + 8) >> 4)

    rows, columns = (
        [((own - 4) // 8 + side).clip(0, count - 1) for side in (0, 1)]
        for own, count in zip((y, x), cells.shape, strict=True)
    )
    expected = between([between([moved[row, column, y, x] for column in columns], x) for row in rows], y)
    assert np.array_equal(compensated(plane, cells, bank), expected)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(st.integers(1, 90), st.integers(1, 70), st.sampled_from(["L", "LA", "RGB", "RGBA", "drawn"]))
def test_any_sequence_comes_back_and_both_decoders_agree(javascript, method, width, height, mode):
    frames = scrolling(5, width, height) if mode == "drawn" else clip(4, width, height, mode)
    data = coded(frames, method)
    decoded = fractalc.decode_array(data)
    if method == "lossless":
        assert np.array_equal(decoded.reshape(frames.shape), frames)
    elif width * height > 64 and decoded.size == frames.size:  # a lossy file drops channels that say nothing
        assert psnr_of(frames, data) > 22
    javascript.check_frames(data)


@pytest.mark.parametrize("method", METHODS)
def test_so_do_frames_of_several_tiles(javascript, method):
    frames = np.tile(scrolling(3, 300, 40) if method == "lossless" else clip(3, 300, 24), (1, 1, 7, 1))
    data = coded(frames, method, effort=1)
    assert open_file(data).groups[0].grid.tile_count > 1
    assert psnr_of(frames, data) > (99 if method == "lossless" else 27)
    javascript.check_frames(data)
    window = fractalc.decode_array(data, crop=(1000, 3, 90, 11))
    assert np.array_equal(window, fractalc.decode_array(data)[:, 3:14, 1000:1090])


@pytest.mark.parametrize(("type", "bands"), [("u2", 1), ("i2", 3), ("u4", 2), ("f4", 1), ("u1", 6)])
def test_stacks_of_any_type_are_exact(javascript, type, bands):
    frames = np.tile(clip(4, 40, 30), 2)[..., :bands]
    frames = (frames.astype(type) * 100 + noise(*frames.shape)).astype(type) if type != "u1" else frames
    frames = frames * np.uint32(150_001) if type == "u4" else frames
    frames[2] = frames[1]
    data = fractalc.encode(frames, lossless=True)
    decoded = fractalc.decode_array(data)
    assert (decoded.dtype, decoded.tobytes()) == (frames.dtype, frames.tobytes())
    assert np.array_equal(javascript.samples(data, type, frame=3), frames[3].ravel())


@pytest.mark.parametrize("method", LOSSY)
def test_lossy_stacks_keep_their_depth_when_asked(javascript, method):
    frames = clip(4, mode="L") * np.uint16(4) + np.uint16(1000)
    data = coded(frames, method, depth="keep", quality=90)
    assert np.std(fractalc.decode_array(data) - frames[..., 0].astype(int)) < 12
    javascript.check_frames(data)


@pytest.mark.parametrize(
    ("method", "frames", "share"),
    [
        ("lossless", scrolling(9), 0.25),
        ("lossless", clip(9), 0.9),
        ("hybrid", clip(9), 0.45),
        ("fractal", clip(9), 0.55),
    ],
    ids=["scrolling", "lossless", "hybrid", "fractal"],
)
def test_frames_are_smaller_together_than_apart(method, frames, share):
    options = {} if method == "lossless" else {"psnr": 33}
    apart = sum(len(fractalc.encode(frame, method, effort=3, **options)) for frame in frames)
    assert len(coded(frames, method, **options)) < share * apart


@pytest.mark.parametrize("method", METHODS)
def test_a_repeated_frame_costs_next_to_nothing(method):
    few, many = (
        len(coded(clip(1, mode="RGBA").repeat(count, 0), method, **{} if method == "lossless" else {"psnr": 35}))
        for count in (2, 52)
    )
    assert many - few < 50 * 4


@pytest.mark.parametrize("method", LOSSY)
def test_still_regions_do_not_flicker(method):
    frames = clip(10)
    frames[:, :, :40] = frames[0, :, :40]
    decoded = fractalc.decode_array(coded(frames, method))
    assert (decoded[:, :, :32] == decoded[0, :, :32]).all()


@pytest.mark.parametrize("method", LOSSY)
def test_quality_does_not_drift(method):
    frames = np.vstack([there := clip(10, 64, 48), there[::-1]] * 2 + [there])
    by_frame = list(map(psnr, frames, fractalc.decode_array(coded(frames, method, tune="psnr"))))
    assert np.mean(by_frame[-10:]) > np.mean(by_frame[:10]) - 1


@pytest.mark.parametrize("method", LOSSY)
def test_nor_do_colours_in_a_long_pan(method):
    """By eye, fine errors in chroma are hardly corrected, so moving a frame must not amplify them."""
    frames = np.vstack([there := clip(12), there[::-1]] * 3)
    errors = fractalc.decode_array(coded(frames, method)) - frames.astype(int)
    early, _, late = np.split(errors[..., 0] - errors[..., 2], 3)
    assert late.std() < 1.15 * early.std()


@pytest.mark.parametrize("method", LOSSY)
def test_a_change_from_white_to_black_leaves_no_ghost(javascript, method):
    frames = clip(1).repeat(4, 0)
    frames[0, 8:56, 8:88], frames[1:, 8:56, 8:88] = 255, 0
    data = coded(frames, method)
    assert fractalc.decode_array(data)[1:, 16:48, 16:80].max() < 12
    javascript.check_frames(data)


@pytest.mark.parametrize("method", LOSSY)
def test_a_black_first_frame_changes_neither_the_channels_nor_the_quality(method):
    frames = clip(5, 160, 140)
    plain, after_black = (coded(each, method) for each in (frames, np.vstack([0 * frames[:1], frames])))
    assert fractalc.decode_array(after_black).shape == (6, *frames.shape[1:])
    assert abs(psnr(np.vstack(frames), np.vstack(fractalc.decode_array(after_black)[1:])) - psnr_of(frames, plain)) < 1


@pytest.mark.parametrize("method", LOSSY)
def test_a_slow_fade_is_followed(method):
    """No one step is worth coding."""
    frames = (clip(1, 48, 32) * np.linspace(1, 0.7, 60)[:, None, None, None]).astype(np.uint8)
    assert psnr(frames[-1], fractalc.decode(coded(frames, method, tune="psnr"), frame=59)) > 31


@pytest.mark.parametrize("method", LOSSY)
def test_sizes_and_floors_count_the_whole_sequence(method):
    frames = clip(5)
    assert 0.9 * 3000 < len(coded(frames, method, size=3000)) <= 3000
    assert 0.9 < 8 * len(coded(frames, method, bpp=1)) / frames[..., 0].size <= 1
    assert 36 <= psnr_of(frames, coded(frames, method, psnr=36)) < 36.5
    with pytest.raises(fractalc.FractalcError, match="cannot fit in 30 bytes"):
        coded(frames, method, size=30)


def test_a_lossy_method_yields_to_lossless():
    frames = scrolling() // 128 * 255
    data = fractalc.encode(frames, quality=90)
    assert fractalc.info(data)["codec"] == "lossless"
    assert np.array_equal(fractalc.decode_array(data), frames)


def test_a_frame_stands_alone_at_a_scene_cut_and_often_enough():
    other = np.asarray(photo("camera", 96, 64, "RGB"))[None].repeat(3, 0)
    assert lengths_of_groups(coded(np.vstack([clip(6), other]), "fractal")) == [6, 3]
    assert lengths_of_groups(coded(clip(1, 8, 8).repeat(250, 0), "lossless")) == [120, 120, 10]


@pytest.mark.parametrize("method", METHODS)
def test_the_thread_count_changes_nothing(method, monkeypatch):
    files = set()
    for count in (1, 3):
        monkeypatch.setenv("FRACTALC_THREADS", str(count))
        with in_groups_of(3):
            files.add(coded(clip(7), method))
    assert len(files) == 1


@pytest.mark.parametrize("method", METHODS)
def test_damage_costs_one_group(javascript, method, caplog):
    with in_groups_of(3):
        data = coded(clip(9), method)
    whole, damaged = fractalc.decode_array(data), flipped(data, open_file(data).groups[1].tiles[0].start + 9)
    with pytest.raises(fractalc.FractalcError, match="--partial"):
        fractalc.decode_array(damaged)
    with pytest.raises(RefusalError, match="partial"):
        javascript(damaged, frame=4)
    assert np.array_equal(fractalc.decode(damaged, frame=7), whole[7])
    assert np.array_equal(fractalc.decode_array(damaged, partial=True), whole[[0, 1, 2, 2, 2, 2, 6, 7, 8]])
    assert "frames 3 to 5" in caplog.text
    javascript.check_frames(damaged, partial=True)
    assert np.array_equal(fractalc.decode_array(data[: -len(data) // 8], partial=True)[:6], whole[:6])
    fractalc.decode_array(data[: len(data) // 2], partial=True)
    assert "frames 3 to 8" in caplog.text


def test_groups_of_an_animation_are_shown_alike(javascript):
    frames = opaque(clip(4, 40, 30))
    frames[:2, ..., :3], frames[3, :5, :, 3] = frames[:2, ..., 1:2], 0
    with in_groups_of(2):
        data = fractalc.encode(animation(frames, "PNG"), lossless=True)
    assert [group.channels for group in open_file(data).groups] == [1, 4]
    assert np.array_equal(fractalc.decode_array(data), frames)
    javascript.check_frames(data, scale=2)


def test_limits_and_numbers_are_checked_by_both_decoders(javascript):
    data = coded(clip(1, 20, 20).repeat(40, 0), "fractal")
    for options, theirs, message in [
        ({"frame": 40}, {"frame": 40}, "no frame 40"),
        ({"frame": -1}, {"frame": -1}, "frame"),
        ({"max_frames": 39}, {"maxFrames": 39}, "40 frames are over the limit"),
        ({"max_pixels": 999}, {"maxPixels": 999}, "pixels in all"),
        ({"iterations": 1}, {"iterations": 1}, "no iterations"),
        ({"scale": 2, "enlarge": "maps"}, {"scale": 2, "enlarge": "maps"}, "not enlarged by their maps"),
    ]:
        with pytest.raises(fractalc.FractalcError, match=message):
            fractalc.decode_array(data, **options)
        with pytest.raises(RefusalError, match=message):
            javascript.frames(data, **theirs)
    for options, message in [({"max_frames": 5}, "6 frames are over"), ({"max_pixels": 96 * 64}, "pixels in all")]:
        with pytest.raises(fractalc.FractalcError, match=message):
            fractalc.encode(clip(6).repeat(1 if "max_frames" in options else 3, 0), **options)
