"""Format version 2: a head that describes the picture and lists the parts, each with a checksum, and then the parts."""

import zlib
from collections.abc import Iterator

from fractalc.basics.errors import damaged, too_new
from fractalc.basics.files import Sliceable
from fractalc.container import MAGIC
from fractalc.container.codec_numbers import LOSSLESS
from fractalc.container.contents import Contents, Group, Part, Preview
from fractalc.container.depth import Depth, read_depth, write_depth
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import CHECKSUM, MODES, read_tags, with_checksum, write_tags
from fractalc.container.grid import Grid, single_tile

START = MAGIC + b"\2"
GRAIN, PREVIEW, DEPTH = 1, 2, 4  # the bits of the features
MOST_PREVIEW_REDUCTION = 1024
_KNOWN_FEATURES = GRAIN | PREVIEW | DEPTH
_HEAD_LENGTH = slice(len(START), len(START) + 4)


def pack_contents(contents: Contents) -> bytes:
    (group,), preview = contents.groups, contents.preview
    fields = FieldWriter()
    fields.golomb(GRAIN * bool(group.grain) | PREVIEW * bool(preview) | DEPTH * bool(group.depth))
    write_tags(fields, contents.metadata)
    if preview:
        _write_size(fields, preview.width, preview.height)
    _write_group(fields, group)
    in_order = [preview and preview.part, *contents.metadata.values(), group.grain, *group.tiles]
    parts = [part.read() for part in in_order if part]
    length_size = max(-(-max(map(len, parts)).bit_length() // 8), 1)
    fields.fixed(length_size - 1, 2)
    table = b"".join(len(part).to_bytes(length_size) + zlib.crc32(part).to_bytes(CHECKSUM) for part in parts)
    head = fields.finish([table])
    return with_checksum(b"".join([with_checksum(START + len(head).to_bytes(4) + head), *parts]))


def _write_size(fields: FieldWriter, width: int, height: int) -> None:
    fields.sized(width - 1)
    fields.sized(height - 1)


def _write_group(fields: FieldWriter, group: Group) -> None:
    fields.golomb(group.codec)
    fields.golomb(group.channels - 1)
    _write_size(fields, group.grid.width, group.grid.height)
    fields.fixed(is_tiled := group.grid.tile_count > 1, 1)
    if is_tiled:
        _write_size(fields, group.grid.tile_width, group.grid.tile_height)
        fields.golomb(group.grid.overlap)
    if group.depth:
        write_depth(fields, group.depth, group.codec != LOSSLESS)


def unpack_contents(source: Sliceable) -> Contents:
    """From the head alone."""
    head = _checked_head(source)
    fields = FieldReader(head)
    features = fields.golomb()
    if unknown := features & ~_KNOWN_FEATURES:
        raise too_new(f"feature {unknown.bit_length() - 1}")
    tags = read_tags(fields)
    preview_size = _read_size(fields) if features & PREVIEW else None
    codec, channels, grid, depth = _read_group(fields, bool(features & DEPTH))

    entry_size, (table,) = fields.fixed(2) + 1 + CHECKSUM, fields.sections(1)
    if len(table) != entry_size * (bool(preview_size) + len(tags) + bool(features & GRAIN) + grid.tile_count):
        raise damaged("its table of parts has the wrong length")
    listed = list(_parts_in(table, entry_size, source, _HEAD_LENGTH.stop + len(head) + CHECKSUM))
    parts, end = iter(listed), listed[-1].start + listed[-1].length
    preview = _fitting(Preview(*preview_size, next(parts)), grid) if preview_size else None
    metadata = {tag: next(parts) for tag in tags}
    grain = next(parts) if features & GRAIN else None
    tiles = list(parts)
    group = Group(codec, channels, grid, tiles, sum(tile.length for tile in tiles), grain, depth=depth)
    whole = Part(source, 0, end, int.from_bytes(source[end : end + CHECKSUM]))
    return Contents(2, [group], metadata, preview, whole, _wrong_length(len(source), end + CHECKSUM))


def _checked_head(source: Sliceable) -> bytes:
    end = _HEAD_LENGTH.stop + int.from_bytes(source[_HEAD_LENGTH])
    if end + CHECKSUM > len(source):
        raise damaged("it is cut short, within its table of parts")
    start = source[: end + CHECKSUM]
    if with_checksum(start[:end]) != start:
        raise damaged("wrong checksum in its table of parts")
    return start[_HEAD_LENGTH.stop : end]


def _read_size(fields: FieldReader) -> tuple[int, int]:
    return fields.sized() + 1, fields.sized() + 1


def _read_group(fields: FieldReader, has_depth: bool) -> tuple[int, int, Grid, Depth | None]:
    codec, channels = fields.golomb(), fields.golomb() + 1
    if channels > len(MODES) and not has_depth:
        raise damaged("it has too many channels")
    size = _read_size(fields)
    grid = Grid(*size, *_read_size(fields), fields.golomb()).checked() if fields.fixed(1) else single_tile(*size)
    if codec == LOSSLESS and grid.overlap:
        raise damaged("its tiles overlap too far")
    return codec, channels, grid, read_depth(fields, channels, codec != LOSSLESS) if has_depth else None


def _parts_in(table: bytes, entry_size: int, source: Sliceable, start: int) -> Iterator[Part]:
    for at in range(0, len(table), entry_size):
        length, checksum = divmod(int.from_bytes(table[at : at + entry_size]), 1 << (8 * CHECKSUM))
        yield Part(source, start, length, checksum)
        start += length


def _fitting(preview: Preview, grid: Grid) -> Preview:
    sides = (preview.width, grid.width), (preview.height, grid.height)
    if not all(own <= whole <= MOST_PREVIEW_REDUCTION * own for own, whole in sides):
        raise damaged("its preview does not fit the picture")
    return preview


def _wrong_length(length: int, expected: int) -> str:
    if length < expected:
        return f"it is cut short, at {length:,} of {expected:,} bytes"
    return f"it has {length - expected:,} bytes after its end" if length > expected else ""
