"""Animations and pages in other formats, through the command line and Pillow."""

import io
import itertools
import json
import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image
from sequences import animation, clip, in_groups_of, opaque, scrolling, timeline

import fractalc
from fractalc.image.formats import png
from fractalc.runtime import progress

from support import deep_photo, files, needs_avif, opened, photo, psnr, run

pytestmark = pytest.mark.usefixtures("folder")

DURATIONS = [40, 100, 20, 1500]
FEW_COLOURS = clip(4, 40, 30) // 64 * 64 + 9
PAGES = [np.asarray(photo("coffee", 50, 40)), np.asarray(photo("camera", 30, 60)), deep_photo(20, 10)]


def written(source, name="a.frc", **options):
    Path(name).write_bytes(fractalc.encode(source, **options or {"lossless": True}))


def write_pages(name):
    with tifffile.TiffWriter(name) as tiff:
        for page in PAGES:
            tiff.write(page)


def with_holes(frames):
    frames = opaque(frames)
    for index, frame in enumerate(frames):
        frame[5:15, 8 * index : 8 * index + 9] = 0
    return frames


@pytest.mark.parametrize("frames", [opaque(FEW_COLOURS), with_holes(FEW_COLOURS)], ids=["opaque", "holes"])
@pytest.mark.parametrize(("source", "extension"), [("GIF", "png"), ("PNG", "webp"), ("WEBP", "gif")])
def test_frames_durations_loops_and_transparency_survive(frames, source, extension):
    settings = {"GIF": {"disposal": 2}, "PNG": {}, "WEBP": {"lossless": True}}[source]
    Path("a").write_bytes(animation(frames, source, duration=DURATIONS, loop=3, **settings))
    for words in (("encode", "a", "--lossless"), ("decode", "a.frc", "-o", f"b.{extension}")):
        done = run(*words)
        assert (done.status, done.errors) == (0, [])
    for name in ("a.frc", f"b.{extension}"):
        found, durations, loop = timeline(name)
        assert np.array_equal(found * (found[..., 3:] > 0), frames)
        assert (durations, loop) == (DURATIONS, 3)


def test_a_gif_that_plays_once_still_does():
    written(animation(FEW_COLOURS, "GIF", duration=50))
    for name, loop in (("b.gif", None), ("b.png", 1), ("b.webp", 1)):
        run("decode", "a.frc", "-o", name)
        assert timeline(name)[2] == loop


@needs_avif
def test_avif_in_and_out():
    written(source := animation(clip(4), "AVIF", duration=DURATIONS))
    assert np.array_equal(timeline("a.frc")[0], timeline(source)[0])
    assert run("decode", "a.frc", "-o", "b.avif").status == 0
    frames, durations, _ = timeline("b.avif")
    assert durations == DURATIONS and psnr(np.vstack(frames), np.vstack(timeline(source)[0])) > 30


def test_jpeg_xl_in():
    written(imagecodecs.jpegxl_encode(clip(3), lossless=True))
    assert np.array_equal(fractalc.decode_array("a.frc"), clip(3))


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("format", ["apng", "jpegxl", "AVIF"])
def test_deep_animations_keep_their_samples(format, channels):
    frames = clip(3, 40, 30, "RGBA")[..., :channels].squeeze() * np.uint16(4)
    settings = {"apng": {}, "jpegxl": {"lossless": True}, "AVIF": {"bitspersample": 10}}[format]
    grey = {"photometric": "gray"} if channels == 1 and format != "AVIF" else {}
    frames = frames[..., None] if channels == 1 else frames
    source = getattr(imagecodecs, f"{format.lower()}_encode")(frames, **settings, **grey)
    expected = getattr(imagecodecs, f"{format.lower()}_decode")(source).squeeze()
    written(source)
    assert len(expected) == 3 and np.array_equal(fractalc.decode_array("a.frc"), expected)
    written(source, lossless=True, frame=2)
    assert np.array_equal(fractalc.decode_array("a.frc"), expected[2])


@pytest.mark.parametrize("type", [">u1", ">u2"])
@pytest.mark.parametrize(
    ("disposal", "blend", "last"),
    [
        (0, 0, (0, 0, 255, 51)),
        (0, 1, (0, 204, 51, 255)),
        (1, 1, (0, 0, 255, 51)),
        (2, 1, (204, 0, 51, 255)),
    ],
)
def test_an_apng_is_put_together_as_its_standard_says(type, disposal, blend, last):
    """Of two pixels, the right one is red. It gets a green frame, which is disposed of, and then a faint blue one."""
    unit, numbers = np.iinfo(type).max // 255, itertools.count()
    chunks = [(b"IHDR", struct.pack(">IIBB3x", 2, 1, np.iinfo(type).bits, 6)), (b"acTL", struct.pack(">II", 3, 0))]
    for pixels, own_disposal in (([0, 0, 0, 0, 255, 0, 0, 255], 0), ([0, 255, 0, 255], disposal), ([0, 0, 255, 51], 0)):
        width, stream = len(pixels) // 4, zlib.compress(b"\0" + (np.array(pixels) * unit).astype(type).tobytes())
        chunks.append(
            (b"fcTL", struct.pack(">5I2H2B", next(numbers), width, 1, 2 - width, 0, 7, 0, own_disposal, blend))
        )
        chunks.append((b"IDAT", stream) if width == 2 else (b"fdAT", next(numbers).to_bytes(4) + stream))
    written(png.SIGNATURE + b"".join(png.chunk_of(*chunk) for chunk in [*chunks, (b"IEND", b"")]))
    assert np.array_equal(fractalc.decode_array("a.frc")[2, 0, 1], np.array(last) * unit)
    assert timeline("a.frc")[1] == [70] * 3


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P"])
def test_so_is_one_of_any_mode(mode):
    first, *later = (Image.fromarray(frame).convert(mode) for frame in FEW_COLOURS)
    first.save("a.png", save_all=True, append_images=later, **{"transparency": 0} if mode == "P" else {})
    written("a.png")
    assert np.array_equal(timeline("a.frc")[0], timeline("a.png")[0])


@needs_avif
def test_an_hdr_clip_keeps_its_depth_and_tag_through_apng():
    frames = clip(3) * np.uint16(3)
    written(imagecodecs.avif_encode(frames, bitspersample=10, primaries=9, transfer=16, matrix=9), quality=80)
    assert run("decode", "a.frc", "-o", "b.png").errors == run("encode", "b.png").errors == []
    for name, depth in (("a.frc", 10), ("b.frc", 16)):
        assert fractalc.info(name).items() >= {"depth": depth, "hdr": "PQ", "frames": 3}.items()


def test_a_stack_of_signed_samples_is_scaled_as_one():
    frames = clip(4, 40, 30, "L")[:1, ..., 0].repeat(4, 0).astype(np.int16) * 4 - 500
    frames[2, 0, 0] = 3000
    tifffile.imwrite("a.tif", frames, photometric="minisblack")
    (warning,) = run("encode", "a.tif", "-q", 90).errors
    assert "to 3000" in warning
    assert np.ptp(fractalc.decode_array("a.frc").mean(axis=(1, 2))) < 1


def test_a_tiff_that_breaks_off_between_pages_says_so():
    write_pages("whole.tif")
    with tifffile.TiffFile("whole.tif") as tiff:
        Path("a.tif").write_bytes(Path("whole.tif").read_bytes()[: tiff.pages[2].offset])
    assert "breaks off after 2" in run("encode", "a.tif").errors[0]
    assert "breaks off" not in str(run("encode", "whole.tif").errors)


def test_a_small_sprite_yields_to_lossless():
    frames = np.zeros((6, 70, 90, 4), np.uint8)
    for index, frame in enumerate(frames):
        frame[5 * index :, 10 * index :][:30, :30] = opaque(clip(1, 30, 30))[0]
    assert len(fractalc.encode(frames, quality=80)) == len(fractalc.encode(frames, lossless=True))


def test_progress_counts_frames():
    statuses = []
    with progress.watching(lambda share, status: statuses.append(status)):
        fractalc.encode(clip(4), effort=1)
    assert {f"frame {number} of 4" for number in range(1, 5)} <= set(statuses)


def test_an_apngs_still_picture_is_no_frame():
    written(animation(FEW_COLOURS, "PNG", default_image=True, duration=30))
    assert np.array_equal(fractalc.decode_array("a.frc"), FEW_COLOURS[1:])


def test_a_cameras_second_view_is_no_frame():
    written(animation(clip(2), "MPO"))
    assert fractalc.info("a.frc")["frames"] == 1


def test_pages_may_differ_in_size_and_kind(javascript):
    write_pages("a.tif")
    assert run("encode", "a.tif", "--lossless").status == run("decode", "a.frc", "-o", "b.tif").status == 0
    with tifffile.TiffFile("b.tif") as tiff:
        for number, (page, expected) in enumerate(zip(tiff.pages, PAGES, strict=True)):
            assert np.array_equal(page.asarray(), expected)
            assert np.array_equal(fractalc.decode_array("a.frc", frame=number), expected)
    javascript.check_frames(Path("a.frc").read_bytes())
    assert "pages differ in size or kind" in run("decode", "a.frc", "-o", "b.png").errors[0]
    assert np.array_equal(opened("b.png"), PAGES[0])
    with pytest.raises(fractalc.FractalcError, match="ask for each by frame"):
        fractalc.decode_array("a.frc")
    assert json.loads(run("compare", "a.tif", "a.frc", "--json").out)["psnr"] is None


def test_a_fax_keeps_its_pages():
    pages = [Image.fromarray(frame).convert("1") for frame in scrolling(3)]
    pages[0].save("a.tif", save_all=True, append_images=pages[1:], compression="group4")
    written("a.tif")
    assert np.array_equal(fractalc.decode_array("a.frc"), [np.asarray(page.convert("L")) for page in pages])


@pytest.mark.parametrize("settings", [{}, {"imagej": True, "truncate": True}])
def test_a_deep_stack_comes_back(settings):
    tifffile.imwrite("a.tif", stack := clip(5, mode="L")[..., 0] * np.uint16(9), **settings)
    run("encode", "a.tif", "--lossless")
    run("decode", "a.frc", "-o", "b.tif")
    run("decode", "a.frc", "-o", "b.png")
    assert np.array_equal(tifffile.imread("b.tif"), stack)
    assert np.array_equal(imagecodecs.apng_decode(Path("b.png").read_bytes()), stack)


def test_one_frame_is_taken_on_request():
    Path("a.png").write_bytes(animation(FEW_COLOURS, "PNG"))
    assert run("encode", "a.png", "--frame", 2, "--lossless").errors == []
    assert np.array_equal(fractalc.decode_array("a.frc"), FEW_COLOURS[2])
    assert "no frame 4" in run("encode", "a.png", "--frame", 4, "-f").errors[0]
    written("a.png")
    assert run("decode", "a.frc", "--frame", 3, "-o", "b.png").errors == []
    assert np.array_equal(timeline("b.png")[0], opaque(FEW_COLOURS[3:]))
    assert np.array_equal(fractalc.decode("a.frc"), FEW_COLOURS[0])


@pytest.mark.parametrize("method", ["vq", "no-search"])
def test_other_methods_take_the_first_frame(method, caplog):
    data = fractalc.encode(animation(FEW_COLOURS, "PNG"), method)
    assert data == fractalc.encode(FEW_COLOURS[0], method)
    assert caplog.messages == ["only the first of its 4 frames is used"]


def test_a_format_of_one_frame_gets_the_first_with_a_warning():
    written(FEW_COLOURS)
    assert "only the first of its 4 frames" in run("decode", "a.frc", "-o", "b.bmp").errors[0]
    assert np.array_equal(opened("b.bmp"), FEW_COLOURS[0])


def test_numbered_files_replace_nothing_unasked():
    written(FEW_COLOURS)
    assert run("decode", "a.frc", "-o", "out/%02d.png").status == 0
    assert np.array_equal([opened(f"out/0{index}.png") for index in range(4)], FEW_COLOURS)
    Path("out/00.png").unlink()
    Path("out/03.png").write_bytes(b"mine")
    before = files("out")
    assert (run("decode", "a.frc", "-o", "out/%02d.png").status, files("out")) == (1, before)
    assert run("decode", "a.frc", "-o", "out/%02d.png", "--skip-existing").status == 0
    assert (len(files("out")), files("out")["03.png"]) == (4, b"mine")


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP", "TIFF"])
def test_a_cut_source_is_refused_or_its_loss_is_named(format):
    Path("a").write_bytes((source := animation(clip(4), format))[: len(source) * 5 // 8])
    done = run("encode", "a", "--lossless")
    assert (done.status, len(done.errors), Path("a.frc").exists()) == (1, 1, False)


def test_pillow_seeks_in_any_order():
    with in_groups_of(3):
        written(frames := clip(7))
    with Image.open("a.frc") as image:
        assert (image.n_frames, image.is_animated) == (7, True)
        for index in (5, 1, 2, 0, 6):
            image.seek(index)
            assert image.tell() == index and np.array_equal(image, frames[index])
        with pytest.raises(EOFError):
            image.seek(7)


def test_pillow_saves_all():
    data = animation(FEW_COLOURS, "FRC", lossless=True, duration=DURATIONS, loop=2)
    with Image.open(io.BytesIO(animation(FEW_COLOURS, "PNG", duration=DURATIONS, loop=2))) as image:
        image.seek(1)
        image.save("a.frc", save_all=True, lossless=True)
        assert image.tell() == 1
        assert np.array_equal(fractalc.decode_array(fractalc.encode(image, lossless=True)), FEW_COLOURS[1])
    for source in (data, "a.frc"):
        frames, *timing = timeline(source)
        assert np.array_equal(frames, opaque(FEW_COLOURS)) and timing == [DURATIONS, 2]


def test_info_and_compare_know_frames():
    Path("a.png").write_bytes(animation(frames := clip(4), "PNG", duration=DURATIONS, loop=0))
    record = json.loads(run("encode", "a.png", "--json").out)
    info, size = fractalc.info("a.frc"), Path("a.frc").stat().st_size
    assert (info["frames"], info["loop"], sum(info["sections"].values())) == (4, 0, size)
    assert info["bpp"] == pytest.approx(record["bpp"]) == pytest.approx(8 * size / frames[..., 0].size)
    expected = psnr(np.vstack(frames), np.vstack(fractalc.decode_array("a.frc")))
    assert json.loads(run("compare", "a.png", "a.frc", "--json").out)["psnr"] == pytest.approx(expected)
    assert record["psnr"] == pytest.approx(expected)
    written(frames[:3], "b.frc")
    assert "frames" in run("compare", "a.png", "b.frc").errors[0]


def test_bench_measures_all_frames_unless_a_method_or_its_baseline_has_only_one():
    frames = np.vstack([clip(3), clip(3)[2:]])
    tifffile.imwrite("a.tif", frames, photometric="rgb")
    peers = "--peer", "png-lossless", "--peer", "webp-lossless", "--peer", "jxl-lossless"
    results = list(map(json.loads, run("bench", "a.tif", "--method", "lossless", *peers, "--json").out.splitlines()))
    assert [(result["frames"], result["psnr"]) for result in results] == [(4, 100)] * 4
    assert results[0]["bpp"] == 8 * results[0]["bytes"] / frames[..., 0].size

    words = "bench", "a.tif", "--method", "lossless", "--peer", "none"
    assert "first of its 4 frames" in run(*words, "--method", "no-search", "--save", "both.json").errors[0]
    record = json.loads(Path("both.json").read_text())
    Path("first.json").write_text(json.dumps(record | {"results": record["results"][:1]}))
    assert run(*words, "--baseline", "first.json").status == 0
