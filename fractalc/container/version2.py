"""Format version 2: a head that describes the picture and lists the parts, each with a checksum, and then the parts."""

import itertools
import zlib
from collections.abc import Iterator
from dataclasses import replace

from fractalc.basics.errors import damaged, too_new
from fractalc.basics.files import Sliceable
from fractalc.container import MAGIC
from fractalc.container.codec_numbers import LOSSLESS
from fractalc.container.contents import Contents, Group, Part, Preview
from fractalc.container.depth import read_depth, write_depth
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import CHECKSUM, MODES, read_tags, with_checksum, write_tags
from fractalc.container.grid import Grid, single_tile

START = MAGIC + b"\2"
GRAIN, PREVIEW, DEPTH, FRAMES = 1, 2, 4, 8  # the bits of the features
MOST_PREVIEW_REDUCTION = 1024
_KNOWN_FEATURES = GRAIN | PREVIEW | DEPTH | FRAMES
_LENGTH_OF_GROUP_BITS = 8
_HEAD_LENGTH = slice(len(START), len(START) + 4)


def pack_contents(contents: Contents) -> bytes:
    groups, preview, fields = contents.groups, contents.preview, FieldWriter()
    grain, has_depth, has_frames = groups[0].grain, any(group.depth for group in groups), contents.frames > 1
    fields.golomb(GRAIN * bool(grain) | PREVIEW * bool(preview) | DEPTH * has_depth | FRAMES * has_frames)
    write_tags(fields, contents.metadata)
    if preview:
        _write_size(fields, preview.width, preview.height)
    if has_frames:
        _write_groups(fields, contents, has_depth)
    else:
        _write_group(fields, groups[0])
    tiles = (tile for group in groups for tile in group.tiles)
    in_order = [preview and preview.part, *contents.metadata.values(), grain, *tiles]
    parts = [part.read() for part in in_order if part]
    length_size = max(-(-max(map(len, parts)).bit_length() // 8), 1)
    fields.fixed(length_size - 1, 2)
    table = b"".join(len(part).to_bytes(length_size) + zlib.crc32(part).to_bytes(CHECKSUM) for part in parts)
    head = fields.finish([table])
    return with_checksum(b"".join([with_checksum(START + len(head).to_bytes(4) + head), *parts]))


def _write_size(fields: FieldWriter, width: int, height: int) -> None:
    fields.sized(width - 1)
    fields.sized(height - 1)


def _write_groups(fields: FieldWriter, contents: Contents, has_depth: bool) -> None:
    fields.fixed(contents.is_animation, 1)
    fields.golomb(0 if contents.loop is None else contents.loop + 1)
    fields.golomb(len(contents.groups) - 1)
    last = 0
    for group in contents.groups:
        fields.fixed(bool(group.depth), int(has_depth))
        _write_group(fields, group)
        fields.fixed(group.frames - 1, _LENGTH_OF_GROUP_BITS)
        for duration in group.durations if contents.is_animation else ():
            fields.fixed(duration != last, 1)
            if duration != last:
                fields.sized(last := duration)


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
    if features & FRAMES and features & (GRAIN | PREVIEW):
        raise damaged("frames have neither grain nor a preview")
    is_animation, loop = (bool(fields.fixed(1)), fields.golomb() - 1) if features & FRAMES else (False, -1)
    if features & FRAMES:
        groups = list(_read_groups(fields, bool(features & DEPTH), is_animation))
    else:
        groups = [_read_group(fields, bool(features & DEPTH))]

    entry_size, (table,) = fields.fixed(2) + 1 + CHECKSUM, fields.sections(1)
    count = bool(preview_size) + len(tags) + bool(features & GRAIN) + sum(group.grid.tile_count for group in groups)
    if len(table) != entry_size * count:
        raise damaged("its table of parts has the wrong length")
    listed = list(_parts_in(table, entry_size, source, _HEAD_LENGTH.stop + len(head) + CHECKSUM))
    parts, end = iter(listed), listed[-1].start + listed[-1].length
    preview = _fitting(Preview(*preview_size, next(parts)), groups[0].grid) if preview_size else None
    metadata = {tag: next(parts) for tag in tags}
    grain = next(parts) if features & GRAIN else None
    for index, group in enumerate(groups):
        tiles = list(itertools.islice(parts, group.grid.tile_count))
        groups[index] = replace(group, tiles=tiles, coded_length=sum(tile.length for tile in tiles), grain=grain)
    whole = Part(source, 0, end, int.from_bytes(source[end : end + CHECKSUM]))
    timing = is_animation, None if loop < 0 else loop
    return Contents(2, groups, metadata, preview, whole, *timing, _wrong_length(len(source), end + CHECKSUM))


def _read_groups(fields: FieldReader, may_have_depth: bool, is_animation: bool) -> Iterator[Group]:
    duration = 0
    for _ in range(fields.golomb() + 1):
        group, durations = _read_group(fields, may_have_depth and bool(fields.fixed(1))), []
        for _ in range(fields.fixed(_LENGTH_OF_GROUP_BITS) + 1):
            durations.append(duration := fields.sized() if is_animation and fields.fixed(1) else duration)
        yield replace(group, durations=tuple(durations))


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


def _read_group(fields: FieldReader, has_depth: bool) -> Group:
    """As yet without its parts."""
    codec, channels = fields.golomb(), fields.golomb() + 1
    if channels > len(MODES) and not has_depth:
        raise damaged("it has too many channels")
    size = _read_size(fields)
    grid = Grid(*size, *_read_size(fields), fields.golomb()).checked() if fields.fixed(1) else single_tile(*size)
    if codec == LOSSLESS and grid.overlap:
        raise damaged("its tiles overlap too far")
    depth = read_depth(fields, channels, codec != LOSSLESS) if has_depth else None
    return Group(codec, channels, grid, [], 0, depth=depth)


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
