"""Colours that a file names by a tag come back right in every format."""

import struct
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from PIL import Image

import fractalc
from fractalc.image import colour_tags, icc
from fractalc.image.reading import read_picture

from image_files import SRGB, chunk, heic, in_srgb, png_with, saved
from support import needs_avif, opened, photo, psnr, run

COLOUR, GREY = np.asarray(photo("coffee", 64, 48)), np.asarray(photo("coffee", 64, 48, "L"))
# From linear sRGB, as published by the W3C and in ITU-R BT.2087.
TO_P3 = np.array([[0.822462, 0.177538, 0], [0.033194, 0.966806, 0], [0.017083, 0.072397, 0.910520]])
TO_BT2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
TO_ADOBE = np.array([[0.715166, 0.284837, 0], [0, 1, 0], [0, 0.041171, 0.958829]])
P3_POINTS, SRGB_POINTS = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06), (0.64, 0.33, 0.3, 0.6, 0.15, 0.06)


def linear(pixels):
    samples = pixels / 255
    return np.where(samples < 0.04045, samples / 12.92, ((samples + 0.055) / 1.055) ** 2.4)


def coded(light, curve):
    if curve == "srgb":
        samples = np.where(light < 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    elif curve == "video":
        samples = np.where(light < 0.018, 4.5 * light, 1.099 * light**0.45 - 0.099)
    else:
        samples = light ** (1 / curve)
    return np.rint(255 * samples).astype(np.uint8)


def gama(gamma):
    return chunk(b"gAMA", round(1e5 / gamma).to_bytes(4))


def chrm(points):
    return chunk(b"cHRM", struct.pack(">8I", *(round(1e5 * value) for value in (0.3127, 0.329, *points))))


def cicp(primaries, transfer, full_range=1):
    return chunk(b"cICP", bytes([primaries, transfer, 0, full_range]))


def avif(pixels, primaries, transfer):
    data = imagecodecs.avif_encode(pixels, level=99, pixelformat="444")
    start = data.index(b"colrnclx") + 8
    return data[:start] + struct.pack(">HH", primaries, transfer) + data[start + 4 :]


def camera_adobe_rgb(pixels):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 0xFFFF, 0xA005: {1: "R03"}}
    return saved(pixels, "JPEG", quality=100, subsampling=0, exif=exif)


IN_P3 = coded(linear(COLOUR) @ TO_P3.T, "srgb")
P3_PROFILE = icc.profile_of(colour_tags.from_cicp(12, 13), False)
TAGGED = {
    "gAMA": png_with(coded(linear(COLOUR), 1.8), gama(1.8)),
    "grey gAMA": png_with(coded(linear(GREY), 1.5), gama(1.5)),
    "cHRM": png_with(IN_P3, chrm(P3_POINTS)),
    "cHRM and gAMA": png_with(coded(linear(COLOUR) @ TO_P3.T, 2.2), chrm(P3_POINTS), gama(2.2)),
    "cICP": png_with(IN_P3, cicp(12, 13)),
    "cICP over all else": png_with(IN_P3, gama(1), chunk(b"iCCP", b"a\0\0" + zlib.compress(SRGB)), cicp(12, 13)),
    "iCCP over gAMA": png_with(IN_P3, gama(1), chunk(b"iCCP", b"a\0\0" + zlib.compress(P3_PROFILE))),
    "narrow cICP": png_with(np.rint(16 + COLOUR * (219 / 255)).astype(np.uint8), cicp(1, 13, 0)),
    "AVIF in P3": avif(IN_P3, 12, 13),
    "AVIF in BT.2020": avif(coded(linear(COLOUR) @ TO_BT2020.T, "video"), 9, 14),
    "HEIC in P3": heic(IN_P3, color_primaries=12, transfer_characteristics=13),
    "HEIC with a profile": heic(IN_P3, icc_profile=P3_PROFILE),
    "a camera's Adobe RGB": camera_adobe_rgb(coded(linear(COLOUR) @ TO_ADOBE.T, 2.2)),
    "grey JPEG XL, linear": imagecodecs.jpegxl_encode(np.rint(linear(GREY) * 65535).astype("u2"), lossless=True),
}


def shown(picture):
    return in_srgb(picture.to_image(), picture.metadata.get("icc_profile"))


def expected_of(name):
    return np.dstack([GREY] * 3) if name.startswith("grey") else COLOUR


@pytest.mark.parametrize("name", TAGGED)
def test_a_tag_becomes_a_small_profile_that_shows_the_same_colours(name):
    picture = read_picture(TAGGED[name])
    assert psnr(shown(picture), expected_of(name)) > (38 if "linear" in name else 41)
    assert len(zlib.compress(picture.metadata["icc_profile"])) < (900 if "narrow" in name else 400)


@pytest.mark.parametrize("name", TAGGED)
def test_to_srgb_converts_and_stores_no_profile(name):
    picture = read_picture(TAGGED[name], keep_metadata=True, to_srgb=True)
    assert "icc_profile" not in picture.metadata
    assert psnr(shown(picture), expected_of(name)) > 38
    assert "icc_profile" not in read_picture(picture.to_image()).metadata


def test_samples_are_kept_as_they_are():
    assert np.array_equal(read_picture(TAGGED["cICP"]).pixels, IN_P3)


@pytest.mark.parametrize(
    "data",
    [
        png_with(COLOUR, gama(2.2)),
        png_with(COLOUR, gama(1 / 0.45), chrm(SRGB_POINTS)),
        png_with(COLOUR, chunk(b"sRGB", b"\0"), gama(1)),
        png_with(COLOUR, cicp(1, 13), gama(1)),
        png_with(GREY, chrm(P3_POINTS)),
        avif(COLOUR, 1, 13),
        avif(COLOUR, 2, 2),
        heic(COLOUR),
        imagecodecs.jpegxl_encode(COLOUR),
        imagecodecs.jpegxl_encode(GREY),
    ],
    ids=range(10),
)
def test_tags_that_say_srgb_cost_no_bytes(data):
    picture = read_picture(data)
    assert (picture.metadata, picture.notes) == ({}, ())


@pytest.mark.parametrize("tag", [chunk(b"gAMA", bytes(4)), chrm((0.3,) * 6), chunk(b"cHRM", bytes(32)), cicp(99, 99)])
def test_impossible_tags_get_a_warning(tag):
    picture = read_picture(png_with(COLOUR, tag))
    assert (picture.metadata, "sRGB stands in" in picture.notes[0]) == ({}, True)


@needs_avif
@pytest.mark.parametrize(("name", "transfer", "paper_white"), [("PQ", 16, 148), ("HLG", 18, 191)])
def test_hdr_is_named_and_stays_viewable(name, transfer, paper_white):
    ramp = np.arange(256, dtype=np.uint8)[None].repeat(8, 0)
    colour = np.dstack([ramp] * 3)
    colour[-1, 0, 0] = 9
    for data in (png_with(colour, cicp(9, transfer)), avif(colour, 9, transfer)):
        picture = read_picture(data)
        assert picture.metadata == {}
        assert [f"HDR ({name})" in note for note in picture.notes] == [True]
        levels = shown(picture)[0, :, 1].astype(int)
        assert levels[0] < 3 and 210 < levels[paper_white] < 240 < levels[-1]


@pytest.mark.parametrize("source", ["cICP", "grey gAMA"])
@pytest.mark.parametrize("extension", ["png", "tif", "jpg", "webp", "avif", "jp2", "heic", "jxl", "j2k", "bmp", "ppm"])
def test_every_output_format_shows_the_right_colours(source, extension, folder):
    Path("a.png").write_bytes(TAGGED[source])
    run("encode", "a.png", "-q", 100)
    done = run("decode", "a.frc", "-o", f"b.{extension}")
    assert psnr(shown(read_picture(Path(f"b.{extension}"))), expected_of(source)) > 37
    assert ["converted to sRGB" in line for line in done.errors] == [True] * (extension in "jxl j2k bmp ppm")
    if extension == "webp":
        assert opened("b.webp").info["icc_profile"][16:20] == b"RGB "


@pytest.mark.parametrize("name", ["cICP", "cHRM", "AVIF in P3"])
def test_an_opened_image_gives_the_same_file_as_its_path(name, tmp_path):
    (tmp_path / "a").write_bytes(TAGGED[name])
    with Image.open(tmp_path / "a") as image:
        assert fractalc.encode(image) == fractalc.encode(tmp_path / "a")


def test_compare_tells_of_differing_profiles_and_can_see_through_them(folder):
    Path("p3.png").write_bytes(TAGGED["cICP"])
    run("encode", "p3.png", "--to-srgb", "-q", 100)
    plain, converted = run("compare", "p3.png", "p3.frc"), run("compare", "p3.png", "p3.frc", "--to-srgb")
    assert ("--to-srgb" in plain.errors[0], converted.errors) == (True, [])
    assert float(plain.out.split()[1]) < 35 < 45 <= float(converted.out.split()[1])
