"""The fields in front of a tile's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import islice
from typing import NamedTuple

from fractalc.container.fields import FieldReader
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.format_tools.restoration_fields import Restoration, read_restoration
from fractalc.format_tools.tiles import slices_of

FIRST_LAYOUT = 0
_STEP_BITS = 16


class FirstPlane(NamedTuple):
    """A plane in the first layout."""

    step: int
    deblocked: bool
    restoration: Restoration | None
    streams: tuple[bytes, ...]


def read_first_planes(fields: FieldReader, file: File, tile: Tile) -> list[FirstPlane]:
    heads = [(fields.fixed(_STEP_BITS), bool(fields.fixed(1)), read_restoration(fields)) for _ in file.plane_names]
    counts = [len(slices_of(tile.width, tile.height, name == "chroma")) for name in file.plane_names]
    streams = iter(fields.sections(sum(counts)))
    return [FirstPlane(*head, tuple(islice(streams, count))) for head, count in zip(heads, counts, strict=True)]
