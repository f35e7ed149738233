"""The stored form of a system. `info` reads this, so nothing here may import numpy."""

from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.codecs.ifs.options import MOST_MAPS
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File

LAYOUT = 0
WEIGHT_BITS = DENSITY_BITS = 5
MOST_DENSITY, MOST_PRECISION = 19, 16
MOST_POINTS = 1 << 30


class StoredSystem(NamedTuple):
    """Coordinates are measured from the picture's centre, in halves of its longer side, with y down."""

    precision: int  # fractional bits of each number
    density: int
    light: bool  # white on black
    maps: tuple[tuple[int, ...], ...]  # a, b, c, d, e, f of x' = ax + by + e, y' = cx + dy + f
    weights: tuple[int, ...]


def magnitude(code: int) -> int:
    """2, 3, 4, 6, 8, 12 and so on."""
    return (2 + code % 2) << (code // 2)


def point_count(density: int, pixels: int) -> int:
    return min(magnitude(density) * pixels // 16 + 1, MOST_POINTS)


def pack_system(system: StoredSystem) -> bytes:
    fields = FieldWriter()
    fields.golomb(LAYOUT)
    fields.golomb(len(system.maps) - 1)
    fields.fixed(system.precision - 1, 4)
    fields.fixed(system.density, DENSITY_BITS)
    fields.fixed(system.light, 1)
    fields.many(system.weights, WEIGHT_BITS)
    fields.many([value + (1 << system.precision) for row in system.maps for value in row[:4]], system.precision + 1)
    fields.many([value + (2 << system.precision) for row in system.maps for value in row[4:]], system.precision + 2)
    return fields.finish()


def unpack_system(file: File) -> StoredSystem:
    fields = FieldReader(file.payload)
    if (layout := fields.golomb()) != LAYOUT:
        raise too_new(f"IFS layout {layout}")
    count, precision, density, light = (
        fields.golomb() + 1,
        fields.fixed(4) + 1,
        fields.fixed(DENSITY_BITS),
        fields.fixed(1),
    )
    if count > MOST_MAPS or density > MOST_DENSITY or file.channels != 1:
        raise damaged("it has too many maps, points or channels")
    weights = tuple(fields.many(count, WEIGHT_BITS))
    linear = [value - (1 << precision) for value in fields.many(4 * count, precision + 1)]
    shifts = [value - (2 << precision) for value in fields.many(2 * count, precision + 2)]
    maps = tuple((*linear[4 * i : 4 * i + 4], *shifts[2 * i : 2 * i + 2]) for i in range(count))
    return StoredSystem(precision, density, bool(light), maps, weights)


def describe(files: list[File]) -> dict[str, Any]:
    (file,) = files
    system = unpack_system(file)
    details = {"maps": len(system.maps), "precision": system.precision, "ink": "white" if system.light else "black"}
    return {
        **details,
        "points": point_count(system.density, file.width * file.height),
        "sections": {"maps": len(file.payload)},
    }
