"""Small files in format version 2, which the encoder writes only for large pictures."""

import zlib

import numpy as np

import fractalc
from fractalc.catalogue.codecs import open_file
from fractalc.container.contents import Contents, Group, Preview, part_of, tile_of_frames
from fractalc.container.file import unpack_file
from fractalc.container.grid import Grid
from fractalc.container.version2 import pack_contents
from fractalc.format_tools.grain import pack_grain
from fractalc.image.metadata import pack_metadata

from support import lossy_hybrid, with_checksum


def finely_tiled(image, method, side=48, reduction=4, grain=False, metadata=None):
    def encoded(piece):
        if method == "hybrid":
            return lossy_hybrid(piece, effort=1, tune="psnr")
        return fractalc.encode(piece, method, effort=1, **{"tune": "psnr"} if method == "fractal" else {})

    grid = Grid(*image.size, side, side, 0 if method == "lossless" else 8)
    files = [unpack_file(encoded(image.crop((tile.x, tile.y, tile.right, tile.bottom)))) for tile in grid.tiles()]
    has_opacity = "A" in image.mode and method != "lossless"
    tiles = [part_of(tile_of_frames([file.opacity], [file.payload]) if has_opacity else file.payload) for file in files]
    levels = np.random.default_rng(0).integers(0, 6, (2, -(-image.height // 32), -(-image.width // 32)), np.int8)
    group = Group(files[0].codec, files[0].channels, grid, tiles, 0, part_of(pack_grain(levels)) if grain else None)
    preview = Preview(*(small := image.reduce(reduction)).size, part_of(encoded(small))) if reduction else None
    entries = {tag: part_of(entry) for tag, entry in pack_metadata(metadata or {}).items()}
    return pack_contents(Contents(2, [group], entries, preview))


def parts_of(data):
    contents = open_file(data)
    parts = [
        *(part for _, part in contents.shared_parts()),
        *(part for group in contents.groups for part in group.tiles),
    ]
    return sorted(parts, key=lambda part: part.start)


def unsealed(data):
    """The head's fields and the parts, without any checksum, and a function that makes a file of such bytes."""
    if data[4] == 1:
        return data[5:-4], lambda body: with_checksum(data[:5] + body)
    parts = parts_of(data)
    size = -(-max(part.length for part in parts).bit_length() // 8)
    fields = data[9 : parts[0].start - 4 - (size + 4) * len(parts)]
    ends = np.cumsum([len(fields), *(part.length for part in parts[:-1])]).tolist()

    def sealed(body):
        head, *pieces = (bytes(body[start:stop]) for start, stop in zip([0, *ends], [*ends, None], strict=True))
        head += b"".join((len(piece) % 256**size).to_bytes(size) + zlib.crc32(piece).to_bytes(4) for piece in pieces)
        return with_checksum(with_checksum(data[:5] + len(head).to_bytes(4) + head) + b"".join(pieces))

    return fields + data[parts[0].start : -4], sealed


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 16]) + data[place + 1 :]
