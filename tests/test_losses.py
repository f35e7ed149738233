"""Whatever a source loses is kept or refused under --lossless, and otherwise named wherever results are given."""

import io
import json
import logging
import zlib
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageDraw, PngImagePlugin

import fractalc
from fractalc.image.formats.boxes import box, boxes_in
from fractalc.image.reading import read_picture
from fractalc.image.text import Text

from image_files import SRGB, chunk, exif_of, png_with, saved, tiff
from support import noise, opened, photo, psnr, run

COLOUR = np.asarray(photo("coffee", 64, 48))
GREY, DEEP = COLOUR[..., 1], COLOUR.astype("u2") * 257
FAINT_ALPHA = np.linspace(300, 65535, 64).astype("u2") * np.ones((48, 1), "u2")
PREMULTIPLIED = np.dstack([np.rint(DEEP * (FAINT_ALPHA[..., None] / 65535)).astype("u2"), FAINT_ALPHA])
SECOND_FRAME = {"save_all": True, "append_images": [Image.fromarray(255 - COLOUR)]}

pytestmark = pytest.mark.usefixtures("folder")


def premultiplied_jpeg_xl():
    """No writer here sets the flag. It follows the size, the depths, and the alpha channel's other fields."""
    from fractalc.image.formats.jpeg_xl_header import header_of

    data = imagecodecs.jpegxl_encode(PREMULTIPLIED, lossless=True)
    start = data.index(b"\xff\x0a")
    for bit in range(8 * start + 16, 8 * start + 96):
        changed = bytearray(data)
        changed[bit // 8] ^= 1 << bit % 8
        if header_of(bytes(changed)) == header_of(data)._replace(extras=((0, 16, True),)):
            return bytes(changed)


LOSSY_SOURCES = {
    "only 3 of its 4 bands": tiff(np.dstack([COLOUR, GREY]), photometric="rgb", extrasamples=["unspecified"]),
    "only 1 of its 3 bands": tiff(COLOUR, photometric="minisblack", planarconfig="contig"),
    "only 3 of its 4 bands are": tiff(
        np.dstack([COLOUR, GREY]), photometric="rgb", extrasamples=["unspecified"], compression="lzw"
    ),
    "only 1 of its 3 bands is": imagecodecs.jpegxl_encode(
        np.stack([GREY] * 3), lossless=True, planar=True, photometric="gray"
    ),
    "are rescaled": tiff((GREY // 2).astype("i1") - 60),
    "are signed": tiff((GREY // 2).astype("i1")),
    "signed, and": imagecodecs.jpeg2k_encode((GREY // 2).astype("i1") - 60, codecformat="j2k"),
    "CMYK samples": saved(Image.fromarray(COLOUR).convert("CMYK"), "JPEG"),
    "premultiplied": tiff(np.dstack([COLOUR // 2, GREY | 128]), photometric="rgb", extrasamples=["assocalpha"]),
    "16-bit palette": tiff(GREY, photometric="palette", colormap=noise(3, 512).view("u2")),
    "16-bit samples": imagecodecs.png_encode(DEEP),
}


@pytest.mark.parametrize("loss", LOSSY_SOURCES)
def test_a_loss_is_avoided_or_named_everywhere(loss, caplog):
    Path("a").write_bytes(LOSSY_SOURCES[loss])
    exact = run("encode", "a", "--lossless")
    assert (exact.status, fractalc.info("a.frc")["version"]) == (0, 2)
    assert json.loads(run("compare", "a", "a.frc", "--json").out)["psnr"] is None
    is_precision = any(word in loss for word in ("rescaled", "signed", "16-bit"))  # which `compare` keeps
    for words in [("encode", "a", "-f")] + [("compare", "a", "a.frc")] * (not is_precision):
        done = run(*words, "--json")
        assert loss in done.errors[0] and loss in json.loads(done.out)["warnings"][0]
    with caplog.at_level(logging.WARNING, "fractalc"):
        fractalc.encode("a")
    assert loss in caplog.messages[0]


def test_signed_arrays_are_exact_or_refused():
    assert np.array_equal(fractalc.decode(fractalc.encode(GREY.astype(int), lossless=True)), GREY)
    with pytest.raises(fractalc.FractalcError, match="rescaled"):
        fractalc.encode(GREY.astype(int) // 2 - 60, lossless=True)


@pytest.mark.parametrize(
    "data",
    [
        imagecodecs.png_encode(DEEP),
        b"P6 64 48 65535\n" + DEEP.tobytes(),
        imagecodecs.jpeg2k_encode(DEEP, codecformat="jp2"),
        *(LOSSY_SOURCES[name] for name in ("only 3 of its 4 bands", "are rescaled", "premultiplied")),
    ],
    ids=range(6),
)
def test_pillows_save_knows_what_loading_dropped(data, caplog):
    Path("a").write_bytes(data)
    with Image.open("a") as image:
        image.save("a.frc", lossless=True)
        assert Path("a.frc").read_bytes() == fractalc.encode("a", lossless=True)
        assert fractalc.info("a.frc")["version"] == 2
        with caplog.at_level(logging.WARNING, "fractalc"):
            image.save("a.frc")
        assert caplog.messages
        assert Path("a.frc").read_bytes() == fractalc.encode("a")
        image.copy().save("a.frc", lossless=True)  # a copy is the caller's own picture


def test_a_deep_png_is_known_from_a_stream_too():
    Image.open(io.BytesIO(imagecodecs.png_encode(DEEP))).save("a.frc", lossless=True)
    assert np.array_equal(fractalc.decode_array("a.frc"), DEEP)


def test_changes_to_a_loaded_image_outrank_its_file():
    Path("a.tif").write_bytes(LOSSY_SOURCES["are rescaled"])
    with Image.open("a.tif") as image:
        ImageDraw.Draw(image).rectangle((0, 0, 64, 48), 7)
        assert np.ptp(fractalc.decode(fractalc.encode(image))) == 0
    Path("a.png").write_bytes(saved(COLOUR, "PNG"))
    image = opened("a.png")
    Path("a.png").write_bytes(imagecodecs.png_encode(DEEP[:9]))
    assert np.array_equal(fractalc.decode(fractalc.encode(image, lossless=True)), COLOUR)


def test_a_method_of_one_frame_tells_of_more_under_save_all(caplog):
    assert saved(COLOUR, "FRC", save_all=True, lossless=True) == fractalc.encode(COLOUR, lossless=True)
    with Image.open(io.BytesIO(saved(COLOUR, "PNG", **SECOND_FRAME))) as image:
        image.seek(1)
        with caplog.at_level(logging.WARNING, "fractalc"):
            assert saved(image, "FRC", save_all=True, method="vq") == fractalc.encode(COLOUR, "vq")
        assert (image.tell(), caplog.messages) == (1, ["only the first of its 2 frames is used"])
        assert np.array_equal(opened(saved(image, "FRC", lossless=True)), 255 - COLOUR)


@pytest.mark.parametrize("bigtiff", [False, True])
@pytest.mark.parametrize("compression", [None, "lzw"])
@pytest.mark.parametrize("arrangement", ["next page", "beneath", "beneath, unmarked", "pyramid", "pyramid beneath"])
def test_a_tiffs_preview_is_not_its_picture(arrangement, compression, bigtiff):
    preview = {"data": COLOUR[::4, ::4], "subfiletype": int("unmarked" not in arrangement)}
    first, second = ({"data": COLOUR}, preview) if "pyramid" in arrangement else (preview, {"data": COLOUR})
    with tifffile.TiffWriter("a.tif", bigtiff=bigtiff, byteorder=">" if bigtiff else "<") as writer:
        tags = {"iccprofile": SRGB, "extratags": [(274, "H", 1, 6)], "subifds": int("beneath" in arrangement)}
        writer.write(**first, **tags, compression=compression, metadata=None)
        writer.write(**second, compression=compression, metadata=None)
    picture = read_picture("a.tif")
    assert np.array_equal(picture.pixels, np.rot90(COLOUR, -1))
    assert (picture.notes, picture.metadata) == ((), {"icc_profile": SRGB})


@pytest.mark.parametrize("compression", [None, "lzw", "jpegxl"])
def test_deep_colours_are_divided_by_alpha_before_they_are_rounded(compression):
    data = premultiplied_jpeg_xl()
    if compression != "jpegxl":
        data = tiff(PREMULTIPLIED, photometric="rgb", extrasamples=["assocalpha"], compression=compression)
    picture = read_picture(data)
    assert np.array_equal(picture.pixels[..., :3], COLOUR)
    assert any("premultiplied" in note for note in picture.notes)


@pytest.mark.parametrize("bits", [1, 4, 7])
@pytest.mark.parametrize("samples", [GREY, COLOUR], ids=["grey", "colour"])
@pytest.mark.parametrize("format", ["jp2", "j2k", "jxl"])
def test_shallow_samples_reach_white(format, samples, bits):
    shallow = samples >> (8 - bits)
    if format == "jxl":
        data = imagecodecs.jpegxl_encode(shallow, lossless=True, bitspersample=bits)
    else:
        data = imagecodecs.jpeg2k_encode(shallow, codecformat=format, bitspersample=bits)
    assert np.array_equal(read_picture(data).pixels.squeeze(), np.rint(shallow * (255 / (2**bits - 1))))


def test_png_text_comes_back_with_its_labels():
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text("Copyright", "Zoë, 2026")
    chunks.add_text("Comment", "one " * 99, zip=True)
    chunks.add_itxt("Comment", "два", "ru", "Комментарий", zip=True)
    Path("a.png").write_bytes(saved(COLOUR, "PNG", pnginfo=chunks))
    assert run("encode", "a.png", "--keep-metadata").errors == run("decode", "a.frc", "-o", "b.png").errors == []
    expected = [
        Text("Copyright", "Zoë, 2026"),
        Text("Comment", "one " * 99),
        Text("Comment", "два", "ru", "Комментарий"),
    ]
    assert read_picture("b.png", keep_metadata=True).metadata == {"text": expected}
    assert fractalc.decode(fractalc.encode(fractalc.decode("a.frc"), keep_metadata=True)).info["text"] == expected
    assert opened(saved(opened("a.png"), "FRC", keep_metadata=True)).info["text"] == expected[::2]
    assert "cannot hold the text; .png can" in run("decode", "a.frc", "-o", "b.tif").errors[0]
    run("decode", "a.frc", "-o", "b.jpg")
    assert opened("b.jpg").info["comment"].decode().startswith("Copyright: Zoë, 2026\none one")


@pytest.mark.parametrize("extension", ["jpg", "gif", "jp2"])
def test_a_comment_comes_back(extension):
    Image.fromarray(COLOUR).save(f"a.{extension}", comment="café".encode())
    run("encode", f"a.{extension}", "--keep-metadata")
    run("decode", "a.frc", "-o", f"b.{extension}")
    assert opened(f"b.{extension}").info["comment"] == "café".encode()


def test_jpeg_xls_compressed_boxes_are_kept():
    exif, boxes = exif_of((315, 2, 3, b"me")), list(boxes_in(imagecodecs.jpegxl_encode(COLOUR, usecontainer=True)))
    compressed = {b"Exif": bytes(4) + exif[6:], b"xml ": b"<x/>" * 999, b"jumb": b"signed"}
    boxes[2:2] = [(b"brob", kind + imagecodecs.brotli_encode(value)) for kind, value in compressed.items()]
    picture = read_picture(b"".join(box(*each) for each in boxes), keep_metadata=True)
    assert (picture.to_image().getexif()[315], picture.metadata["xmp"]) == ("me", b"<x/>" * 999)
    assert picture.notes == ("a .frc file has no place for its jumb box",)


def test_metadata_that_has_no_place_is_named_to_those_who_care():
    bomb = chunk(b"zTXt", b"a\0\0" + zlib.compress(bytes(17 << 20)))
    jpeg = saved(COLOUR, "JPEG", extra=b"\xff\xed\0\x10Photoshop 3.0\0")
    for data, name in (
        (png_with(COLOUR, chunk(b"tIME", bytes(7))), "tIME"),
        (png_with(COLOUR, bomb), "text"),
        (jpeg, "IPTC"),
    ):
        assert read_picture(data).notes == ()
        assert name in read_picture(data, keep_metadata=True).notes[0]
        assert name in read_picture(data, exact=True).notes[0]


def test_plain_lossless_says_what_metadata_it_leaves():
    Path("a.png").write_bytes(
        png_with(COLOUR, chunk(b"tEXt", b"a\0b"), chunk(b"eXIf", exif_of((315, 2, 3, b"me"))[6:]))
    )
    assert "left behind (EXIF, text); --keep-metadata" in run("encode", "a.png", "--lossless").errors[0]
    assert run("encode", "a.png", "--lossless", "--keep-metadata", "-f").errors == []
    assert run("encode", "cat.png", "--lossless").errors == []


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
@pytest.mark.parametrize("floor", [{"ssimulacra2": 99}, {"psnr": 55}])
def test_a_floor_never_costs_more_than_lossless(method, floor):
    for pixels in (np.asarray(photo("camera", 160, 120)), noise(40, 40) // 128 * 255):
        assert len(fractalc.encode(pixels, method, **floor)) <= len(fractalc.encode(pixels, lossless=True))


@pytest.mark.parametrize("method", ["fractal", "hybrid"])
def test_the_top_quality_keeps_its_promise_on_any_picture(method):
    for pixels in (noise(33, 31, 3), noise(33, 31, 4) // 128 * 255):
        assert psnr(pixels, fractalc.decode(fractalc.encode(pixels, method, 100))) >= 45


def test_a_papers_method_says_when_the_top_quality_is_out_of_its_reach():
    done = run("encode", "cat.png", "--method", "mns-dbs", "-q", 100)
    assert (done.status, "mns-dbs cannot reach 45 dB; the most is" in done.errors[0]) == (0, True)


def test_compare_makes_a_stored_turn():
    image, turn = Image.fromarray(COLOUR), exif_of((274, 3, 1, b"\6"))
    image.save("a.png", exif=turn)
    image.save("a.frc", exif=turn, lossless=True)
    assert json.loads(run("compare", "a.png", "a.frc", "--json").out)["psnr"] is None
