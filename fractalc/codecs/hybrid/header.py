"""The fields in front of each tile's streams. `info` reads these, so nothing here may import numba or numpy."""

from itertools import pairwise
from typing import Any, NamedTuple

from fractalc.basics.errors import damaged, too_new
from fractalc.codecs.frozen.hybrid0.header import FIRST_LAYOUT, FirstPlane, read_first_planes
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.format_tools.mixing import FIXED_MIXING, Mixing, read_mixing, write_mixing
from fractalc.format_tools.quantisation_fields import read_matrix, write_matrix
from fractalc.format_tools.restoration_fields import Restoration, read_restoration, restoration_bits, write_restoration

LAYOUT = 1
KIND_NAMES = ("smooth", "directional", "mapped")
FREQUENCY_CLASSES = 16
STRENGTH_BITS = 3
LARGEST_MATRIX_ENTRY = 127
MOST_ENTRIES = 16
SPARE_NOTHING, SPARE_PALETTES, SPARE_COPIES, SPARE_BARE = range(4)  # each takes in those before it
_ENTRY_BITS, _ENTRY_BIAS, _SPARING_BITS = 13, 2048, 2
_SHARE_BITS, _STEP_BITS, _SPLIT_BITS = 7, 8, 3


class Tools(NamedTuple):
    """What a plane's stream may use. A tool that is off costs no bits."""

    splits: int  # how many cuts in two or three may follow the last cut into quarters
    thirds: bool
    maps: bool
    screen: bool = False  # exact copies take the place of maps
    palette: tuple[int, ...] = ()


class Quantiser(NamedTuple):
    step: int  # an index of `format_tools.quantisation.STEPS`
    matrix: tuple[int, ...]  # the quantisation matrix: what each frequency class adds to it
    has_aq: bool  # adaptive quantisation: whether it also varies from place to place


class Filters(NamedTuple):
    deblocked: bool = False
    strength: int = 0  # of the network
    restoration: Restoration | None = None
    sparing: int = SPARE_NOTHING  # the blocks that stay as they were rebuilt


class StoredPlane(NamedTuple):
    tools: Tools
    quantiser: Quantiser
    filters: Filters
    streams: tuple[bytes]


class StoredTile(NamedTuple):
    shares: tuple[int, ...]  # per cent of the luma that is directional, and mapped; only `info` uses them
    mixing: Mixing
    planes: list[StoredPlane] | list[FirstPlane]


def pack_tile(shares: tuple[int, ...], mixing: Mixing, planes: list[StoredPlane]) -> bytes:
    fields = FieldWriter()
    fields.golomb(LAYOUT)
    fields.many(shares, _SHARE_BITS)
    if len(planes) >= 3:
        write_mixing(fields, mixing)
    for tools, quantiser, filters, _ in planes:
        fields.fixed(tools.splits, _SPLIT_BITS)
        fields.many([tools.thirds, tools.maps, tools.screen], 1)
        if tools.screen:
            _write_palette(fields, tools.palette)
            fields.fixed(filters.sparing, _SPARING_BITS)
        fields.fixed(quantiser.step, _STEP_BITS)
        fields.fixed(quantiser.has_aq, 1)
        write_matrix(fields, quantiser.matrix)
        fields.fixed(filters.deblocked, 1)
        fields.fixed(filters.strength, STRENGTH_BITS)
        write_restoration(fields, filters.restoration)
    return fields.finish([plane.streams[0] for plane in planes])


def pack_following(planes: list[StoredPlane]) -> bytes:
    """The tools and the matrix are those of the first frame."""
    fields = FieldWriter()
    for _, quantiser, filters, _ in planes:
        fields.fixed(quantiser.step, _STEP_BITS)
        fields.many([quantiser.has_aq, filters.deblocked], 1)
        fields.fixed(filters.strength, STRENGTH_BITS)
        write_restoration(fields, filters.restoration)
    return fields.finish([plane.streams[0] for plane in planes])


def unpack_following(data: bytes, first: list[StoredPlane]) -> list[StoredPlane]:
    fields, headers = FieldReader(data), []
    for plane in first:
        quantiser = Quantiser(fields.fixed(_STEP_BITS), plane.quantiser.matrix, bool(fields.fixed(1)))
        filters = Filters(
            bool(fields.fixed(1)), fields.fixed(STRENGTH_BITS), read_restoration(fields), plane.filters.sparing
        )
        headers.append((plane.tools, quantiser, filters))
    return [StoredPlane(*header, (own,)) for header, own in zip(headers, fields.sections(len(first)), strict=True)]


def _write_palette(fields: FieldWriter, palette: tuple[int, ...]) -> None:
    """An entry that no block uses can repeat the last, for one bit."""
    fields.golomb(len(palette))
    for before, value in pairwise((0, *palette)):
        fields.fixed(value != before, 1)
        fields.fixed(value + _ENTRY_BIAS, _ENTRY_BITS * (value != before))


def _read_palette(fields: FieldReader) -> tuple[int, ...]:
    if (count := fields.golomb()) > MOST_ENTRIES:
        raise damaged("a palette is too long")
    values = [0]
    for _ in range(count):
        values.append(fields.fixed(_ENTRY_BITS) - _ENTRY_BIAS if fields.fixed(1) else values[-1])
    return tuple(values[1:])


def unpack_tile(file: File) -> StoredTile:
    fields = FieldReader(file.payload)
    if (layout := fields.golomb()) not in (FIRST_LAYOUT, LAYOUT):
        raise too_new(f"hybrid layout {layout}")
    shares = fields.fixed(_SHARE_BITS), fields.fixed(_SHARE_BITS)
    if layout == FIRST_LAYOUT:
        return StoredTile(shares, FIXED_MIXING, read_first_planes(fields, file, file.whole))
    mixing = read_mixing(fields) if file.channels >= 3 else FIXED_MIXING
    headers = [_plane_header(fields) for _ in range(file.channels)]
    streams = fields.sections(file.channels)
    return StoredTile(shares, mixing, [StoredPlane(*head, (own,)) for head, own in zip(headers, streams, strict=True)])


def _plane_header(fields: FieldReader) -> tuple[Tools, Quantiser, Filters]:
    tools, sparing = Tools(fields.fixed(_SPLIT_BITS), bool(fields.fixed(1)), bool(fields.fixed(1))), SPARE_NOTHING
    if fields.fixed(1):
        tools, sparing = tools._replace(screen=True, palette=_read_palette(fields)), fields.fixed(_SPARING_BITS)
    step, has_aq = fields.fixed(_STEP_BITS), bool(fields.fixed(1))
    matrix = read_matrix(fields, FREQUENCY_CLASSES)
    if max(map(abs, matrix)) > LARGEST_MATRIX_ENTRY:
        raise damaged("a step is out of range")
    filters = Filters(bool(fields.fixed(1)), fields.fixed(STRENGTH_BITS), read_restoration(fields), sparing)
    return tools, Quantiser(step, matrix, has_aq), filters


def describe(files: list[File]) -> dict[str, Any]:
    tiles = [(file.width * file.height, unpack_tile(file)) for file in files]
    planes: list[StoredPlane | FirstPlane] = [plane for _, stored in tiles for plane in stored.planes]
    sections = files[0].bytes_by_plane(plane.streams for plane in planes)
    filters = (plane.restoration if isinstance(plane, FirstPlane) else plane.filters.restoration for plane in planes)
    sections["filters"] = sum(map(restoration_bits, filters)) // 8
    area = sum(own for own, _ in tiles)
    shares = [round(sum(own * stored.shares[kind] for own, stored in tiles) / area) for kind in (0, 1)]
    percentages = dict(zip(KIND_NAMES, [max(100 - sum(shares), 0), *shares], strict=True))
    return {"parts": len(tiles), "area_percent": percentages, "sections": sections}
