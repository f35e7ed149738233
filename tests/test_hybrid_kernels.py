"""The hybrid method's kernels against plain numpy."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from scipy.fft import dctn, idctn
from scipy.signal import correlate

from fractalc.codecs.hybrid import enhancing, transforms
from fractalc.codecs.hybrid.blocks import BLOCK, HORIZONTAL, TEMPLATE_MATCHED, VERTICAL, empty_code
from fractalc.codecs.hybrid.canvas import canvas_for, gather_border
from fractalc.codecs.hybrid.contexts import TABLES
from fractalc.codecs.hybrid.header import Quantiser, Tools
from fractalc.codecs.hybrid.prediction import SLOPES, predict
from fractalc.codecs.hybrid.search.buffers import COEFFICIENTS, RESIDUAL, SCALES, empty_buffers
from fractalc.codecs.hybrid.search.spectrum import analyse
from fractalc.codecs.hybrid.search.trellis import quantise
from fractalc.entropy import range_coder
from fractalc.format_tools import network
from fractalc.format_tools.quantisation import STEPS
from fractalc.runtime.kernel import kernel

from support import noise

SHAPES = [(4, 4), (4, 16), (16, 8), (32, 32), (64, 16)]
STEP_INDEX = 80


def plane_code():
    return empty_code(192, 192, False, Tools(2, True, True), Quantiser(STEP_INDEX, (0,) * 16, False))


def block_of(width, height, **fields):
    blocks = np.zeros(1, BLOCK)
    for name, value in {"x": 64, "y": 64, "width": width, "height": height, **fields}.items():
        blocks[name] = value
    return blocks[0]


def scan_of(width, height):
    places = itertools.product(range(min(height, 32)), range(min(width, 32)))
    return sorted(places, key=lambda place: (place[1] * height + place[0] * width, place[1]))


def multiples_of(levels):
    """Of the step, for levels in the order of the scan."""
    state, multiples = 0, []
    for level in levels[::-1]:
        multiples.append(2 * level - np.sign(level) * (state & 1))
        state = transforms.NEXT_STATE[state, level & 1]
    return np.array(multiples[::-1])


@pytest.mark.parametrize(("width", "height"), SHAPES)
def test_the_forward_transform_is_the_dct(width, height):
    buffers, own = empty_buffers(), noise(height, width) - 128.0
    buffers.squares[RESIDUAL, :height, :width], buffers.squares[SCALES], buffers.class_scales[:] = own, 0.5, 0.5
    dropped, _ = analyse(block_of(width, height), buffers.squares, buffers.class_scales, (own**2).sum())
    expected = dctn(own, norm="ortho")[:32, :32]
    assert buffers.squares[COEFFICIENTS, : len(expected), : expected.shape[1]] == pytest.approx(expected, abs=0.5)
    assert dropped == pytest.approx((own**2).sum() / 4, rel=1e-3)


@kernel
def reconstructed(code, block, prediction, plane, rows):
    transforms.reconstruct(code, block, prediction, plane, rows)


@pytest.mark.parametrize(("width", "height"), SHAPES)
def test_the_residual_is_the_inverse_dct_of_the_levels(width, height):
    code, levels, coefficients = plane_code(), noise(15).astype(int) % 7 - 3, np.zeros((height, width))
    code.levels[64 + np.arange(15) // width, 64 + np.arange(15) % width] = levels
    coefficients[tuple(zip(*scan_of(width, height)[:15], strict=True))] = multiples_of(levels) * STEPS[STEP_INDEX] / 16
    plane, prediction = canvas_for(code, None).plane, np.full((64, 64), 2000, np.int32)
    reconstructed(code, block_of(width, height, count=15), prediction, plane, transforms.empty_rows())
    assert plane[64:, 64:][:height, :width] == pytest.approx(2000 + idctn(coefficients, norm="ortho"), abs=1.5)


@pytest.mark.parametrize("seed", range(4))
def test_the_trellis_finds_what_brute_force_does_when_bits_are_cheap(seed):
    buffers, block, step = empty_buffers(), block_of(4, 4), STEPS[STEP_INDEX] / 16
    values = np.random.default_rng(seed).uniform(2.5, 9, 7) * [1, -1, 1, 1, -1, 1, -1]
    buffers.squares[COEFFICIENTS][tuple(zip(*scan_of(4, 4)[:7], strict=True))], buffers.squares[SCALES] = (
        values * step,
        9,
    )
    quantise(range_coder.writer(0, TABLES.zeros()), plane_code(), block, buffers, True)
    nearby = [np.sign(value).astype(int) * (int(abs(value) / 2) + np.arange(3)) for value in values]
    best = min(itertools.product(*nearby), key=lambda levels: ((multiples_of(levels) - values) ** 2).sum())
    assert (block["count"], tuple(buffers.trial_levels[:7])) == (7, best)


@kernel
def predicted(code, canvas, block):
    gather_border(code, canvas, block)
    predict(code, canvas, block)


def prediction_in(picture, block):
    """With everything above the block's superblock, and to its left, decoded."""
    code = plane_code()
    canvas = canvas_for(code, None)
    canvas.decoded[:16] = canvas.decoded[:32, :16] = 1
    canvas.plane[:, :192] = picture * np.kron(canvas.decoded, np.ones((4, 4)))
    predicted(code, canvas, block)
    return canvas.squares[0, : block["height"], : block["width"]], picture[64:, 64:][
        : block["height"], : block["width"]
    ]


@pytest.mark.parametrize(("width", "height"), [(4, 4), (4, 16), (16, 8), (32, 32)])
def test_each_direction_carries_on_stripes_that_run_along_it(width, height):
    y, x = np.indices((192, 192))
    for mode in range(2, TEMPLATE_MATCHED - 2):
        upright = mode >= (HORIZONTAL + VERTICAL) // 2
        slope = SLOPES[16 + (mode - VERTICAL if upright else HORIZONTAL - mode)] / 32
        stripes = np.rint(2000 + 1000 * np.sin((x + slope * y if upright else y + slope * x) / 9))
        found, expected = prediction_in(stripes, block_of(width, height, mode=mode))
        assert abs(found - expected).max() < 70, mode


def test_matching_finds_a_repeated_pattern_whatever_its_brightness():
    y, x = np.indices((192, 192))
    pattern = np.tile(noise(12, 12), (16, 16)) * 8.0 + 500 + 40 * (x >= 60) * (y >= 60)
    found, expected = prediction_in(pattern, block_of(8, 8, mode=TEMPLATE_MATCHED))
    assert np.array_equal(found, expected)


@pytest.mark.parametrize("largest", [300, network.LARGEST_VALUE])
def test_the_network_is_a_plain_integer_convolution(largest):
    trained = enhancing.network()
    inputs = network.empty_inputs(trained, 9, 31)
    inputs[...] = np.random.default_rng(0).integers(-largest, largest, inputs.shape)
    expected = inputs.astype(np.int64)
    for layer in np.loadtxt(Path(enhancing.__file__).with_name("network.txt"), np.int64).reshape(-1, 16, 145):
        by_output = layer[:, 1:].reshape(16, 16, 3, 3).transpose(0, 2, 3, 1)
        sums = np.dstack([correlate(expected, own, "valid", "direct") for own in by_output])
        values = ((sums + 128) >> 8) + layer[:, 0]
        signed, expected = values.clip(-4095, 4095), values.clip(0, 4095)
    assert signed.any()
    assert np.array_equal(network.outputs_of(trained, inputs), signed[:9, :31])
