"""More than 8 bits: exact samples of any type, lossy files that keep depth, and HDR."""

import io
import json
from pathlib import Path
from unittest import mock

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.codecs.lossless.header import unpack_tile
from fractalc.container.depth import TYPES, Hdr
from fractalc.image import tone_mapping
from fractalc.image.colour_tags import SRGB, from_cicp, nits_of, tristimulus
from fractalc.image.reading import read_picture

from image_files import chunk, saved, tiff
from support import deep_photo, noise, opened, photo, psnr, run, run_without, screenshot
from version_2_files import flipped

pytestmark = pytest.mark.usefixtures("folder")
COLOUR = deep_photo(64, 48)


def identical(first, second):
    return (first.shape, first.dtype, first.tobytes()) == (second.shape, second.dtype, second.tobytes())


def decibels(first, second, peak):
    return 10 * np.log10(peak**2 / np.mean((first.astype(float) - second) ** 2))


def bands_of(data):
    return unpack_tile(open_file(data).groups[0].tile_file(0))[1]


def png_of(samples, *chunks):
    plain = imagecodecs.png_encode(samples)
    return plain[:33] + b"".join(chunks) + plain[33:]


def check_samples(javascript, data, **options):
    javascript.check(data, **options)
    expected = fractalc.decode_array(data, **options)
    with np.errstate(invalid="ignore"):
        expected = expected.astype("f4") if expected.dtype == "f2" else expected
    assert np.array_equal(javascript.samples(data, expected.dtype, **options), expected.ravel(), equal_nan=True)


@pytest.mark.parametrize("type", TYPES)
@settings(max_examples=12)
@given(
    st.integers(1, 45),
    st.integers(1, 30),
    st.sampled_from([1, 2, 3, 4, 7]),
    st.sampled_from(["noise", "photo", "few", "flat"]),
)
def test_any_array_comes_back_bit_for_bit(javascript, type, width, height, bands, kind):
    """Noise has every pattern of bits, so among floats there are NaNs, infinities and both zeros."""
    array = noise(height, width, bands * np.dtype(type).itemsize).view(type)
    if kind == "photo":
        array = (
            (COLOUR[:height, :width, np.arange(bands) % 3] >> (9 if "8" in type else 2)) - 30.0 * ("u" not in type)
        ).astype(type)
    elif kind != "noise":
        array = array.ravel()[noise(height, width, bands) % min(array.size, 3 if kind == "few" else 1)]
    data = fractalc.encode(array, lossless=True)
    assert identical(fractalc.decode_array(data), array if bands > 1 else array[..., 0])
    if fractalc.info(data)["version"] == 2:
        check_samples(javascript, data)


def test_tiles_windows_and_64_bands(javascript):
    wide = np.tile(COLOUR[:9], (1, 18, 1))
    data = fractalc.encode(wide, lossless=True)
    assert fractalc.info(data)["parts"] == 2
    assert identical(fractalc.decode_array(data, crop=(500, 2, 99, 5)), wide[2:7, 500:599])
    check_samples(javascript, data, crop=(500, 2, 99, 5))
    many = np.dstack([COLOUR[..., 1] // (band + 1) for band in range(64)])
    data = fractalc.encode(many, lossless=True)
    assert identical(fractalc.decode_array(data), many)
    assert len(data) < 64 * len(fractalc.encode(many[..., 8], lossless=True)) / 2
    with pytest.raises(fractalc.FractalcError, match="1 to 64 channels"):
        fractalc.encode(np.dstack([many, many])[None], lossless=True)


def test_unused_values_and_low_bits_cost_next_to_nothing():
    plain = np.asarray(photo("chelsea", 200, 150))
    size = len(fractalc.encode(plain, lossless=True))
    for scaled in (plain * np.uint16(257), plain * np.uint16(16), plain / np.float32(255), plain * np.int32(-70001)):
        assert len(fractalc.encode(scaled, lossless=True)) < 1.12 * size
    by_blocks = plain * np.uint16(32) + (noise(38, 50, 3) & 31).repeat(4, 0).repeat(4, 1)[:150]
    data = fractalc.encode(by_blocks, lossless=True)
    assert all(band.has_lattice for band in bands_of(data).bands) and len(data) < 1.5 * size
    assert identical(fractalc.decode_array(data), by_blocks)


def test_a_deep_drawing_is_coded_by_its_repeats(javascript):
    drawing = np.asarray(screenshot())
    data = fractalc.encode(drawing * np.uint16(257), lossless=True)
    assert len(data) < 1.1 * len(fractalc.encode(drawing, lossless=True))
    check_samples(javascript, data)


INKS = np.asarray(photo("coffee", 64, 48).convert("CMYK"))
TIFFS = {
    "half": (COLOUR.astype("f4") / 40000).astype("f2"),
    "signed": (COLOUR[..., 0] // 16).astype("i2") - 3000,
    "cmyk": (INKS, {"photometric": "separated", "iccprofile": bytes(16) + b"CMYK" + bytes(200)}),
    "deep cmyk": (INKS * np.uint16(250), {"photometric": "separated", "compression": "lzw"}),
    "premultiplied": (
        np.dstack([COLOUR // 2, COLOUR[..., 0] | 32768]),
        {"photometric": "rgb", "extrasamples": ["assocalpha"]},
    ),
    "late alpha": (
        np.dstack([COLOUR[..., :2], COLOUR[..., 0]]),
        {"photometric": "minisblack", "planarconfig": "contig", "extrasamples": [0, 2]},
    ),
    "white is zero": (COLOUR[..., 0], {"photometric": "miniswhite", "byteorder": ">"}),
    "twelve bits": (COLOUR[..., 0] >> 4, {"bitspersample": 12}),
}


@pytest.mark.parametrize("name", TIFFS)
def test_a_tiff_comes_back_with_its_samples_and_their_meaning(javascript, name):
    samples, options = (
        TIFFS[name]
        if isinstance(TIFFS[name], tuple)
        else (TIFFS[name], {"photometric": "rgb"} if name == "half" else {})
    )
    Path("a.tif").write_bytes(tiff(samples, **options))
    assert run("encode", "a.tif", "--lossless").status == 0
    assert run("decode", "a.frc", "-o", "b.tif").errors == []
    with tifffile.TiffFile("a.tif") as first, tifffile.TiffFile("b.tif") as second:
        assert identical(second.asarray(), samples)
        for fact in ("photometric", "extrasamples", "bitspersample", "iccprofile"):
            assert getattr(second.pages[0], fact) == getattr(first.pages[0], fact)
    assert abs(np.atleast_3d(fractalc.decode("a.frc")).astype(int) - read_picture("a.tif").pixels).max() <= 1
    check_samples(javascript, Path("a.frc").read_bytes())
    done = run("decode", "a.frc", "-o", "b.png")
    assert (done.status, bool(done.errors)) == (0, name not in ("white is zero", "twelve bits"))
    assert psnr(read_picture("b.png").pixels, read_picture("a.tif").pixels) > 48


@pytest.mark.parametrize("bands", [1, 2, 3, 4])
@pytest.mark.parametrize("extension", ["png", "jxl", "jp2"])
def test_sixteen_bits_come_back_in_their_own_format(extension, bands):
    samples = np.squeeze(np.dstack([COLOUR, COLOUR[::-1, :, 0]])[..., :bands]).copy()
    codec = {"png": "png", "jxl": "jpegxl", "jp2": "jpeg2k"}[extension]
    Path(f"a.{extension}").write_bytes(getattr(imagecodecs, f"{codec}_encode")(samples))
    assert (
        run("encode", f"a.{extension}", "--lossless").status
        == run("decode", "a.frc", "-o", f"b.{extension}").status
        == 0
    )
    assert identical(getattr(imagecodecs, f"{codec}_decode")(Path(f"b.{extension}").read_bytes()), samples)


def test_deep_jpeg_xl_says_which_colours_it_has():
    Path("a.frc").write_bytes(fractalc.encode(COLOUR, lossless=True))
    run("decode", "a.frc", "-o", "a.jxl")
    assert read_picture("a.jxl").metadata == {}


def test_deep_png_and_ppm_need_no_extra_and_others_name_it():
    Path("a.png").write_bytes(
        png_of(COLOUR, chunk(b"tRNS", COLOUR[0, 0].astype(">u2").tobytes()), chunk(b"tEXt", b"a\0b"))
    )
    assert run_without(["imagecodecs"], "encode", "a.png", "--lossless", "--keep-metadata").stderr == ""
    assert run_without(["imagecodecs"], "decode", "a.frc", "-o", "b.png").stderr == ""
    back = imagecodecs.png_decode(Path("b.png").read_bytes())
    assert identical(back[..., :3].copy(), COLOUR) and (back[0, 0, 3], back[1, 1, 3]) == (0, 65535)
    assert opened("b.png").info["a"] == "b"
    assert "extra [formats]" in run_without(["imagecodecs"], "decode", "a.frc", "-o", "b.jp2").stderr
    Path("c.ppm").write_bytes(b"P6\n64 48\n1023\n" + (COLOUR >> 6).astype(">u2").tobytes())
    assert run("encode", "c.ppm", "--lossless").status == run("decode", "c.frc", "-o", "d.ppm").status == 0
    assert (Path("d.ppm").read_bytes(), fractalc.info("c.frc")["depth"]) == (Path("c.ppm").read_bytes(), 10)


def test_a_stored_turn_and_pillows_save_keep_the_depth():
    Path("a.tif").write_bytes(tiff(COLOUR, photometric="rgb", extratags=[(274, "H", 1, 6)]))
    assert identical(fractalc.decode_array(fractalc.encode("a.tif", lossless=True)), np.rot90(COLOUR, -1).copy())
    for image in (
        Image.open(io.BytesIO(png_of(COLOUR))),
        Image.fromarray(COLOUR[..., 0]),
        Image.fromarray(COLOUR[..., 0] / np.float32(7)),
    ):
        expected = COLOUR if image.mode == "RGB" else np.asarray(image)
        assert identical(fractalc.decode_array(saved(image, "FRC", lossless=True)), expected)


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
@pytest.mark.parametrize("type", ["uint16", "int16", "float32"])
def test_a_lossy_file_spends_its_bits_on_the_range_that_is_used(javascript, method, type):
    faint = (COLOUR / 100 + (20000 if type == "uint16" else -300)).astype(type)
    data = fractalc.encode(faint, method, 90, depth="keep", effort=1)
    back = fractalc.decode_array(data)
    assert (fractalc.info(data)["codec"], back.dtype) == (method, type)
    in_8_bits = fractalc.decode(fractalc.encode(plain := (COLOUR >> 8).astype("u1"), method, 90, effort=1))
    assert decibels(faint, back, float(np.ptp(faint))) > psnr(plain, in_8_bits) - 1
    check_samples(javascript, data)
    for scale in (0.4, 2):
        javascript.check(data, scale=scale)
        sized = fractalc.decode_array(data, scale)
        assert sized.dtype == type and sized.shape[1] == round(64 * scale) and abs(sized.mean() - faint.mean()) < 2


def test_deep_alpha_stays_clear_or_opaque_and_hides_its_colours(javascript):
    alpha = np.linspace(-30000, 90000, 64).clip(0, 65535).astype("u2") * np.ones((48, 1), "u2")
    samples = np.dstack([COLOUR, alpha])
    back = fractalc.decode_array(data := fractalc.encode(samples, quality=90, depth="keep", effort=1))
    assert np.array_equal(back[..., 3] == 0, alpha == 0) and np.array_equal(back[..., 3] == 65535, alpha == 65535)
    assert decibels(samples[alpha > 9999], back[alpha > 9999], 65535) > 33
    assert fractalc.encode(samples * (alpha[..., None] > 0), quality=90, depth="keep", effort=1) == data
    check_samples(javascript, data)


def test_eight_bits_stay_the_default_and_the_warning_names_the_option():
    Path("a.png").write_bytes(png_of(COLOUR))
    assert "--depth keep" in run("encode", "a.png").errors[0]
    assert (fractalc.info("a.frc")["depth"], fractalc.decode_array("a.frc").dtype) == (8, "uint8")
    assert run("encode", "a.png", "--depth", 10, "-f").errors == []
    assert "depth: 10" in run("info", "a.frc").out and 500 < fractalc.decode_array("a.frc").max() < 1024
    assert (fractalc.decode("a.frc").mode, fractalc.decode_array("a.frc", depth=16).max() > 32000) == ("RGB", True)
    for words, bits in (((), 16), (("--depth", 8), 8)):
        assert run("decode", "a.frc", "-o", "b.png", *words).errors == []
        assert imagecodecs.png_decode(Path("b.png").read_bytes()).itemsize == bits // 8
    assert "8-bit" in run("decode", "a.frc", "-o", "b.jpg").errors[0]
    assert (
        fractalc.encode("cat.png", depth="keep") == fractalc.encode("cat.png", depth=12) == fractalc.encode("cat.png")
    )
    for words in (["--lossless"], ["--grain"], ["--to-srgb"], ["--method", "full"]):
        assert run("encode", "a.png", "--depth", 12, *words).status == 2


def test_floors_and_compare_work_at_the_pictures_depth_and_give_the_peak():
    slice_ = COLOUR[..., 1] >> 6
    Path("a.png").write_bytes(png_of(slice_))
    made = json.loads(run("encode", "a.png", "--depth", "keep", "--psnr", 75, "--json").out)
    compared = json.loads(run("compare", "a.png", "a.frc", "--json").out)
    assert made["psnr"] == compared["psnr"] == pytest.approx(decibels(slice_, fractalc.decode_array("a.frc"), 65535))
    assert (made["method"], made["peak"], compared["peak"]) == ("fractal", 65535, 65535) and 75 <= made["psnr"] < 76
    assert "(peak 65535)" in run("compare", "a.png", "a.frc").out


def test_a_large_deep_picture_has_a_preview_for_thumbnails_and_damage(javascript):
    samples = np.asarray(Image.fromarray(deep_photo(400, 60)[..., 1].astype("f4")).resize((2100, 315))).astype("u2")
    with mock.patch("fractalc.pipeline.encoding.LARGE_PICTURE", 0):
        data = fractalc.encode(samples, lossless=True)
    hurt = flipped(data, len(data) - 99)
    assert 22 < decibels(samples[:, 1500:], fractalc.decode_array(hurt, partial=True)[:, 1500:], 65535) < 60
    assert psnr(javascript(hurt, partial=True)[..., 0], samples >> 8) > 22
    javascript.check(data, scale=0.02)


def in_pq(nits):
    return np.rint(np.interp(nits, nits_of(np.linspace(0, 1, 65536), 16), np.arange(65536))).astype("u2")


def to_xyz(primaries):
    white, columns = tristimulus(from_cicp(primaries, 13).chromaticities)
    return columns * np.linalg.solve(columns, white / white[1])


def hdr_png(transfer=16):
    light = SRGB.curve(COLOUR / 65535) @ np.linalg.solve(to_xyz(9), to_xyz(1)).T
    return png_of(in_pq(100 * light), chunk(b"cICP", bytes([9, transfer, 0, 1])))


@pytest.mark.parametrize("transfer", [16, 18])
@pytest.mark.parametrize("extension", ["png", "tif", "avif", "heic", "jxl"])
def test_hdr_keeps_its_depth_and_tag_from_each_format_and_back(javascript, extension, transfer):
    Path("a.png").write_bytes(hdr_png(transfer))
    assert (
        run("encode", "a.png", "--lossless").errors
        == run("decode", "a.frc", "-o", f"b.{extension}").errors * (extension in ("png", "tif", "jxl"))
        == []
    )
    assert run("encode", f"b.{extension}", "-q", 85, "--effort", 1).errors == []
    info = fractalc.info("b.frc")
    assert info["depth"] >= 10 and open_file(Path("b.frc").read_bytes()).groups[0].depth.hdr == Hdr(9, transfer)
    assert psnr(fractalc.decode("a.frc"), fractalc.decode("b.frc")) > 34
    check_samples(javascript, Path("b.frc").read_bytes())


def test_tone_mapping_leaves_what_standard_range_can_show():
    Path("a.png").write_bytes(hdr_png())
    dimmed = np.interp(SRGB.curve(COLOUR / 65535) * 100 / 203, SRGB.curve(np.arange(256) / 255), np.arange(256))
    picture = fractalc.decode(fractalc.encode("a.png", lossless=True))
    assert psnr(dimmed, picture) > 48 and "icc_profile" not in picture.info
    assert "tone-mapped" in run("encode", "a.png", "--depth", 8).errors[0]
    assert psnr(dimmed, fractalc.decode("a.frc")) > 30
    run("encode", "a.png", "-f")
    assert "tone-mapped" in run("decode", "a.frc", "-o", "b.jpg").errors[0]


@pytest.mark.parametrize("code", [(9, 16, 0, 1), (12, 18, 0, 1), (1, 16, 0, 0)])
def test_highlights_keep_their_order_and_both_decoders_map_every_code_alike(javascript, code):
    ramp = np.arange(4096, dtype="u2") * 16
    samples = np.stack([np.dstack([ramp] * 3)[0], np.dstack([ramp, ramp // 2, ramp[::-1]])[0]])
    data = fractalc.encode(png_of(samples, chunk(b"cICP", bytes(code))), lossless=True)
    grey = np.asarray(fractalc.decode(data))[0].astype(int)
    assert (
        (np.diff(grey[:, 1]) >= 0).all() and np.ptp(grey, axis=1).max() == 0 and grey[0, 0] == 0 and grey.max() >= 248
    )
    javascript.check(data)


def test_the_tables_of_tone_mapping_are_right_and_far_from_any_tie():
    for primaries, matrix in ((9, tone_mapping.TO_SRGB_PRIMARIES[9]), (12, tone_mapping.TO_SRGB_PRIMARIES[12])):
        assert abs(np.linalg.solve(to_xyz(1), to_xyz(primaries)) * 4096 - matrix).max() < 1.1
    light = np.hstack([nits_of(np.arange(4096) / 4095, transfer) / 203 * 65536 + 0.5 for transfer in (16, 18)])
    values = np.hstack([light, SRGB.curve((np.arange(255) + 0.5) / 255) * 65536])
    assert abs(values - np.rint(values)).min() > 1e-5


def test_a_gain_map_is_named():
    xmp = b'<x xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/"/>'
    assert "gain map" in read_picture(saved(photo("coffee", 9, 9), "JPEG", xmp=xmp)).notes[0]
