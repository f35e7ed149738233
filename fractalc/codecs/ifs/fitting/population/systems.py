"""An individual is a vector: how many maps it uses, and then room for the most that it may.

Coordinates are in the paper's frame, in which the picture's longer side runs from -2 to 2.
"""

import math

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import inline, kernel

FRAME = 2.0
FEWEST_MAPS, MOST_MAPS = 3, 12
COUNT, MAP_LENGTH = 0, 6  # where the number of maps stands, and how many numbers each has
_MOST_STRETCH = 0.99


def random_systems(random: np.random.Generator, count: int, fewest: int, most: int) -> Array:
    maps = random.uniform(-1, 1, (count, most, MAP_LENGTH)) * [1, 1, 1, 1, FRAME, FRAME]
    return np.column_stack([random.integers(fewest, most + 1, count), maps.reshape(count, most * MAP_LENGTH)])


def maps_of(system: Array) -> Array:
    return system[1:].reshape(-1, MAP_LENGTH)[: round(system[COUNT])]


def add_or_drop_map(system: Array, random: np.random.Generator, fewest: int, most: int) -> None:
    """A random map comes or goes, in place. Small steps alone would never change their number."""
    maps, count = system[1:].reshape(-1, MAP_LENGTH), round(min(max(system[COUNT], fewest), most))
    if count > fewest and (count == most or random.random() < 0.5):
        dropped = int(random.integers(count))
        maps[[dropped, count - 1]], system[COUNT] = maps[[count - 1, dropped]], count - 1
    elif count < most:
        shrink = random.random()  # a map of any size would seldom leave a good system good
        maps[count], system[COUNT] = random.uniform(-1, 1, MAP_LENGTH) * ([shrink] * 4 + [FRAME] * 2), count + 1


@inline
def _shift_within_frame(shift: float, across: float, down: float) -> float:
    """Equation 9, for one coordinate: the corners of the unit square must land in the frame."""
    lowest, highest = min(across, 0.0) + min(down, 0.0), max(across, 0.0) + max(down, 0.0)
    return min(max(shift, -FRAME - lowest), FRAME - highest)


@kernel
def make_feasible(systems: Array, fewest: int, most: int) -> None:
    """In place: each map is shrunk until it contracts (equation 8), and moved until equation 9 holds."""
    for index in range(len(systems)):
        system = systems[index]
        system[COUNT] = min(max(system[COUNT], fewest - 0.49), most + 0.49)
        for start in range(1, len(system), MAP_LENGTH):
            row = system[start : start + MAP_LENGTH]
            a, b, c, d = row[0], row[1], row[2], row[3]
            stretch = (math.sqrt((a + d) ** 2 + (c - b) ** 2) + math.sqrt((a - d) ** 2 + (c + b) ** 2)) / 2
            for entry in range(4):
                row[entry] /= max(stretch / _MOST_STRETCH, 1.0)
            row[4], row[5] = _shift_within_frame(row[4], row[0], row[1]), _shift_within_frame(row[5], row[2], row[3])
