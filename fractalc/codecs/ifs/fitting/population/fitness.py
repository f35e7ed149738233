"""How like a bitmap a system is: by its attractor, as in the paper's section 5.3, or by its collage."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.ifs.fitting.population.systems import FRAME, MAP_LENGTH
from fractalc.codecs.ifs.fitting.target import reduced
from fractalc.codecs.ifs.system import LEAST_SHARE
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, Lanes, load, multiply_add, splat, store
from fractalc.runtime.threads import parallel_spans

SLOTS = 128  # each map gets a share of these, by its area
CHAINS = 2 * LANES
_POINTS_AN_INKED_PIXEL, _FEWEST_POINTS, _MOST_POINTS = 6, 4096, 1 << 17
_POINTS_A_SLICE = 1 << 19


class Grid(NamedTuple):
    """The bitmap at one resolution. A point p of the frame is at scale * p + centre."""

    ink: Array
    scale: float
    centre_x: float
    centre_y: float


class Buffers(NamedTuple):
    canvas: Array  # with a spare pixel, for points outside
    points: Array  # x and y
    places: Array
    coefficients: Array  # a to f, for each slot


class Fitness:
    """Every system meets the same random choices, so that a score is a function of the system alone."""

    def __init__(self, ink: Array, side: int, kind: str, similarity: str, random: np.random.Generator) -> None:
        coarse, factor = reduced(ink, side)
        height, width = np.array(ink.shape) / factor
        self.grid = Grid(coarse.view(np.uint8), max(width, height) / (2 * FRAME), width / 2, height / 2)
        self._inked, self._is_hamming, self._is_collage = int(coarse.sum()), similarity == "hamming", kind == "collage"
        rows, columns = np.nonzero(coarse)
        self._ink_points = (np.array([columns - width / 2, rows - height / 2]) + 0.5).astype("f4") / self.grid.scale
        wanted = min(max(_POINTS_AN_INKED_PIXEL * self._inked, _FEWEST_POINTS), _MOST_POINTS)
        self.slot_order = random.permutation(SLOTS)
        self.first_slots = random.integers(SLOTS, size=wanted // CHAINS)

    def __call__(self, systems: Array) -> Array:
        tallies = np.empty((len(systems), 2), np.int64)
        length = self._inked if self._is_collage else CHAINS * len(self.first_slots)

        def work(first: int, stop: int) -> None:
            buffers = Buffers(
                np.empty(self.grid.ink.size + 1, np.uint8),
                np.empty((2, length), np.float32),
                np.empty(length, np.uint32),
                np.empty((MAP_LENGTH, SLOTS + CHAINS), np.float32),
            )
            some, their_tallies = systems[first:stop], tallies[first:stop]
            if self._is_collage:
                _tally_collages(some, self.grid, self._ink_points, buffers, their_tallies)
            else:
                _tally_attractors(some, self.grid, self.slot_order, self.first_slots, buffers, their_tallies)

        if len(systems) == 1:
            work(0, 1)
        else:
            parallel_spans(work, len(systems), max(1, min(_POINTS_A_SLICE // length, -(-len(systems) // 2))))
        both, drawn = tallies.T
        either = drawn + self._inked - both
        return np.asarray(1 - (either - both) / self.grid.ink.size if self._is_hamming else both / either)


@inline
def _mark(grid: Grid, buffers: Buffers) -> None:
    """Two loops, so that the first vectorises. The 1 keeps truncation from pulling points in over the low edges."""
    (height, width), (canvas, points, places, _) = grid.ink.shape, buffers
    scale, left, top = np.float32(grid.scale), np.float32(grid.centre_x + 1), np.float32(grid.centre_y + 1)
    for index in range(len(places)):
        x, y = np.int32(scale * points[0, index] + left) - 1, np.int32(scale * points[1, index] + top) - 1
        inside = (np.uint32(x) < np.uint32(width)) & (np.uint32(y) < np.uint32(height))
        places[index] = np.int32(y * width + x) if inside else np.int32(width * height)
    for index in range(len(places)):
        canvas[unsigned(places[index])] = 1


@inline
def _clear(canvas: Array) -> None:
    for index in range(len(canvas)):
        canvas[index] = 0


@inline
def _tally(grid: Grid, canvas: Array, tally: Array) -> None:
    """How many drawn pixels are on ink, and how many there are."""
    ink, both, drawn = grid.ink.flat, np.int32(0), np.int32(0)
    for index in range(grid.ink.size):
        both, drawn = np.int32(both + (canvas[index] & ink[index])), np.int32(drawn + canvas[index])
    tally[0], tally[1] = both, drawn


@inline
def _map_count(system: Array) -> int:
    return int(system[0] + 0.5)


@inline
def _area(system: Array, index: int) -> float:
    row = system[1 + MAP_LENGTH * index :]
    return float(abs(row[0] * row[3] - row[1] * row[2]))


@inline
def _deal_slots(system: Array, slot_order: Array, coefficients: Array) -> None:
    """By Barnsley's probabilities. The table's start is repeated at its end, so that lanes may be read anywhere."""
    areas = total = dealt = 0.0
    for index in range(_map_count(system)):
        areas += _area(system, index)
    least = LEAST_SHARE * areas + 1e-12
    for index in range(_map_count(system)):
        total += max(_area(system, index), least)
    turn = 0
    for index in range(_map_count(system)):
        dealt += max(_area(system, index), least)
        while turn < SLOTS and turn + 0.5 < SLOTS * dealt / total:
            for slot in range(slot_order[turn], SLOTS + CHAINS, SLOTS):
                for entry in range(MAP_LENGTH):
                    coefficients[entry, unsigned(slot)] = system[1 + MAP_LENGTH * index + entry]
            turn += 1


@inline
def _mapped(coefficients: Array, slot: int, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    pitch = SLOTS + CHAINS
    a, b, e = load(coefficients, slot), load(coefficients, slot + pitch), load(coefficients, slot + 4 * pitch)
    c, d = load(coefficients, slot + 2 * pitch), load(coefficients, slot + 3 * pitch)
    f = load(coefficients, slot + 5 * pitch)
    return multiply_add(a, x, multiply_add(b, y, e)), multiply_add(c, x, multiply_add(d, y, f))


@kernel
def _tally_attractors(
    systems: Array, grid: Grid, slot_order: Array, first_slots: Array, buffers: Buffers, tallies: Array
) -> None:
    """The chaos game, in which chain i takes its map from the i-th slot after a random one."""
    points, length = buffers.points, len(buffers.places)
    for index in range(len(systems)):
        system = systems[index]
        _deal_slots(system, slot_order, buffers.coefficients)
        # The first map's fixed point is on the attractor, so no point is wasted on getting there.
        a, b, c, d, e, f = system[1], system[2], system[3], system[4], system[5], system[6]
        determinant = (1 - a) * (1 - d) - b * c
        x = other_x = splat(((1 - d) * e + b * f) / determinant)
        y = other_y = splat(((1 - a) * f + c * e) / determinant)
        for step in range(len(first_slots)):
            x, y = _mapped(buffers.coefficients, first_slots[step], x, y)
            other_x, other_y = _mapped(buffers.coefficients, first_slots[step] + LANES, other_x, other_y)
            store(points, step * CHAINS, x)
            store(points, step * CHAINS + LANES, other_x)
            store(points, length + step * CHAINS, y)
            store(points, length + step * CHAINS + LANES, other_y)
        _clear(buffers.canvas)
        _mark(grid, buffers)
        _tally(grid, buffers.canvas, tallies[index])


@kernel
def _tally_collages(systems: Array, grid: Grid, ink_points: Array, buffers: Buffers, tallies: Array) -> None:
    for index in range(len(systems)):
        _clear(buffers.canvas)
        for start in range(1, 1 + MAP_LENGTH * _map_count(systems[index]), MAP_LENGTH):
            row = systems[index, start:]
            for axis in range(2):
                across, down, shift = (
                    np.float32(row[2 * axis]),
                    np.float32(row[2 * axis + 1]),
                    np.float32(row[4 + axis]),
                )
                for point in range(ink_points.shape[1]):
                    buffers.points[axis, point] = across * ink_points[0, point] + down * ink_points[1, point] + shift
            _mark(grid, buffers)
        _tally(grid, buffers.canvas, tallies[index])
