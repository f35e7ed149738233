"""From a part's streams to its planes, in one pass."""

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.frozen.hybrid0.code import (
    CELL,
    GUIDED,
    MAPPED,
    ROOT,
    Band,
    blocks_of,
    corner,
    empty_band,
    kinds_of,
    may_map,
)
from fractalc.codecs.frozen.hybrid0.deblocking import deblocked
from fractalc.codecs.frozen.hybrid0.header import FirstPlane
from fractalc.codecs.frozen.hybrid0.prediction import Canvas, canvas_for, domain_is_known, gather_border, predict
from fractalc.codecs.frozen.hybrid0.syntax import code_roots, priors
from fractalc.codecs.frozen.hybrid0.transforms import empty_rows, reconstruct
from fractalc.coding.parts import Part, bands_of
from fractalc.coding.restoration import restore
from fractalc.container import range_coder
from fractalc.image.planes import map_planes
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map


def decode_planes(stored: list[FirstPlane], part: Part) -> list[Array]:
    return map_planes(lambda index, guide: _decode_plane(stored[index], part, guide), len(stored))


def luma_blocks(luma: FirstPlane, part: Part) -> tuple[Array, Array]:
    """Rows of x, y, width and height, and the kind of each."""
    places, kinds = [], []
    for stream, rows in zip(luma.streams, bands_of(part.width, part.height, False), strict=True):
        blocks = blocks_of(_read_band(stream, empty_band(part.width, len(rows), False, luma.step)))
        places.append(np.stack([blocks["x"], blocks["y"] + rows.start, blocks["width"], blocks["height"]], axis=1))
        kinds.append(kinds_of(blocks))
    return np.concatenate(places), np.concatenate(kinds)


def _read_band(stream: bytes, band: Band) -> Band:
    code_roots(range_coder.reader(stream, priors()), band, 0, band.levels.size // ROOT**2)
    return band


def _decode_plane(stored: FirstPlane, part: Part, guide: Array | None) -> Array:
    def decode_band(job: tuple[bytes, range]) -> tuple[Band, Array]:
        band = _read_band(job[0], empty_band(part.width, len(job[1]), guide is not None, stored.step))
        canvas = canvas_for(band, guide)
        if not _rebuild(band, canvas, empty_rows()):
            raise damaged("a block is predicted from what is not there")
        return band, canvas.plane

    bands = parallel_map(
        decode_band, zip(stored.streams, bands_of(part.width, part.height, guide is not None), strict=True)
    )
    return restore(
        joined(bands, part, stored.deblocked), stored.restoration, filter_noise(stored.step), guide is not None
    )


def filter_noise(step: int) -> int:
    return min(step // 5 + 1, 1024)


def joined(bands: list[tuple[Band, Array]], part: Part, deblock: bool) -> Array:
    plane, first = np.concatenate([samples for _, samples in bands]), bands[0][0]
    if deblock:
        cells = np.concatenate([band.cells.view(np.int16) for band, _ in bands]).view(first.cells.dtype)
        cells["y"][len(first.cells) :] += len(first.levels)
        plane = deblocked(plane, cells, first.step, bool(first.chroma))
    return np.ascontiguousarray(plane[: part.height, : part.width])


@kernel
def _rebuild(band: Band, canvas: Canvas, rows: Array) -> bool:
    across = band.levels.shape[1] // ROOT
    for index in range(band.cells.size):
        root, (x, y) = index // (ROOT // CELL) ** 2, corner(index % (ROOT // CELL) ** 2)
        x, y = x + root % across * ROOT, y + root // across * ROOT
        block = band.cells[y // CELL, x // CELL]
        if block.width and block.x == x and block.y == y:
            if (block.mode == GUIDED and not band.chroma) or (
                block.mode == MAPPED and not (may_map(block) and domain_is_known(band, block))
            ):
                return False
            gather_border(band, canvas, block)
            predict(canvas, block)
            reconstruct(band, canvas, block, rows)
    return True
