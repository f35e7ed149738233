"""EXIF, XMP and resolution are kept on request, or their loss is told."""

import io
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import fractalc
from fractalc.container.file import pack_file, unpack_file
from fractalc.image.metadata import pack_metadata
from fractalc.image.reading import read_picture

from image_files import SRGB, chunk, exif_of, heic, png_with, saved, tiff
from support import needs_avif, noise, opened, photo, psnr, run

COLOUR = np.asarray(photo("coffee", 64, 48))
XMP = '<x:xmpmeta xmlns:x="adobe:ns:meta/">café</x:xmpmeta>'.encode()
ARTIST, ORIENTATION, CAMERA, EXPOSURE, PIXELS_ACROSS, GPS = 315, 274, 0x8769, 0x829A, 0xA002, 0x8825

pytestmark = pytest.mark.usefixtures("folder")


def camera_exif():
    exif = Image.Exif()
    exif.update({ARTIST: "an artist", 282: 300, 283: 150, CAMERA: {EXPOSURE: 0.25, PIXELS_ACROSS: 64}, GPS: {1: "N"}})
    return exif


def encoded(data, *options):
    Path("a").write_bytes(data)
    assert run("encode", "a", "-q", 100, "-f", *options).status == 0
    return "a.frc"


def full_jpeg(xmp=XMP):
    return saved(COLOUR, "JPEG", exif=camera_exif(), xmp=xmp, dpi=(300, 150), icc_profile=SRGB, quality=98)


@pytest.mark.parametrize("extension", ["png", "jpg", "tif", "webp", "avif", "jp2", "heic", "jxl"])
@pytest.mark.parametrize("scale", [1, 2])
def test_metadata_reaches_every_format_that_can_hold_it(extension, scale):
    done = run("decode", encoded(full_jpeg(), "--keep-metadata"), "--scale", scale, "-o", f"b.{extension}")
    image = read_picture(Path(f"b.{extension}"), keep_metadata=True).to_image()
    assert image.info["xmp"] == XMP
    assert image.info["dpi"] == pytest.approx((300 * scale, 150 * scale), abs=0.1)
    assert (image.getexif()[ARTIST], image.getexif()[282]) == ("an artist", 300 * scale)
    assert image.getexif().get_ifd(CAMERA) == {EXPOSURE: 0.25, PIXELS_ACROSS: 64 * scale}
    assert image.getexif().get_ifd(GPS) == {1: "N"}
    assert (image.info.get("icc_profile"), len(done.errors)) == ((None, 1) if extension == "jxl" else (SRGB, 0))


@pytest.mark.parametrize("extension", ["png", "tif"])
def test_pillow_finds_the_xmp_and_resolution_too(extension):
    run("decode", encoded(full_jpeg(), "--keep-metadata"), "-o", f"b.{extension}")
    info = opened(f"b.{extension}").info
    assert (info["xmp"], [round(dots) for dots in info["dpi"]]) == (XMP, [300, 150])


@pytest.mark.parametrize(("extension", "lost"), [("bmp", "EXIF or XMP;"), ("j2k", "EXIF or XMP or resolution;")])
def test_what_a_format_cannot_hold_is_named(extension, lost):
    done = run("decode", encoded(full_jpeg(), "--keep-metadata"), "-o", f"b.{extension}")
    assert (done.status, lost in done.errors[-1]) == (0, True)


def test_xmp_too_long_for_a_jpeg_is_a_warning():
    long = png_with(COLOUR, chunk(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + XMP * 2000))
    done = run("decode", encoded(long, "--keep-metadata"), "-o", "b.jpg")
    assert (done.status, "cannot hold the XMP" in done.errors[0]) == (0, True)


def test_only_the_profile_is_kept_unasked():
    assert fractalc.info(encoded(full_jpeg()))["metadata"] == ["ICCP"]


@pytest.mark.parametrize(
    "data",
    [saved(COLOUR, "JPEG", exif=exif_of((ARTIST, 2, 2, b"a"))), tiff(COLOUR), saved(COLOUR, "TIFF")],
    ids=range(3),
)
def test_no_resolution_is_made_up(data):
    assert "dpi" not in read_picture(data, keep_metadata=True).metadata


@pytest.mark.parametrize("samples", [COLOUR, COLOUR.astype("u2") * 257, (COLOUR / 255).astype("f4")], ids=range(3))
def test_a_tiffs_layout_is_not_metadata(samples):
    options = {"compression": "zlib", "predictor": True, "tile": (16, 16), "extratags": [(ARTIST, "s", 0, "me")]}
    run("decode", encoded(tiff(samples, photometric="rgb", **options), "--keep-metadata"), "-o", "b.tif")
    with Image.open("b.tif") as image:
        assert (image.getexif()[ARTIST], psnr(image, COLOUR) > 45) == ("me", True)


def test_layout_tags_that_the_first_release_stored_do_no_harm():
    exif = Image.Exif()
    exif.update({ARTIST: "me", 256: 64, 259: 5, 273: 8, 317: 2, 322: 16, 323: 16, 324: 8, 339: 3})
    file = unpack_file(fractalc.encode(COLOUR, quality=100))
    Path("a.frc").write_bytes(pack_file(replace(file, metadata=pack_metadata({"exif": exif.tobytes()}))))
    assert run("decode", "a.frc", "-o", "b.tif").status == 0
    assert psnr(opened("b.tif"), COLOUR) > 45
    assert dict(fractalc.decode("a.frc").getexif()) == {ARTIST: "me"}


@pytest.mark.parametrize(
    "odd", [(282, 2, 3, b"72"), (296, 2, 4, b"abc"), (CAMERA, 2, 2, b"x"), (GPS, 4, 1, b"\xff\xff")]
)
@pytest.mark.parametrize("turn", [(3, 1, b"\6"), (4, 1, b"\6"), (1, 1, b"\6"), (2, 2, b"6")])
def test_a_mistyped_tag_spoils_no_other(odd, turn):
    exif = exif_of(odd, (ORIENTATION, *turn), (ARTIST, 2, 3, b"me"))
    image = fractalc.decode(encoded(saved(COLOUR, "JPEG", exif=exif, quality=98), "--keep-metadata"))
    assert psnr(image, np.rot90(COLOUR, -1)) > 30
    assert (image.getexif()[ARTIST], ORIENTATION in image.getexif()) == ("me", False)


@pytest.mark.parametrize(
    "form", ['<a tiff:Orientation="{}"/>', "<a tiff:Orientation = '{}'/>", "<tiff:Orientation> {} </tiff:Orientation>"]
)
@pytest.mark.parametrize("exif", [b"", exif_of((ORIENTATION, 3, 1, b"\6"))])
def test_xmp_does_not_turn_the_picture_again(form, exif):
    data = saved(COLOUR, "WEBP", lossless=True, xmp=form.format(6).encode(), exif=exif)
    picture = read_picture(data, keep_metadata=True)
    assert np.array_equal(picture.pixels, np.rot90(COLOUR, -1))
    assert picture.metadata == {"xmp": form.format(1).encode()}


@needs_avif
def test_a_phone_photo_is_turned_once():
    exif = exif_of((ORIENTATION, 3, 1, b"\6"), (ARTIST, 2, 3, b"me"))
    for data in (heic(COLOUR, exif=exif), saved(COLOUR, "AVIF", exif=exif, quality=95)):
        image = read_picture(data, keep_metadata=True).to_image()
        assert psnr(image, np.rot90(COLOUR, -1)) > 30
        assert dict(image.getexif()) == {ARTIST: "me"}


def test_a_profile_that_stands_in_the_way_of_a_size_is_named():
    bulky = SRGB + noise(5000).tobytes()
    Path("a.png").write_bytes(png_with(COLOUR, chunk(b"iCCP", b"a\0\0" + zlib.compress(bulky))))
    assert "colour profile takes 5" in (message := run("encode", "a.png", "--size", 2000).errors[0])
    assert "--to-srgb" in message
    assert run("encode", "a.png", "--size", 2000, "--to-srgb").status == 0
    assert "profile" not in run("encode", "cat.png", "--size", 10).errors[0]


def resaved(image, **options):
    return opened(saved(image, "FRC", **options))


def test_pillow_saves_the_metadata_that_it_is_given_and_turns_nothing():
    exif, xmp = exif_of((ORIENTATION, 3, 1, b"\6")), b"<a tiff:Orientation='6'/>"
    image = resaved(Image.fromarray(COLOUR), exif=exif, xmp=xmp, dpi=(300, 300))
    assert (image.size, image.getexif()[ORIENTATION], image.info["xmp"]) == ((64, 48), 6, xmp)
    assert image.info["dpi"] == (300, 300)
    assert resaved(Image.fromarray(COLOUR), exif=camera_exif()).getexif().get_ifd(CAMERA)[EXPOSURE] == 0.25
    with Image.open(io.BytesIO(full_jpeg())) as source:
        assert set(resaved(source, keep_metadata=True, exif=b"", icc_profile=None).info) == {"xmp", "dpi"}


def test_pillow_attaches_no_cmyk_profile_to_rgb():
    inks = SRGB[:16] + b"CMYK" + SRGB[20:]
    for mode in ("CMYK", "RGB"):
        assert resaved(Image.fromarray(COLOUR).convert(mode), icc_profile=inks).info == {}


@pytest.mark.parametrize("options", [{"method": 6}, {"quality": "keep"}, {"quality": "web_high", "optimize": True}])
def test_pillow_passes_over_other_formats_options(options):
    assert saved(COLOUR, "FRC", **options) == fractalc.encode(COLOUR)
