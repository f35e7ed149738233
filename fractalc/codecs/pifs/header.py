"""The fields in front of each tile's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import islice
from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.codecs.pifs.scheme import QUADTREE, SCHEME_NAMES, Scheme
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.format_tools.mixing import FIXED_MIXING, Mixing, read_mixing, write_mixing
from fractalc.format_tools.quantisation_fields import read_matrix, write_matrix
from fractalc.format_tools.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration
from fractalc.format_tools.tiles import slices_of

FIRST_ADAPTIVE, FIXED, ENTROPY, ADAPTIVE = range(4)
LAYOUT_NAMES = ("adaptive", "fixed", "entropy", "adaptive")
AREAS = 13  # a block has from 2 ** 0 to 2 ** 12 pixels
COARSENESS_BITS, ITERATION_BITS = 7, 5
MAX_COARSENESS, MAX_ITERATIONS = (1 << COARSENESS_BITS) - 1, (1 << ITERATION_BITS) - 1


class MeanGrid(NamedTuple):
    """What sets the spacing of a plane's means."""

    coarseness: int
    matrix: tuple[int, ...] = (0,) * AREAS  # the quantisation matrix: what is added to it, by the log of a block's area
    has_aq: bool = False  # adaptive quantisation: whether it also varies from place to place


class AdaptivePlane(NamedTuple):
    layout: int
    grid: MeanGrid
    overlap: bool
    iterations: int
    restoration: Restoration | None
    streams: tuple[bytes, ...]


class Correction(NamedTuple):
    doubled: int  # 1 if it is stored at half its size, as a change from black to white must be to fit chroma's range
    plane: AdaptivePlane


class RecordPlane(NamedTuple):
    layout: int
    scheme: Scheme
    iterations: int
    records: int
    streams: tuple[bytes, ...]


StoredPlane = AdaptivePlane | RecordPlane


class StoredTile(NamedTuple):
    mixing: Mixing
    planes: list[AdaptivePlane] | list[RecordPlane]


def pack_adaptive(mixing: Mixing, planes: list[AdaptivePlane]) -> bytes:
    fields = FieldWriter()
    fields.golomb(ADAPTIVE)
    if len(planes) >= 3:
        write_mixing(fields, mixing)
    for plane in planes:
        _write_plane(fields, plane)
    return fields.finish([stream for plane in planes for stream in plane.streams])


def pack_following(corrections: list[Correction | None]) -> bytes:
    """None for a plane that needs no correction."""
    fields, present = FieldWriter(), [correction for correction in corrections if correction]
    fields.many([correction is not None for correction in corrections], 1)
    for doubled, plane in present:
        fields.fixed(doubled, 1)
        _write_plane(fields, plane)
    return fields.finish([plane.streams[0] for _, plane in present]) if present else b""


def unpack_following(data: bytes, count: int) -> list[Correction | None]:
    fields = FieldReader(data)
    flags = fields.many(count, 1)
    headers = [(fields.fixed(1), _plane_header(fields, ADAPTIVE)) for flag in flags if flag]
    corrections = (
        Correction(doubled, AdaptivePlane(ADAPTIVE, *header, (own,)))
        for (doubled, header), own in zip(headers, fields.sections(len(headers)), strict=False)
    )
    return [next(corrections) if flag else None for flag in flags]


def _write_plane(fields: FieldWriter, plane: AdaptivePlane) -> None:
    fields.fixed(plane.grid.coarseness, COARSENESS_BITS)
    fields.fixed(plane.grid.has_aq, 1)
    write_matrix(fields, plane.grid.matrix)
    fields.fixed(plane.overlap, 1)
    fields.fixed(plane.iterations, ITERATION_BITS)
    write_restoration(fields, plane.restoration)


def _plane_header(fields: FieldReader, layout: int) -> tuple[MeanGrid, bool, int, Restoration | None]:
    return _mean_grid(fields, layout), bool(fields.fixed(1)), fields.fixed(ITERATION_BITS), read_restoration(fields)


def pack_records(planes: list[RecordPlane]) -> bytes:
    fields, scheme = FieldWriter(), planes[0].scheme
    fields.golomb(planes[0].layout)
    fields.golomb(scheme.kind)
    fields.fixed(scheme.block.bit_length() - 1, 3)
    fields.golomb(scheme.step - 1)
    fields.fixed(scheme.contrast_bits - 1, 3)
    for plane in planes:
        fields.fixed(plane.iterations, ITERATION_BITS)
        if scheme.kind == QUADTREE:
            fields.sized(plane.records)
    return fields.finish([plane.streams[0] for plane in planes])


def unpack_tile(file: File) -> StoredTile:
    fields, tile = FieldReader(file.payload), file.whole
    layout = fields.golomb()
    if layout >= len(LAYOUT_NAMES):
        raise too_new(f"block layout {layout}")
    if layout in (FIXED, ENTROPY):
        return StoredTile(FIXED_MIXING, _unpack_records(fields, file, tile, layout))
    mixing = read_mixing(fields) if layout == ADAPTIVE and file.channels >= 3 else FIXED_MIXING
    return StoredTile(mixing, _unpack_adaptive(fields, file, tile, layout))


def _mean_grid(fields: FieldReader, layout: int) -> MeanGrid:
    grid = MeanGrid(fields.fixed(COARSENESS_BITS))
    if layout == FIRST_ADAPTIVE:
        return grid
    has_aq = bool(fields.fixed(1))
    return MeanGrid(grid.coarseness, read_matrix(fields, AREAS), has_aq)


def _unpack_adaptive(fields: FieldReader, file: File, tile: Tile, layout: int) -> list[AdaptivePlane]:
    headers = [_plane_header(fields, layout) for _ in file.plane_names]
    counts = [len(slices_of(tile.width, tile.height, name == "chroma")) for name in file.plane_names]
    streams = iter(fields.sections(sum(counts)))
    return [
        AdaptivePlane(layout, *header, tuple(islice(streams, n))) for header, n in zip(headers, counts, strict=True)
    ]


def _unpack_records(fields: FieldReader, file: File, tile: Tile, layout: int) -> list[RecordPlane]:
    scheme = Scheme(fields.golomb(), 1 << fields.fixed(3), fields.golomb() + 1, fields.fixed(3) + 1)
    if scheme.kind >= len(SCHEME_NAMES):
        raise too_new(f"block scheme {scheme.kind}")
    if scheme.block < 2 or scheme.superblock > 64 or scheme.step > 1024 or scheme.contrast_bits > 7:
        raise damaged("its block size, step or contrast is out of range")
    superblocks = scheme.superblocks(tile.width) * scheme.superblocks(tile.height)
    headers = [
        (fields.fixed(ITERATION_BITS), fields.sized() if scheme.kind == QUADTREE else superblocks)
        for _ in file.plane_names
    ]
    if not all(superblocks <= records <= 16 * superblocks for _, records in headers):
        raise damaged("its blocks do not fill the image")
    streams = fields.sections(file.channels)
    return [RecordPlane(layout, scheme, *header, (stream,)) for header, stream in zip(headers, streams, strict=True)]


def is_adaptive(file: File) -> bool:
    return FieldReader(file.payload).golomb() in (FIRST_ADAPTIVE, ADAPTIVE)


def describe(files: list[File]) -> dict[str, Any]:
    tiles = [unpack_tile(file).planes for file in files]
    planes: list[StoredPlane] = [plane for tile in tiles for plane in tile]
    sections = files[0].bytes_by_plane(plane.streams for plane in planes)
    details: dict[str, Any] = {"layout": LAYOUT_NAMES[ADAPTIVE]}
    if isinstance(first := planes[0], RecordPlane):
        details = {"layout": LAYOUT_NAMES[first.layout], "scheme": SCHEME_NAMES[first.scheme.kind]}
        details |= {"block": first.scheme.block, "step": first.scheme.step, "contrast_bits": first.scheme.contrast_bits}
    else:
        filters = [plane.restoration for plane in planes if isinstance(plane, AdaptivePlane)]
        sections["filters"] = sum(map(restoration_bits, filters)) // 8
    return {
        **details,
        "parts": len(tiles),
        "iterations": max(plane.iterations for plane in planes),
        "sections": sections,
    }
