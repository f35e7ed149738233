"""A picture's tiles, and the fields in front of each stream. `info` reads these, so nothing here may import numpy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.container.grid import Grid
from fractalc.format_tools.tiles import tile_sections

COLOURS, BANDS = range(2)  # the layouts
LONGEST_TILE = 4096
PREDICTED, PROPOSED, MIXED = range(3)  # how a tile's regions are coded
FASTEST_LEARNING = 5
NO_TABLE, OWN_TABLE, SAME_TABLE = range(3)  # the last: that of the latest band with its own
OWN_TAPS, SIBLING_TAPS, MOST_SIBLINGS = 24, 13, 2
LARGEST_WEIGHT = 1 << 13
_PREDICTED_BITS = 24  # of a rank
_TILE_BITS, _KIND_BITS, _RATE_BITS, _TABLE_BITS = 12, 2, 2, 2


class Tiling(NamedTuple):
    width: int
    height: int
    is_grey: bool  # red, green and blue are equal everywhere, and are coded as one channel
    layout: int = COLOURS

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


class BandHeader(NamedTuple):
    table: int
    lowest: int  # key
    ranks: int  # how many there are
    has_lattice: bool = False  # samples often share their low bits with a neighbour
    weights: tuple[int, ...] = ()

    @property
    def spare_bits(self) -> int:
        return max((self.ranks - 1).bit_length() - _PREDICTED_BITS, 0)


class StoredBands(NamedTuple):
    bands: list[BandHeader]  # in the order of coding
    narrow: StoredTile | None  # the ranks, if they are coded as colours
    stream: bytes


def fits_a_colour(channels: int, sample_size: int) -> bool:
    return channels <= 4 and sample_size == 1


def pack_bands(stored: StoredBands, sample_size: int) -> bytes:
    fields = FieldWriter()
    fields.fixed(stored.narrow is not None, 1)
    for band in stored.bands:
        fields.fixed(band.table, _TABLE_BITS)
        if band.table != SAME_TABLE:
            fields.many([band.lowest, band.ranks - 1], 8 * sample_size)
        if not stored.narrow:
            fields.fixed(band.has_lattice, 1)
            fields.signed_golombs(band.weights)
    return fields.finish([stored.stream, pack_tile(stored.narrow)] if stored.narrow else [stored.stream])


def _unpack_bands(data: bytes, file: File) -> StoredBands:
    fields, bands, tabled = FieldReader(data), list[BandHeader](), None
    if (is_narrow := fields.fixed(1)) and not fits_a_colour(file.channels, 1):
        raise damaged("its samples are too wide for its layout")
    for index in range(file.channels):
        table = fields.fixed(_TABLE_BITS)
        if table == SAME_TABLE and tabled:
            band = tabled._replace(table=table)
        else:
            band = BandHeader(table, fields.fixed(8 * file.sample_size), fields.fixed(8 * file.sample_size) + 1)
            if table >= SAME_TABLE:
                raise damaged("a table of values is missing")
            tabled = band if table == OWN_TABLE else tabled
        if not is_narrow:
            siblings = min(index, MOST_SIBLINGS)
            band = band._replace(has_lattice=bool(fields.fixed(1)), weights=_read_weights(fields, siblings))
        bands.append(band)
    if (
        sum(band.ranks for band in bands if band.table == OWN_TABLE)
        > file.frames * file.width * file.height * file.channels
    ):
        raise damaged("its tables of values are too long")
    stream, *narrow = fields.sections(1 + is_narrow)
    return StoredBands(bands, _unpack_tile(narrow[0]) if narrow else None, stream)


def _read_weights(fields: FieldReader, siblings: int) -> tuple[int, ...]:
    weights = fields.signed_golombs(OWN_TAPS + SIBLING_TAPS * siblings)
    if max(map(abs, weights)) > LARGEST_WEIGHT:
        raise damaged("a weight is out of range")
    return weights


def pack_following(weights: list[tuple[int, ...]], motion: bytes, stream: bytes) -> bytes:
    """A frame of bands. Only the first that follows has weights."""
    fields = FieldWriter()
    for own in filter(None, weights):
        fields.signed_golombs(own)
    return fields.finish([motion, stream])


def unpack_following(data: bytes, bands: int, has_weights: bool) -> tuple[list[tuple[int, ...]], bytes, bytes]:
    fields = FieldReader(data)
    counts = (min(index, MOST_SIBLINGS) + 1 + (index > 0) for index in range(bands))
    weights = [_read_weights(fields, siblings) if has_weights else () for siblings in counts]
    motion, stream = fields.sections(2)
    return weights, motion, stream


def pack_tile(tile: StoredTile) -> bytes:
    fields, tools = FieldWriter(), tile.tools
    fields.fixed(tools.kind, _KIND_BITS)
    fields.fixed(tools.follows_matches, 1)
    fields.many([tools.adaptation, tools.learning_shift - FASTEST_LEARNING], _RATE_BITS)
    return fields.finish([tile.stream])


def pack_tiles(tiling: Tiling, tiles: Sequence[bytes]) -> bytes:
    fields = FieldWriter()
    fields.golomb(tiling.layout)
    fields.many([tiling.width - 1, tiling.height - 1], _TILE_BITS)
    fields.fixed(tiling.is_grey, 1)
    return fields.finish(tiles)


def _tiles_in(file: File) -> tuple[Tiling, list[bytes]]:
    fields = FieldReader(file.payload)
    if (layout := fields.golomb()) > BANDS:
        raise too_new(f"lossless layout {layout}")
    tiling = Tiling(fields.fixed(_TILE_BITS) + 1, fields.fixed(_TILE_BITS) + 1, bool(fields.fixed(1)), layout)
    if tiling.is_grey and (file.channels < 3 or layout == BANDS):
        raise damaged("a grey picture is marked as colour")
    if layout == COLOURS and not fits_a_colour(file.channels, file.sample_size):
        raise damaged("its samples are too wide for its layout")
    return tiling, tile_sections(fields, tiling.grid(file.width, file.height), len(file.payload))


def split(file: File) -> tuple[Grid, list[bytes]]:
    tiling, tiles = _tiles_in(file)
    fields = pack_tiles(tiling, [])
    return tiling.grid(file.width, file.height), [fields + tile for tile in tiles]


def unpack_tile(file: File) -> tuple[bool, StoredTile | StoredBands]:
    """Whether it is grey in three channels, and the rest."""
    tiling, (data, *others) = _tiles_in(file)
    if others:
        raise damaged("a tile is cut into more tiles")
    return tiling.is_grey, _unpack_tile(data) if tiling.layout == COLOURS else _unpack_bands(data, file)


def _unpack_tile(data: bytes) -> StoredTile:
    fields = FieldReader(data)
    kind, follows_matches, adaptation = fields.fixed(_KIND_BITS), bool(fields.fixed(1)), fields.fixed(_RATE_BITS)
    if kind > MIXED:
        raise damaged("a tile is of no known kind")
    tools = Tools(kind, follows_matches, adaptation, FASTEST_LEARNING + fields.fixed(_RATE_BITS))
    return StoredTile(tools, fields.sections(1)[0])


def describe(files: list[File]) -> dict[str, Any]:
    tiles = [unpack_tile(file)[1] for file in files]
    narrow = [tile.narrow for tile in tiles if isinstance(tile, StoredBands) and tile.narrow]
    return {"parts": len(tiles), "sections": {"pixels": sum(len(tile.stream) for tile in tiles + narrow)}}
