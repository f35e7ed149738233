"""Every layout of TIFF is read as it was written."""

import contextlib
import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import fractalc
from fractalc.image.reading import read_picture

from image_files import saved, tiff
from support import noise, opened, photo, psnr

COLOUR = np.asarray(photo("coffee", 37, 21))
ALPHA = np.linspace(255, 128, 37).astype(np.uint8) * np.ones((21, 1), np.uint8)
WHITE = {"u1": 255, "u2": 65535, "u4": 65535, "i1": 255, "i2": 255, "i4": 65535, "f2": 1, "f4": 1, "f8": 1}
WITHOUT_IMAGECODECS = """
import pickle, sys
sys.modules["imagecodecs"] = None
from fractalc import FractalcError
from fractalc.image.reading import read_picture

def outcome(data):
    try:
        return read_picture(data).pixels
    except FractalcError as error:
        return str(error)

pickle.dump([outcome(data) for data in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
"""


def written(kind, photometric, extra, order, planar, compression, predictor):
    """A file, and the pixels that it should give."""
    shown = COLOUR if photometric in ("rgb", "separated") else COLOUR[..., 1:2]
    shown = shown // 2 if kind == "i1" else shown
    alpha = ALPHA // 2 if kind == "i1" else ALPHA
    stored = shown.astype(float)
    if photometric == "separated":
        stored = np.dstack([255 - stored, np.zeros_like(ALPHA)])
    elif photometric == "miniswhite":
        stored = 255 - stored
    if extra == "assocalpha":
        stored = stored * alpha[..., None] / 255
    if extra:
        stored = np.dstack([stored, noise(21, 37) // 2 if extra == "unspecified" else alpha])
    samples = stored * (WHITE[kind] / 255)
    samples = (samples if kind[0] == "f" else np.rint(samples)).astype(kind)
    several = samples.shape[2] > 1
    data = tiff(
        np.moveaxis(samples, 2, 0) if planar else samples if several else samples[..., 0],
        photometric=photometric,
        extrasamples=[extra] if extra else None,
        byteorder=order,
        planarconfig=("separate" if planar else "contig") if several else None,
        compression=compression,
        predictor=predictor,
        rowsperstrip=8,
    )
    return data, np.dstack([shown, alpha]) if extra and extra != "unspecified" else shown


def layouts(kind):
    for layout in itertools.product(
        ["minisblack", "rgb"] + ["miniswhite", "separated"] * (kind != "i1"),
        [None, "unspecified", "unassalpha", "assocalpha"],
        "<>",
        [False, True],
        [None, "packbits", "zlib", "lzw", "zstd"],
        [False, True],
    ):
        photometric, extra, _, planar, compression, predictor = layout
        one_sample = photometric.startswith("minis") and not extra
        if not (planar and one_sample) and not (predictor and compression in (None, "packbits")):
            yield kind, *layout


def is_right(pixels, expected, layout):
    tolerance = 4 if "assocalpha" in layout else 1 if layout[0] in ("u2", "f2") else 0
    return pixels.shape == expected.shape and abs(pixels.astype(int) - expected).max() <= tolerance


@pytest.mark.parametrize("kind", WHITE)
def test_the_whole_grid_of_layouts(kind):
    wrong = []
    for layout in layouts(kind):
        data, expected = written(*layout)
        picture, (_, photometric, extra, *_) = read_picture(data), layout
        is_kept = kind == "u1" and photometric != "separated" and extra in (None, "unassalpha")
        if not is_right(picture.pixels, expected, layout) or bool(picture.notes) == is_kept:
            wrong.append(layout)
    assert wrong == []


def test_without_imagecodecs_a_file_is_read_rightly_or_the_extra_is_named():
    cases = {layout: written(*layout) for kind in WHITE for layout in layouts(kind)}
    files = pickle.dumps([data for data, _ in cases.values()])
    outcomes = pickle.loads(subprocess.check_output([sys.executable, "-c", WITHOUT_IMAGECODECS], input=files))
    wrong, pillow_reads_zstd = [], False
    with contextlib.suppress(OSError):
        pillow_reads_zstd = bool(opened(tiff(COLOUR, compression="zstd")))
    for (layout, (_, expected)), outcome in zip(cases.items(), outcomes, strict=True):
        kind, photometric, extra, _, _, compression, predictor = layout
        is_everyday = kind in ("u1", "u2") and photometric == "rgb" and extra != "unspecified"
        is_everyday &= compression != "zstd" or pillow_reads_zstd
        may_need_it = not is_everyday and (compression in ("lzw", "zstd") or (predictor and kind[0] == "f"))
        if not (
            may_need_it and "[formats]" in outcome if isinstance(outcome, str) else is_right(outcome, expected, layout)
        ):
            wrong.append((layout, outcome if isinstance(outcome, str) else "misread"))
    assert wrong == []


@pytest.mark.parametrize("compression", [None, "zlib", "lzw"])
@pytest.mark.parametrize("extra", ["unspecified", "unassalpha"])
@pytest.mark.parametrize("planar", [False, True])
def test_a_palette_with_an_extra_sample(compression, extra, planar):
    indices, palette = noise(21, 37), noise(256, 3, seed=1)
    samples = np.stack([indices, ALPHA], axis=0 if planar else 2)
    data = tiff(
        samples,
        photometric="minisblack",
        extrasamples=[extra],
        planarconfig="separate" if planar else "contig",
        compression=compression,
        extratags=[(60000, "H", 768, (palette.T.astype(int) * 257).ravel().tolist())],
    )
    data = data.replace(b"\x06\x01\3\0\1\0\0\0\1\0", b"\x06\x01\3\0\1\0\0\0\3\0")  # tifffile will not write it
    data = data.replace((60000).to_bytes(2, "little") + b"\3\0\0\3", (320).to_bytes(2, "little") + b"\3\0\0\3")
    expected = palette[indices] if extra == "unspecified" else np.dstack([palette[indices], ALPHA])
    assert np.array_equal(read_picture(data).pixels, expected)


@pytest.mark.parametrize(
    ("mode", "compression"),
    [("1", "group4"), ("1", None), ("P", "tiff_lzw"), ("RGB", "jpeg"), ("YCbCr", "jpeg"), ("L", "jpeg")],
)
def test_the_kinds_that_pillow_writes(mode, compression):
    image = Image.fromarray(COLOUR).convert(mode)
    picture = read_picture(saved(image, "TIFF", compression=compression))
    assert psnr(picture.pixels, image.convert("L" if mode in "1L" else "RGB")) > 30
    assert picture.notes == ()


@pytest.mark.parametrize("compression", ["jpeg", "webp", "jpeg2000", "jpegxl", "lzma"])
@pytest.mark.parametrize("tile", [None, (16, 16)])
def test_tiles_and_rarer_compressions(compression, tile):
    assert psnr(read_picture(tiff(COLOUR, photometric="rgb", compression=compression, tile=tile)).pixels, COLOUR) > 28


@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
@pytest.mark.parametrize("compression", [None, "lzw"])
def test_every_reader_turns_the_picture_once_and_keeps_its_resolution(kind, compression):
    xmp = b"<x tiff:Orientation='6'/>"
    tags = [(274, "H", 1, 6), (700, "B", len(xmp), xmp)]
    samples = (COLOUR * (WHITE[kind] / 255)).astype(kind)
    data = tiff(samples, photometric="rgb", compression=compression, extratags=tags, resolution=(100, 200))
    picture = read_picture(data, keep_metadata=True)
    assert np.array_equal(picture.pixels, np.rot90(COLOUR, -1))
    assert (picture.metadata["dpi"], picture.metadata["xmp"]) == ((200, 100), b"<x tiff:Orientation='1'/>")


def test_a_file_that_pillow_has_opened_but_not_loaded_is_read_by_its_layout(tmp_path):
    (tmp_path / "a.tif").write_bytes(written("u2", "rgb", None, "<", True, None, False)[0])
    with Image.open(tmp_path / "a.tif") as image:
        assert fractalc.encode(image) == fractalc.encode(COLOUR)
