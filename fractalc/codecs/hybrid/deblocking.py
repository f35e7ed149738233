"""Smooth the small steps that quantising leaves at the edges of blocks."""

from typing import Any

import numpy as np

from fractalc.codecs.hybrid.blocks import MOVED, PlaneCode, block_at
from fractalc.format_tools.hybrid_tables import CELL
from fractalc.format_tools.quantisation import AQ_CELL, AQ_UNIT, STEP_FRACTION_BITS, STEP_INDICES, STEPS
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel

LONGEST_RAMP = 8
FLATNESS = 10  # in 64ths of a step
TYPICAL_CLASS = 8  # of frequency


def typical_steps(code: PlaneCode) -> Array:
    """For each cell of the AQ offsets, in samples: a step as large as a plain quantiser's with the same error."""
    indices = code.step + code.matrix[TYPICAL_CLASS] + AQ_UNIT * code.aq_offsets.astype(np.int64)
    return np.asarray(np.maximum((3 * STEPS[indices.clip(0, STEP_INDICES - 1)]) >> (STEP_FRACTION_BITS + 1), 1))


def deblocked(code: PlaneCode, samples: Array) -> Array:
    """The samples may come out a little beyond their range."""
    samples, steps = samples.copy(), typical_steps(code)
    for down in (False, True):
        _deblock(code, samples, steps, down)
    return samples


@inline
def _soften(samples: Any, at: int, stride: int, length: int, step: int) -> None:
    """Spread a step into a ramp, over as many samples each side as are nearly flat."""
    near, far = signed(samples[unsigned(at - stride)]), signed(samples[unsigned(at)])
    jump = (3 * (far - near) - (samples[unsigned(at + stride)] - samples[unsigned(at - 2 * stride)])) >> 1
    size = min(abs(jump), (step >> 1) - abs(jump))
    if size <= 0:
        return
    while length > 1:
        before, after = samples[unsigned(at - length * stride)], samples[unsigned(at + (length - 1) * stride)]
        if max(abs(before - near), abs(after - far)) * 64 <= step * FLATNESS:
            break
        length >>= 1
    slope = signed(np.uint32(size << 8) // np.uint32(2 * length + 1)) * (1 if jump > 0 else -1)
    for distance in range(length):
        change = (slope * (length - distance) + 128) >> 8
        samples[unsigned(at - (distance + 1) * stride)] += change
        samples[unsigned(at + distance * stride)] -= change


@kernel
def _deblock(code: PlaneCode, samples: Array, steps: Array, down: bool) -> None:
    pitch = samples.shape[1]
    stride, along = (pitch, 1) if down else (1, pitch)
    for y in range(CELL * down, code.height, CELL):
        x = CELL * (1 - down)
        while x < code.width:
            block = block_at(code, x, y)
            has_edge = (block.y == y) if down else (block.x == x)
            if has_edge:
                before = block_at(code, x - 1 + down, y - down)
                side = min(block.height, before.height) if down else min(block.width, before.width)
                length, step = min(side // 2 if side > CELL else 1, LONGEST_RAMP), steps[y // AQ_CELL, x // AQ_CELL]
                is_seamless = block.mode == MOVED and before.mode == MOVED and not (block.count or before.count)
                for line in range(0 if is_seamless else CELL):
                    _soften(samples.flat, y * pitch + x + line * along, stride, length, step)
            x = x + CELL if has_edge and down else block.x + block.width
