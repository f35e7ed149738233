"""Nonsense under a valid checksum is either a valid file or refused. `make fuzz` runs these for longer."""

import contextlib
import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fractalc
from fractalc.codecs.ifs.sources import load_system
from fractalc.codecs.vq.header import pack_stored, unpack_stored
from fractalc.container.file import pack_file, unpack_file

from javascript import RefusalError
from version_2_files import unsealed

GOLDEN = Path(__file__).with_name("golden")
FILES = {str(path.relative_to(GOLDEN)): path.read_bytes() for path in sorted(GOLDEN.rglob("*.frc"))}
TEXTS = [fractalc.ifs.export("fern", format).encode() for format in ("ifs", "json")]
TOKENS = [
    b"{",
    b"}",
    b";",
    b"\n",
    b"(3D)",
    b"1e999",
    b"-",
    b"0",
    b"9",
    b"nan",
    b"[",
    b"]",
    b'"',
    b"\xff\xfe",
    b" ",
    b"null",
]
LIMIT = 300_000

# Where (near the start, with the headers, or anywhere), how many bytes to take out, and what to put in.
places = st.integers(0, 30) | st.integers(0, 10_000)
edits = st.lists(
    st.tuples(places, st.sampled_from([1, 1, 1, 0, 2, 10_000]), st.binary(max_size=3)), min_size=1, max_size=3
)
flips = st.lists(st.integers(0, 240) | st.integers(0, 80_000), max_size=3)


def edited(data, changes):
    data = bytearray(data)
    for place, length, new in changes:
        start = place % (len(data) + 1)
        data[start : start + length] = new
    return data


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=2 * settings.default.max_examples)
@given(st.just([]) | edits, flips, st.sampled_from([1, 1, 1, 0.3, 2]))
def test_mutated_files_are_refused_by_both_decoders_or_give_the_same_pixels(javascript, name, changes, bits, scale):
    decodes_alike(javascript, name, changes, bits, scale)


@pytest.mark.parametrize("name", [name for name in FILES if name != "shared/codebook.frc"])
def test_a_share_of_the_mutated_files_gets_as_far_as_pixels(javascript, name):
    """Decoders that refused everything would agree too. The later a flip, the less of a stream it garbles."""
    length = 8 * len(unsealed(FILES[name])[0])
    bits = length - np.geomspace(4, 0.6 * length, 12)
    assert np.mean([decodes_alike(javascript, name, [], [int(bit)], 1) for bit in bits]) >= 0.25


def decodes_alike(javascript, name, changes, bits, scale):
    """Returns whether the mutated file gave pixels."""
    body, sealed = unsealed(FILES[name])
    body = edited(body, changes)
    for bit in bits if body else []:
        body[bit // 8 % len(body)] ^= 128 >> bit % 8
    data, codebook = sealed(body), FILES["shared/codebook.frc"]
    ours = theirs = None
    frame = fractalc.info(FILES[name])["frames"] - 1 if name.startswith("frames") else 0
    with contextlib.suppress(fractalc.FractalcError):
        if name == "shared/codebook.frc":
            fractalc.decode(FILES["shared/image.frc"], codebook=data)
    with contextlib.suppress(fractalc.FractalcError):
        # It reads the headers of every group, and one frame needs only its own.
        with contextlib.suppress(*[fractalc.FractalcError] if frame else []):
            info = fractalc.info(data)
            assert sum(info["sections"].values()) == len(data)
        ours = fractalc.decode(data, scale, codebook=codebook, max_pixels=LIMIT, frame=frame).convert("RGBA")
        assert scale != 1 or frame or ours.size == (info["width"], info["height"])
    with contextlib.suppress(RefusalError):
        theirs = javascript(data, scale=scale, codebook=codebook, maxPixels=LIMIT, frame=frame)
    assert np.array_equal(ours, theirs)
    return ours is not None


@settings(max_examples=4 * settings.default.max_examples)
@given(
    st.sampled_from(TEXTS),
    st.lists(
        st.tuples(st.integers(0, 900), st.integers(0, 9), st.sampled_from(TOKENS) | st.binary(max_size=3)), max_size=4
    ),
)
def test_mutated_text(text, changes):
    with contextlib.suppress(fractalc.FractalcError):
        system = load_system(data := bytes(edited(text, changes)), None)
        assert system.probabilities.sum() == pytest.approx(1)
        if len(data) % 8 == 0:  # drawing is slow
            assert fractalc.ifs.render(data, (8, 8)).size == (8, 8)


def test_the_first_hybrid_layout_deblocks_where_blocks_hang_over_the_edge(javascript):
    file = unpack_file(FILES["hybrid-colour-alpha.frc"])
    javascript.check(pack_file(dataclasses.replace(file, height=67)))


def test_a_fixed_codebook_with_bytes_to_spare_is_refused(javascript):
    file = unpack_file(FILES["vq-fixed.frc"])
    stored = unpack_stored(file)
    data = pack_file(dataclasses.replace(file, payload=pack_stored(stored._replace(words=stored.words + b"\0"))))
    for decode in (fractalc.decode, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError), match="wrong length"):
            decode(data)


def test_so_is_metadata_with_bytes_to_spare(javascript):
    file = unpack_file(FILES["lossless-text.frc"])
    data = pack_file(dataclasses.replace(file, metadata={b"TEXT": file.metadata[b"TEXT"] + b"\0"}))
    for decode in (fractalc.decode, javascript):
        with pytest.raises((fractalc.FractalcError, RefusalError), match="does not inflate"):
            decode(data)
