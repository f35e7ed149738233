"""What a file holds, and whether it is sound, without decoding it. Nothing here may import numpy."""

import itertools
from typing import Any

from fractalc.basics.files import Sliceable
from fractalc.catalogue.codecs import CODECS, open_file, open_preview
from fractalc.container import version2
from fractalc.container.contents import Contents, Group, Part, PartlyDamagedError
from fractalc.container.depth import COLOUR_NAMES, HDR_TRANSFERS
from fractalc.image.metadata import unpack_metadata
from fractalc.pipeline.damage import Damage


def describe(source: Sliceable) -> dict[str, Any]:
    contents = open_file(source)
    contents.check()
    group, preview = contents.groups[0], contents.preview
    codec, grid = CODECS[group.codec], group.grid
    tiles = [group.tile_file(index) for index in range(grid.tile_count)]
    details = codec.describe(tiles) | _frames_of(contents)
    opacity = len(group.opacity or b"") + sum(len(tile.opacity) for tile in tiles)
    if contents.frames > 1:
        details["sections"] = _bytes_by_kind_of_frame(contents)
        opacity = details["sections"].pop("opacity")
    sections = {
        "metadata": sum(part.length for part in contents.metadata.values()),
        "preview": preview.part.length if preview else 0,
        "opacity": opacity,
        "grain": group.grain.length if group.grain else 0,
    }
    sections = {name: size for name, size in sections.items() if size} | details.pop("sections")
    return {
        "version": contents.version,
        "codec": codec.name,
        "width": grid.width,
        "height": grid.height,
        "mode": contents.mode_of(group),
        **_samples_of(group),
        "bytes": len(source),
        "bpp": 8 * len(source) / sum(each.frames * each.grid.width * each.grid.height for each in contents.groups),
        "metadata": [tag.decode("ascii", "replace").strip() for tag in contents.metadata],
        **({"preview": f"{preview.width}x{preview.height}"} if preview else {}),
        **details,
        "sections": {"headers": len(source) - sum(sections.values()), **sections},
    }


def _frames_of(contents: Contents) -> dict[str, Any]:
    """Other details are those of the first frame."""
    facts: dict[str, Any] = {"frames": contents.frames}
    if contents.frames > 1:
        facts["groups"] = len(contents.groups)
    if contents.is_animation:
        facts |= {"seconds": sum(sum(group.durations) for group in contents.groups) / 1e6, "loop": contents.loop}
    return facts


def _bytes_by_kind_of_frame(contents: Contents) -> dict[str, int]:
    sizes = {"alone": 0, "following": 0, "opacity": 0}
    for group in contents.groups:
        tiles = [group.tile_frames(index) for index in range(len(group.tiles))]
        CODECS[group.codec].describe([frames[0] for frames in tiles])  # which checks their headers
        sizes["alone"] += sum(len(frames[0].payload) for frames in tiles)
        sizes["following"] += sum(len(file.payload) for frames in tiles for file in frames[1:])
        for frames in tiles:
            sizes["opacity"] += sum(len(next(alike)) for _, alike in itertools.groupby(file.opacity for file in frames))
    return sizes


def _samples_of(group: Group) -> dict[str, Any]:
    if not (depth := group.depth):
        return {"depth": 8}
    facts = {"depth": depth.bits, "type": depth.type, "bands": group.channels, "colours": COLOUR_NAMES[depth.colours]}
    hdr = {"hdr": HDR_TRANSFERS[depth.hdr.transfer]} if depth.hdr else {}
    return facts | hdr | ({"premultiplied": True} if depth.is_premultiplied else {})


def verify(source: Sliceable) -> None:
    """Check every checksum and header. The error names all that is lost."""
    contents = open_file(source, partial=source[: len(version2.START)] == version2.START)
    damage = Damage(contents.wrong_length)
    damage.others += [name for name, part in contents.shared_parts() if not _is_sound(part)]
    for group, start in zip(contents.groups, contents.starts, strict=False):
        lost = [group.grid.tile(index) for index, part in enumerate(group.tiles) if not _is_sound(part)]
        if contents.frames == 1:
            damage.tiles += lost
        elif lost:
            damage.frames.add(range(start, start + group.frames))
    if cause := damage.summary():
        raise PartlyDamagedError(cause)
    describe(source)
    unpack_metadata({tag: part.read() for tag, part in contents.metadata.items()})
    if (preview := open_preview(contents)) is not None:
        describe(preview)


def _is_sound(part: Part) -> bool:
    try:
        part.read()
    except PartlyDamagedError:
        return False
    return True
