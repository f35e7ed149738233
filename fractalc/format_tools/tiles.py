"""Large images are coded as tiles that overlap a little, so that work runs in parallel and memory stays bounded."""

from collections.abc import Sequence

from fractalc.basics.errors import damaged
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.container.grid import Grid, Tile

TILE_SIDE = 1024
TILE_OVERLAP = 8
TILE_GRAIN = 64
LARGE_PICTURE = 4 << 20  # pixels. A larger one is laid out so that its parts can be read alone
REGION = 16  # the side of the squares that are judged drawn or not, and that a lossless tile codes in one way
_LARGEST_SINGLE_SLICE = 1 << 17


def _side(length: int) -> int:
    count = max(1, -(-(length - TILE_OVERLAP) // (TILE_SIDE - TILE_OVERLAP)))
    return -(-(length + (count - 1) * TILE_OVERLAP) // (count * TILE_GRAIN)) * TILE_GRAIN


def grid_of(width: int, height: int) -> Grid:
    return Grid(width, height, _side(width), _side(height), TILE_OVERLAP)


def tiles_of(width: int, height: int) -> list[Tile]:
    return grid_of(width, height).tiles()


def slices_of(width: int, height: int, chroma: bool) -> list[range]:
    """The rows that each stream covers. A large plane takes long enough to be worth two threads."""
    if chroma or width * height <= _LARGEST_SINGLE_SLICE:
        return [range(height)]
    middle = (height + TILE_GRAIN) // (2 * TILE_GRAIN) * TILE_GRAIN
    return [range(middle), range(middle, height)]


def pack_tiles(tiles: Sequence[bytes]) -> bytes:
    return FieldWriter().finish(tiles)


def split_tiles(file: File) -> tuple[Grid, list[bytes]]:
    grid = grid_of(file.width, file.height)
    return grid, tile_sections(FieldReader(file.payload), grid, len(file.payload))


def tile_sections(fields: FieldReader, grid: Grid, length: int) -> list[bytes]:
    if grid.tile_count > length:
        raise damaged("it is too short for its size")
    return fields.sections(grid.tile_count)
