"""Ordinary files come back as a viewer shows them."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

import fractalc
from fractalc.container.file import File, pack_file
from fractalc.image.reading import read_picture

from image_files import SRGB, png, saved, tiff
from support import noise, opened, photo, run, with_soft_alpha

GREY, COLOUR = np.asarray(photo("camera", 20, 12)), np.asarray(photo("coffee", 20, 12))


def ten_bits(pixels):
    return np.rint(pixels * (1023 / 255)).astype(">u2").tobytes()


WIDE, OPAQUE = GREY.astype(np.uint16) * 257, np.full_like(GREY, 255)
FILES = {
    "16-bit PNG": (saved(WIDE, "PNG"), GREY),
    "16-bit TIFF": (tiff(WIDE, byteorder=">"), GREY),
    "16-bit colour TIFF": (tiff(COLOUR.astype(np.uint16) * 257), COLOUR),
    "float TIFF": (tiff((GREY / 255).astype("f4")), GREY),
    "float TIFF to 255": (tiff(GREY.astype("f4")), GREY),
    "double colour TIFF in planes": (
        tiff(np.moveaxis(COLOUR / 255, 2, 0), photometric="rgb", planarconfig="separate"),
        COLOUR,
    ),
    "white is zero": (tiff(255 - GREY, photometric="miniswhite"), GREY),
    "16-bit white is zero": (tiff(65535 - WIDE, photometric="miniswhite"), GREY),
    "float white is zero": (tiff((1 - GREY / 255).astype("f4"), photometric="miniswhite"), GREY),
    "odd extra sample": (
        tiff(np.dstack([GREY, noise(12, 20)]), photometric="minisblack", extrasamples=["unspecified"]),
        GREY,
    ),
    "10-bit PGM": (b"P5 20 12 1023\n" + ten_bits(GREY), GREY),
    "10-bit PPM": (b"P6 20 12 1023\n" + ten_bits(COLOUR), COLOUR),
    "grey as RGB": (saved(np.dstack([GREY] * 3), "BMP"), GREY),
    "grey as a palette": (saved(Image.fromarray(GREY).convert("P"), "GIF"), GREY),
    "CMYK": (saved(Image.fromarray(COLOUR).convert("CMYK"), "TIFF"), COLOUR),
    "one bit": (saved(GREY > 99, "PNG"), (GREY > 99) * 255),
    "grey key": (saved(GREY, "PNG", transparency=int(GREY[0, 0])), np.dstack([GREY, (GREY[0, 0] != GREY) * OPAQUE])),
    "4-bit key": (png(2, 1, 4, 0, [b"\x3f"], b"\0\3"), [[[51, 0], [255, 255]]]),
    "16-bit grey key": (png(2, 1, 16, 0, [b"\1\1\1\2"], b"\1\1"), [[[1, 0], [1, 255]]]),
    "16-bit colour key": (
        png(2, 1, 16, 2, [b"\1\1\2\2\3\3\1\1\2\2\3\4"], b"\1\1\2\2\3\3"),
        [[[1, 2, 3, 0], [1, 2, 3, 255]]],
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_samples_are_scaled_and_keyed_as_a_viewer_does(name):
    data, expected = FILES[name]
    picture = read_picture(data)
    assert np.array_equal(picture.pixels, np.atleast_3d(expected))
    assert any("precision" in note for note in picture.notes) == any(
        word in name for word in ("16-", "10-", "float", "double")
    )


@pytest.mark.parametrize("format", ["PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_are_turned_upright_once(orientation, format):
    exif, tagged = Image.Exif(), Image.fromarray(COLOUR)
    exif[274] = tagged.getexif()[274] = orientation
    picture = read_picture(saved(COLOUR, format, exif=exif, lossless=True), keep_metadata=True)
    assert np.array_equal(picture.pixels, ImageOps.exif_transpose(tagged))
    assert 274 not in picture.to_image().getexif()


@pytest.mark.parametrize("pixels", [COLOUR, np.dstack([GREY] * 3)])
@pytest.mark.parametrize("keep", [[], ["--keep-metadata"]])
def test_profiles_survive_and_other_metadata_only_on_request(pixels, keep, folder):
    exif = Image.Exif()
    exif[315] = "an artist"
    Path("café").write_bytes(saved(pixels, "JPEG", icc_profile=SRGB, exif=exif))
    assert run("encode", "café", *keep).status == run("decode", "café.frc").status == 0
    decoded = opened("café.decoded.png")
    assert (decoded.mode, decoded.info["icc_profile"], 315 in decoded.getexif()) == ("RGB", SRGB, bool(keep))


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize(
    ("name", "alpha"),
    [("a.jpg", 0), ("a.bmp", 0), ("a.pgm", 0), ("a.ppm", 0), ("a.webp", 1), ("a.tif", 1), ("a.gif", 1)],
)
def test_formats_without_alpha_get_white_and_without_colour_grey(name, alpha, mode, folder):
    Path("a.frc").write_bytes(fractalc.encode(with_soft_alpha(photo("chelsea", 64, 64, mode))))
    assert run("decode", "a.frc", "-o", name).status == 0
    corner = opened(name).convert("RGBA").getpixel((0, 0))
    assert corner[3] == 0 if alpha else corner == (255, 255, 255, 255)
    assert name != "a.pgm" or opened(name).mode == "L"


@pytest.mark.parametrize(
    "data", [b"", b"<html>", saved(COLOUR, "JPEG")[:-90], saved(COLOUR, "PNG")[:200], b"II*\0junk"]
)
def test_broken_images_get_one_line_and_no_output(data, folder):
    Path("bad.png").write_bytes(data)
    done = run("encode", "bad.png")
    assert (done.status, len(done.errors), Path("bad.frc").exists()) == (1, 1, False)
    assert done.errors[0].startswith("fractalc: bad.png: ")


def test_our_pixel_limit_comes_first_and_before_any_allocation(folder, monkeypatch):
    Path("huge.png").write_bytes(png(100_000, 100_000, 8, 0, []))
    Path("huge.frc").write_bytes(pack_file(File(0, 100_000, 100_000, 3)))
    run("encode", "cat.png")
    for words in ("encode huge.png -f", "decode huge.frc", "decode cat.frc --scale 2 --max-pixels 12000"):
        assert "over the limit" in run(*words.split()).errors[0]
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert json.loads(run("encode", "cat.png", "-f", "--json").out)["width"] == 64
