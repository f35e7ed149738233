"""The chaos game, in integers: apply maps at random, and mark where the point lands."""

from collections.abc import Sequence

import numpy as np

from fractalc.codecs.ifs.header import StoredSystem, magnitude, point_count
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, X, Y
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import checkpoint

POINT_BITS = 24
_FARTHEST = 1 << 30
_SLOTS = 4096
WARM_UP = 1024
_POINTS_A_SLICE = 1 << 22
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


def slots_of(weights: Sequence[int]) -> Array:
    """A table in which each map has a share of the entries to match its weight, and at least one."""
    return np.arange(len(weights), dtype=np.uint8).repeat([1 + _SLOTS * weight // sum(weights) for weight in weights])


@inline
def next_map(state: int, slots: Array) -> tuple[int, int]:
    mixed = unsigned(state) * _MULTIPLIER + _INCREMENT
    return signed(mixed), signed(slots[((mixed >> unsigned(32)) * unsigned(len(slots))) >> unsigned(32)])


def play(maps: Array, weights: Sequence[int], width: int, height: int, points: int) -> Array:
    """For each pixel, 0 or else 1 more than the last map to land there. `maps` have POINT_BITS fractional bits."""
    canvas, slots, walker = np.zeros((height, width), np.uint8), slots_of(weights), np.zeros(3, np.int64)
    _play(maps, slots, walker, canvas[:0], WARM_UP)
    for done in range(0, points, _POINTS_A_SLICE):
        checkpoint()
        _play(maps, slots, walker, canvas, min(_POINTS_A_SLICE, points - done))
        progress.advance(min(_POINTS_A_SLICE, points - done) / points)
    return canvas


def ink_of(system: StoredSystem, width: int, height: int) -> Array:
    maps, weights = np.array(system.maps) << (POINT_BITS - system.precision), list(map(magnitude, system.weights))
    return np.asarray(play(maps, weights, width, height, point_count(system.density, width * height)) > 0)


def orbit_of(maps: Array, probabilities: Array, points: int, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """The game in floating point, for `maps` in pixels.

    Returns the points, the map that led to each, and for each pixel the last point to land there, or else -1.
    """
    orbit, chosen, visitors = (
        np.empty((points, 2), np.float32),
        np.empty(points, np.uint8),
        np.full(shape, -1, np.int32),
    )
    _walk(maps, slots_of(np.ceil(probabilities * _SLOTS).astype(int).tolist()), orbit, chosen, visitors)
    return orbit, chosen, visitors


@kernel
def _walk(maps: Array, slots: Array, orbit: Array, chosen: Array, visitors: Array) -> None:
    state, x, y = 0, 0.0, 0.0
    for step in range(len(orbit)):
        state, chosen[step] = next_map(state, slots)
        row = maps[chosen[step]]
        x, y = row[0] * x + row[1] * y + row[4], row[2] * x + row[3] * y + row[5]
        orbit[step, X], orbit[step, Y] = x, y
        if step >= WARM_UP and -0.5 < x < visitors.shape[1] - 0.5 and -0.5 < y < visitors.shape[0] - 0.5:
            visitors[np.uint32(y + 0.5), np.uint32(x + 0.5)] = step


@kernel
def _play(maps: Array, slots: Array, walker: Array, canvas: Array, points: int) -> None:
    (height, width), state, x, y = canvas.shape, walker[0], walker[1], walker[2]
    longer = max(width, height)
    for _ in range(points):
        state, chosen = next_map(state, slots)
        row = maps[unsigned(chosen)]
        x, y = ((row[0] * x + row[1] * y) >> POINT_BITS) + row[4], ((row[2] * x + row[3] * y) >> POINT_BITS) + row[5]
        x, y = clamp(x, -_FARTHEST, _FARTHEST), clamp(y, -_FARTHEST, _FARTHEST)
        column, line = (
            (x * longer + (width << POINT_BITS)) >> (POINT_BITS + 1),
            (y * longer + (height << POINT_BITS)) >> (POINT_BITS + 1),
        )
        if unsigned(column) < unsigned(width) and unsigned(line) < unsigned(height):
            canvas[unsigned(line), unsigned(column)] = chosen + 1
    walker[0], walker[1], walker[2] = state, x, y
