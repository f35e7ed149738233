"""Files that are ordinary, though Pillow alone refuses them or writes them wrongly."""

import logging
import warnings
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageFile

import fractalc
from fractalc.image.reading import read_picture

from image_files import SRGB, chunk, heic, png_with, saved, tiff
from support import opened, photo, psnr, run, run_without, with_soft_alpha

COLOUR = np.asarray(photo("coffee", 64, 48))
DEEP, LONG = COLOUR.astype("u2") * 257, b"<x/>" * 500_000
WITH_ALPHA = np.asarray(with_soft_alpha(photo("coffee", 64, 48)))

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    "data",
    [
        imagecodecs.png_encode(DEEP),
        imagecodecs.avif_encode(DEEP >> 6, bitspersample=10),
        imagecodecs.avif_encode(DEEP >> 4, bitspersample=12),
        heic(DEEP, "RGB;16"),
        imagecodecs.jpegxl_encode(DEEP),
        imagecodecs.jpegxl_encode(DEEP >> 6, bitspersample=10, usecontainer=True),
        imagecodecs.jpegxl_encode((COLOUR / 255).astype("f4")),
        imagecodecs.jpeg2k_encode(DEEP, codecformat="jp2"),
        imagecodecs.jpeg2k_encode(DEEP >> 4, codecformat="j2k", bitspersample=12),
        b"P6 64 48 510\n" + (COLOUR.astype(int) * 2).astype(">u2").tobytes(),
        saved(COLOUR, "SGI", bpc=2),
    ],
    ids=range(11),
)
def test_every_deep_source_gets_one_precision_note(data):
    picture = read_picture(data)
    assert psnr(picture.pixels, COLOUR) > 40
    assert sum("precision" in note for note in picture.notes) == 1


@pytest.mark.parametrize("channels", [[1], [1, 3], [0, 1, 2], [0, 1, 2, 3]])
@pytest.mark.parametrize("kind", ["u1", "u2"])
def test_jpeg_xl_of_every_mode(channels, kind):
    samples = WITH_ALPHA[..., channels].astype(kind) * (257 if kind == "u2" else 1)
    data = imagecodecs.jpegxl_encode(np.ascontiguousarray(samples.squeeze()), lossless=True)
    assert np.array_equal(read_picture(data).pixels, WITH_ALPHA[..., channels])


def test_jpeg_xl_animations_and_recompressed_jpegs():
    picture = read_picture(imagecodecs.jpegxl_encode(np.stack([COLOUR, 255 - COLOUR]), lossless=True))
    assert (np.array_equal(picture.pixels, COLOUR), "first" in picture.notes[0]) == (True, True)
    jpeg = saved(COLOUR, "JPEG")
    assert np.array_equal(read_picture(imagecodecs.jpegxl_encode_jpeg(jpeg)).pixels, opened(jpeg))


@pytest.mark.parametrize("size", [(64, 48), (48, 64), (9, 7), (600, 3)])
def test_the_pixel_limit_holds_for_the_extras_formats(size):
    pixels = np.asarray(photo("coffee", *size))
    for data in (imagecodecs.jpegxl_encode(pixels), heic(pixels)):
        assert read_picture(data, size[0] * size[1]).pixels.shape == pixels.shape
        with pytest.raises(fractalc.FractalcError, match="{}x{} is over the limit".format(*size)):
            read_picture(data, size[0] * size[1] - 1)


@pytest.mark.parametrize("extension", ["heic", "jxl", "jp2", "j2k", "avif", "ico", "qoi"])
@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_every_mode_can_be_written(extension, mode):
    Path("a.frc").write_bytes(fractalc.encode(Image.fromarray(WITH_ALPHA).convert(mode)))
    assert run("decode", "a.frc", "-o", f"a.{extension}").status == 0
    assert psnr(read_picture(Path(f"a.{extension}")).to_image().convert(mode), fractalc.decode("a.frc")) > 36


def test_containers_and_icon_sizes_are_what_their_names_say():
    run("encode", "cat.png")
    run("decode", "cat.frc", "-o", "a.j2k")
    assert Path("a.j2k").read_bytes().startswith(b"\xff\x4f\xff\x51")
    for name in ("a.ico", "a.icns"):
        done = run("decode", "cat.frc", "--scale", 5, "-o", name)
        assert (done.status, "--scale" in done.errors[0], Path(name).exists()) == (1, True, False)


def test_without_the_extra_its_formats_are_named_and_counted():
    Path("in").mkdir()
    Path("in/phone.HEIC").write_bytes(heic(COLOUR))
    Path("in/unnamed").write_bytes(imagecodecs.jpegxl_encode(COLOUR))
    Path("in/plain.png").write_bytes(saved(COLOUR, "PNG"))
    missing = ["pillow_heif", "pillow_jxl", "imagecodecs"]
    done = run_without(missing, "encode", "in")
    assert (done.returncode, done.stderr.count("[formats]"), "1 done, 2 failed" in done.stderr) == (1, 2, True)
    assert "HEIC needs" in done.stderr and "JPEG XL needs" in done.stderr
    done = run_without(missing, "decode", "in/plain.frc", "-o", "a.jxl")
    assert (done.returncode, "[formats]" in done.stderr) == (1, True)


@pytest.mark.parametrize("at_end", [False, True])
@pytest.mark.parametrize(
    ("long", "kept"),
    [
        (chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(LONG)), {"xmp": LONG}),
        (chunk(b"iCCP", b"a\0\0" + zlib.compress(SRGB + LONG)), {"icc_profile": SRGB + LONG}),
        (chunk(b"zTXt", b"Comment\0\0" + zlib.compress(LONG)), {"text": [("Comment", LONG.decode(), "", "")]}),
        (
            chunk(b"zTXt", b"Raw profile type xmp\0\0" + zlib.compress(b"\nxmp\n 9\n" + LONG.hex().encode())),
            {"xmp": LONG},
        ),
        (chunk(b"tEXt", b"transparency\0none"), {"text": [("transparency", "none", "", "")]}),
    ],
    ids=range(5),
)
def test_png_chunks_may_be_long(long, kept, at_end):
    picture = read_picture(png_with(COLOUR, long, at_end=at_end), keep_metadata=True)
    assert (np.array_equal(picture.pixels, COLOUR), picture.metadata == kept, picture.notes) == (True, True, ())


@pytest.mark.parametrize(
    "damaged",
    [
        chunk(b"tEXt", b"a\0b")[:-1] + b"?",
        chunk(b"gAMA", b"\0\1\0\0")[:-1] + b"?",
        chunk(b"pHYs", b"short"),
        chunk(b"iCCP", b"a\0\0junk"),
    ],
)
def test_a_damaged_optional_png_chunk_is_a_warning(damaged):
    picture = read_picture(png_with(COLOUR, damaged))
    assert (np.array_equal(picture.pixels, COLOUR), picture.metadata) == (True, {})
    assert [damaged[4:8].decode() in note for note in picture.notes] == [True]


@pytest.mark.parametrize("damage", [lambda data: data[:200], lambda data: data[:20] + b"?" + data[21:]])
def test_a_damaged_png_is_not_told_to_become_a_png(damage):
    with pytest.raises(fractalc.FractalcError, match=r"^the PNG is damaged \(.*\); copy or download it again$"):
        read_picture(damage(saved(COLOUR, "PNG")))


@pytest.mark.parametrize(
    "options",
    [{}, {"progressive": True}, {"restart_marker_blocks": 2}, {"progressive": True, "restart_marker_rows": 1}],
)
@pytest.mark.parametrize("lenient_host", [False, True])
def test_a_jpeg_may_lack_its_end_marker_but_none_of_its_picture(options, lenient_host, monkeypatch):
    monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", lenient_host)
    whole = saved(COLOUR, "JPEG", **options)
    expected, accepted = np.asarray(opened(whole)), []
    for length in range(3, len(whole)):
        try:
            picture = read_picture(whole[:length])
        except fractalc.FractalcError:
            continue
        assert (np.array_equal(picture.pixels, expected), "end marker" in picture.notes[0]) == (True, True)
        accepted.append(len(whole) - length)
    assert accepted[-2:] == [2, 1]


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "BMP", "GIF", "AVIF"])
def test_the_library_neither_heeds_nor_touches_its_hosts_settings(format, monkeypatch):
    Path("a").write_bytes(saved(COLOUR, format))
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    seen, filters, load = set(), list(warnings.filters), ImageFile.ImageFile.load

    def watched_load(image):
        seen.add((Image.MAX_IMAGE_PIXELS, warnings.filters == filters))
        return load(image)

    monkeypatch.setattr(ImageFile.ImageFile, "load", watched_load)
    assert read_picture(Path("a")).pixels.shape == COLOUR.shape
    assert seen == {(10, True)}


def test_the_library_logs_what_the_command_warns_of(caplog):
    Path("a.tif").write_bytes(tiff(DEEP))
    with caplog.at_level(logging.WARNING, "fractalc"):
        fractalc.encode("a.tif")
        fractalc.encode(DEEP)
    assert [message.startswith("a.tif: ") and "precision" in message for message in caplog.messages] == [True]


def test_an_output_larger_than_its_input_is_told():
    Path("a.jpg").write_bytes(saved(photo("coffee"), "JPEG", quality=10))
    assert "larger than the input file" in run("encode", "a.jpg", "-q", 95).errors[0]
    assert run("encode", "a.jpg", "-q", 10, "-f").errors == []


@pytest.mark.parametrize(
    "case", [("PIL._avif", imagecodecs.avif_encode(COLOUR)), ("PIL._webp", saved(COLOUR, "WEBP"))], ids=range(2)
)
def test_a_missing_reader_is_not_a_damaged_file(case):
    module, data = case
    Path("a").write_bytes(data)
    done = run_without([module], "encode", "a")
    assert (done.returncode, "libraries cannot read" in done.stderr, "damaged" in done.stderr) == (1, True, False)
