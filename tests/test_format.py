"""Golden files pin the format, and the JavaScript decoder, written from the docs, must agree with the package."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

import fractalc

from support import opened

GOLDEN = Path(__file__).with_name("golden")
DIGESTS = json.loads((GOLDEN / "pixels.json").read_text())
FRAME_DIGESTS = json.loads((GOLDEN / "frames.json").read_text())


def test_every_golden_file_is_pinned():
    assert {path.name for path in GOLDEN.glob("*.frc")} == set(DIGESTS)
    assert {path.name for path in GOLDEN.glob("frames-*.frc")} == set(FRAME_DIGESTS)


@pytest.mark.parametrize(("name", "scale"), [(name, scale) for name in DIGESTS for scale in DIGESTS[name]])
def test_golden_file_gives_the_pinned_pixels_in_both_decoders(javascript, name, scale):
    data, options = (GOLDEN / name).read_bytes(), {"scale": float(scale), "enlarge": "maps"}
    assert hashlib.sha256(fractalc.decode(data, **options).tobytes()).hexdigest() == DIGESTS[name][scale]
    javascript.check(data, **options)


@pytest.mark.parametrize("name", FRAME_DIGESTS)
def test_so_does_every_frame(javascript, name):
    data = (GOLDEN / name).read_bytes()
    frames = (fractalc.decode_array(data, frame=frame).tobytes() for frame in range(fractalc.info(data)["frames"]))
    assert hashlib.sha256(b"".join(frames)).hexdigest() == FRAME_DIGESTS[name]
    javascript.check_frames(data)


def test_golden_shared_codebook(javascript):
    data, codebook = ((GOLDEN / f"shared/{name}.frc").read_bytes() for name in ("image", "codebook"))
    assert np.array_equal(fractalc.decode(data, codebook=codebook), opened(GOLDEN / "shared/image.png"))
    javascript.check(data, codebook=codebook)


def test_golden_text():
    expected = [("Copyright", "Zoë, 2026", "", ""), ("Title", "Kaffee", "de", "Titel")]
    assert fractalc.decode(GOLDEN / "lossless-text.frc").info["text"] == expected
