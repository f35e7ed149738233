"""Smooth the small steps that quantising leaves at the edges of blocks."""

from typing import Any

from fractalc.format_tools.hybrid_tables import CELL
from fractalc.image.planes import clipped
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel

LONGEST_RAMP = 8
FLATNESS = 10  # in 64ths of a step


def deblocked(plane: Array, cells: Array, step: int, chroma: bool) -> Array:
    """`plane` and `cells` cover whole superblocks; those that nothing covers have no width."""
    plane = plane.copy()
    for down in (False, True):
        _deblock(plane, cells, step, down)
    return clipped(plane, chroma)


@inline
def _soften(samples: Any, at: int, stride: int, length: int, step: int) -> None:
    """Spread a step into a ramp, over as many samples each side as are nearly flat."""
    near, far = samples[unsigned(at - stride)], samples[unsigned(at)]
    jump = (3 * (far - near) - (samples[unsigned(at + stride)] - samples[unsigned(at - 2 * stride)])) >> 1
    size = max(min(abs(jump), step // 2 - abs(jump)), 0)
    while (
        length > 1
        and max(
            abs(samples[unsigned(at - length * stride)] - near),
            abs(samples[unsigned(at + (length - 1) * stride)] - far),
        )
        * 64
        > step * FLATNESS
    ):
        length >>= 1
    for distance in range(length if size else 0):
        change = (size * (length - distance) + length) // (2 * length + 1)
        samples[unsigned(at - (distance + 1) * stride)] += change if jump > 0 else -change
        samples[unsigned(at + distance * stride)] -= change if jump > 0 else -change


@kernel
def _deblock(plane: Array, cells: Array, step: int, down: bool) -> None:
    pitch = plane.shape[1]
    stride, along = (pitch, 1) if down else (1, pitch)
    for row in range(down, cells.shape[0]):
        for column in range(1 - down, cells.shape[1]):
            cell, before = cells[row, column], cells[row - down, column - 1 + down]
            if cell.width and before.width and (cell.x != before.x or cell.y != before.y):
                side = min(cell.height, before.height) if down else min(cell.width, before.width)
                for line in range(CELL):
                    at = row * CELL * pitch + column * CELL + line * along
                    _soften(plane.flat, at, stride, min(side // 2 if side > CELL else 1, LONGEST_RAMP), step)
