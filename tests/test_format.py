"""Golden files pin the format, and a decoder written from the docs must agree with ours."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest
from reference import file as reference

import fractalc

from support import opened

GOLDEN = Path(__file__).with_name("golden")
DIGESTS = json.loads((GOLDEN / "pixels.json").read_text())


def test_every_golden_file_is_pinned():
    assert {path.name for path in GOLDEN.glob("*.frc")} == set(DIGESTS)


@pytest.mark.parametrize(("name", "scale"), [(name, scale) for name in DIGESTS for scale in DIGESTS[name]])
def test_golden_file_gives_the_pinned_pixels_in_both_decoders(name, scale):
    data = (GOLDEN / name).read_bytes()
    pixels = np.atleast_3d(fractalc.decode(data, float(scale), enlarge="maps"))
    assert hashlib.sha256(pixels.tobytes()).hexdigest() == DIGESTS[name][scale]
    if not name.startswith(("tuned-", "lossless-")):  # layouts that the reference does not know
        assert np.array_equal(reference.decode(data, float(scale)), pixels)


def test_golden_shared_codebook():
    decoded = fractalc.decode(GOLDEN / "shared/image.frc", codebook=GOLDEN / "shared/codebook.frc")
    assert np.array_equal(decoded, opened(GOLDEN / "shared/image.png"))
