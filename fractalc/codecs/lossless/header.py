"""A picture's tiles, and the fields in front of each stream. `info` reads these, so nothing here may import numpy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.container.grid import Grid
from fractalc.format_tools.tiles import tile_sections

LAYOUT = 0
LONGEST_TILE = 4096
PREDICTED, PROPOSED, MIXED = range(3)  # how a tile's regions are coded
FASTEST_LEARNING = 5
_TILE_BITS, _KIND_BITS, _RATE_BITS = 12, 2, 2


class Tiling(NamedTuple):
    width: int
    height: int
    is_grey: bool  # red, green and blue are equal everywhere, and are coded as one channel

    def grid(self, width: int, height: int) -> Grid:
        return Grid(width, height, self.width, self.height)


class Tools(NamedTuple):
    kind: int
    follows_matches: bool
    adaptation: int  # how fast the predictor follows the picture, from 0 to 3
    learning_shift: int  # of the range coder


class StoredTile(NamedTuple):
    tools: Tools
    stream: bytes


def pack_tile(tile: StoredTile) -> bytes:
    fields, tools = FieldWriter(), tile.tools
    fields.fixed(tools.kind, _KIND_BITS)
    fields.fixed(tools.follows_matches, 1)
    fields.many([tools.adaptation, tools.learning_shift - FASTEST_LEARNING], _RATE_BITS)
    return fields.finish([tile.stream])


def pack_tiles(tiling: Tiling, tiles: Sequence[bytes]) -> bytes:
    fields = FieldWriter()
    fields.golomb(LAYOUT)
    fields.many([tiling.width - 1, tiling.height - 1], _TILE_BITS)
    fields.fixed(tiling.is_grey, 1)
    return fields.finish(tiles)


def _tiles_in(file: File) -> tuple[Tiling, list[bytes]]:
    fields = FieldReader(file.payload)
    if (layout := fields.golomb()) != LAYOUT:
        raise too_new(f"lossless layout {layout}")
    tiling = Tiling(fields.fixed(_TILE_BITS) + 1, fields.fixed(_TILE_BITS) + 1, bool(fields.fixed(1)))
    if tiling.is_grey and file.channels < 3:
        raise damaged("a grey picture is marked as colour")
    return tiling, tile_sections(fields, tiling.grid(file.width, file.height), len(file.payload))


def split(file: File) -> tuple[Grid, list[bytes]]:
    tiling, tiles = _tiles_in(file)
    fields = pack_tiles(tiling, [])
    return tiling.grid(file.width, file.height), [fields + tile for tile in tiles]


def unpack_tile(file: File) -> tuple[bool, StoredTile]:
    """Whether it is grey in three channels, and the rest."""
    tiling, (data, *others) = _tiles_in(file)
    if others:
        raise damaged("a tile is cut into more tiles")
    return tiling.is_grey, _unpack_tile(data)


def _unpack_tile(data: bytes) -> StoredTile:
    fields = FieldReader(data)
    kind, follows_matches, adaptation = fields.fixed(_KIND_BITS), bool(fields.fixed(1)), fields.fixed(_RATE_BITS)
    if kind > MIXED:
        raise damaged("a tile is of no known kind")
    tools = Tools(kind, follows_matches, adaptation, FASTEST_LEARNING + fields.fixed(_RATE_BITS))
    return StoredTile(tools, fields.sections(1)[0])


def describe(files: list[File]) -> dict[str, Any]:
    tiles = [unpack_tile(file)[1] for file in files]
    return {"parts": len(tiles), "sections": {"pixels": sum(len(tile.stream) for tile in tiles)}}
