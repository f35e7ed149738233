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


def test_every_golden_file_is_pinned():
    assert {path.name for path in GOLDEN.glob("*.frc")} == set(DIGESTS)


@pytest.mark.parametrize(("name", "scale"), [(name, scale) for name in DIGESTS for scale in DIGESTS[name]])
def test_golden_file_gives_the_pinned_pixels_in_both_decoders(javascript, name, scale):
    data, options = (GOLDEN / name).read_bytes(), {"scale": float(scale), "enlarge": "maps"}
    assert hashlib.sha256(fractalc.decode(data, **options).tobytes()).hexdigest() == DIGESTS[name][scale]
    javascript.check(data, **options)


def test_golden_shared_codebook(javascript):
    data, codebook = ((GOLDEN / f"shared/{name}.frc").read_bytes() for name in ("image", "codebook"))
    assert np.array_equal(fractalc.decode(data, codebook=codebook), opened(GOLDEN / "shared/image.png"))
    javascript.check(data, codebook=codebook)


def test_golden_text():
    expected = [("Copyright", "Zoë, 2026", "", ""), ("Title", "Kaffee", "de", "Titel")]
    assert fractalc.decode(GOLDEN / "lossless-text.frc").info["text"] == expected
