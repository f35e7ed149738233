"""From a tile's streams to its planes, in one pass."""

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.frozen.hybrid0.code import (
    CHROMA_FROM_LUMA,
    MAPPED,
    SliceCode,
    blocks_of,
    corner,
    empty_code,
    kinds_of,
    may_map,
)
from fractalc.codecs.frozen.hybrid0.deblocking import deblocked
from fractalc.codecs.frozen.hybrid0.header import FirstPlane
from fractalc.codecs.frozen.hybrid0.prediction import Canvas, canvas_for, domain_is_known, gather_border, predict
from fractalc.codecs.frozen.hybrid0.syntax import code_superblocks, priors
from fractalc.codecs.frozen.hybrid0.transforms import empty_rows, reconstruct
from fractalc.container.grid import Tile
from fractalc.entropy import range_coder
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.format_tools.restoration import restore
from fractalc.format_tools.tiles import slices_of
from fractalc.image.planes import for_each_plane
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map


def decode_planes(stored: list[FirstPlane], tile: Tile) -> list[Array]:
    return for_each_plane(lambda index, luma: _decode_plane(stored[index], tile, luma), len(stored))


def luma_blocks(luma: FirstPlane, tile: Tile) -> tuple[Array, Array]:
    """Rows of x, y, width and height, and the kind of each."""
    places, kinds = [], []
    for stream, rows in zip(luma.streams, slices_of(tile.width, tile.height, False), strict=True):
        blocks = blocks_of(_read_slice(stream, empty_code(tile.width, len(rows), False, luma.step)))
        places.append(np.stack([blocks["x"], blocks["y"] + rows.start, blocks["width"], blocks["height"]], axis=1))
        kinds.append(kinds_of(blocks))
    return np.concatenate(places), np.concatenate(kinds)


def _read_slice(stream: bytes, code: SliceCode) -> SliceCode:
    code_superblocks(range_coder.reader(stream, priors()), code, 0, code.levels.size // SUPERBLOCK**2)
    return code


def _decode_plane(stored: FirstPlane, tile: Tile, luma: Array | None) -> Array:
    def decode_slice(job: tuple[bytes, range]) -> tuple[SliceCode, Array]:
        code = _read_slice(job[0], empty_code(tile.width, len(job[1]), luma is not None, stored.step))
        canvas = canvas_for(code, luma)
        if not _rebuild(code, canvas, empty_rows()):
            raise damaged("a block is predicted from what is not there")
        return code, canvas.plane

    slices = parallel_map(
        decode_slice, zip(stored.streams, slices_of(tile.width, tile.height, luma is not None), strict=True)
    )
    return restore(
        joined(slices, tile, stored.deblocked), stored.restoration, filter_noise(stored.step), luma is not None
    )


def filter_noise(step: int) -> int:
    return min(step // 5 + 1, 1024)


def joined(slices: list[tuple[SliceCode, Array]], tile: Tile, deblock: bool) -> Array:
    plane, first = np.concatenate([samples for _, samples in slices]), slices[0][0]
    if deblock:
        cells = np.concatenate([code.cells.view(np.int16) for code, _ in slices]).view(first.cells.dtype)
        cells["y"][len(first.cells) :] += len(first.levels)
        plane = deblocked(plane, cells, first.step, bool(first.chroma))
    return np.ascontiguousarray(plane[: tile.height, : tile.width])


@kernel
def _rebuild(code: SliceCode, canvas: Canvas, rows: Array) -> bool:
    across = code.levels.shape[1] // SUPERBLOCK
    for index in range(code.cells.size):
        superblock, (x, y) = index // (SUPERBLOCK // CELL) ** 2, corner(index % (SUPERBLOCK // CELL) ** 2)
        x, y = x + superblock % across * SUPERBLOCK, y + superblock // across * SUPERBLOCK
        block = code.cells[y // CELL, x // CELL]
        if block.width and block.x == x and block.y == y:
            if (block.mode == CHROMA_FROM_LUMA and not code.chroma) or (
                block.mode == MAPPED and not (may_map(block) and domain_is_known(code, block))
            ):
                return False
            gather_border(code, canvas, block)
            predict(canvas, block)
            reconstruct(code, canvas, block, rows)
    return True
