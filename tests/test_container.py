import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalc
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File, pack_file, unpack_file
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import code_bit, code_plain
from fractalc.runtime.kernel import kernel

from support import photo, with_checksum

NO_PRIORS = np.zeros((4, range_coder.SLOTS), np.int32)


@pytest.fixture(scope="module")
def small():
    return fractalc.encode(photo("chelsea", 24, 24))


@given(st.integers(1, 2**28), st.integers(1, 2**28), st.integers(0, 40), st.binary(), st.binary(), st.binary())
def test_file_round_trip(width, height, codec, payload, opacity, entry):
    file = File(codec, width, height, 4, payload, opacity, {b"ICCP": entry, b"NEW!": b""})
    assert unpack_file(pack_file(file)) == file


@pytest.mark.parametrize("side", [1, 512, 16000])
def test_overhead_is_at_most_16_bytes(side):
    assert len(pack_file(File(0, side, side, 3))) <= 16


@given(st.lists(st.integers(-(2**30), 2**30), min_size=1))
def test_signed_golombs_round_trip(values):
    writer = FieldWriter()
    writer.signed_golombs(values)
    writer.fixed(5, 3)
    reader = FieldReader(writer.finish())
    assert (reader.signed_golombs(len(values)), reader.fixed(3)) == (tuple(values), 5)


def test_every_cut_and_every_flipped_bit_is_refused(small):
    cuts = [small[:length] for length in range(len(small))]
    flips = [(int.from_bytes(small) ^ 1 << bit).to_bytes(len(small)) for bit in range(8 * len(small))]
    for data in [*cuts, *flips, small + b"\0"]:
        for function in (fractalc.decode, fractalc.info):
            with pytest.raises(fractalc.FractalcError, match=r"^[^\n]+$"):
                function(data)


def test_unknown_version_codec_and_layout_are_named(small):
    file = unpack_file(small)
    for data, name in [
        (with_checksum(small[:4] + b"\x09" + small[5:-4]), "format version 9"),
        (pack_file(dataclasses.replace(file, codec=31)), "codec 31"),
        (pack_file(dataclasses.replace(file, payload=b"\x0f\x80" + file.payload)), "block layout 30"),
    ]:
        with pytest.raises(fractalc.FractalcError, match=f"{name}.*upgrade"):
            fractalc.decode(data)


def test_unknown_metadata_is_passed_over(small):
    data = pack_file(dataclasses.replace(unpack_file(small), metadata={b"NEW!": b"anything"}))
    assert fractalc.decode(data) == fractalc.decode(small)


@kernel
def transfer(coder, bits):
    for index in range(len(bits)):
        bits[index] = code_bit(coder, bits[index], (0, 1, 2, 3), 0) if index % 7 else code_plain(coder, bits[index], 1)


@given(st.integers(0, 3000), st.sampled_from([0, 0.002, 0.3, 0.5, 0.998, 1]), st.integers(0, 99))
def test_range_coder_round_trips(length, random, seed):
    bits = (np.random.default_rng(seed).random(length) < random).astype(np.int64)
    writer = range_coder.writer(length, NO_PRIORS)
    transfer(writer, bits.copy())
    data, read = range_coder.finish(writer), np.zeros_like(bits)
    transfer(range_coder.reader(data, NO_PRIORS), read)
    assert list(read) == list(bits)


def test_range_coder_comes_close_to_the_entropy():
    bits = (np.random.default_rng(0).random(70_000) < 0.1).astype(np.int64)
    writer = range_coder.writer(len(bits), NO_PRIORS)
    transfer(writer, bits)
    assert 8 * len(range_coder.finish(writer)) < 1.02 * (10_000 + 60_000 * 0.469)
