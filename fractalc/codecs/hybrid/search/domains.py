"""The search for a block's domain: thumbnails of the source first, and the best few on the decoded plane."""

import math

import numpy as np

from fractalc.codecs.hybrid.blocks import MAPPED, STEEP_BITS, PlaneCode, contrast_of
from fractalc.codecs.hybrid.canvas import Canvas, is_known
from fractalc.codecs.hybrid.copies import fetch_source
from fractalc.codecs.hybrid.search.buffers import SearchBuffers, Target
from fractalc.format_tools.hybrid_tables import CONTRAST_BITS, CONTRASTS, REACH, SUPERBLOCK
from fractalc.format_tools.sums import running_sums
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, splat_int, to_floats
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES, first_lanes, greater_lanes, lane_sum, multiply_add, splat, store
from fractalc.search_kernels.thumbnails import EVEN, ODD_BOTH, ODD_X, ODD_Y, POOL, score_row

_NEAREST_CONTRAST = abs(np.arange(-64, 65)[:, None] - CONTRASTS).argmin(axis=1)
_UPRIGHT = 0  # and 1 for transposed
_NOISE, _STEEP_FROM = 64.0, 1.05


def thumbnail_cells(source: Array) -> tuple[Array, Array]:
    """The means of squares of 2, 4, 8 and 16 at every pixel, and for each a pool, upright and transposed."""
    height, width = source.shape
    sums, cells, pools = running_sums(source), np.zeros((4, height, width), np.float32), np.zeros((4, 2), POOL)
    for index in range(4):
        n = 2 << index
        cells[index, : height - n + 1, : width - n + 1] = (
            sums[n:, n:] - sums[:-n, n:] - sums[n:, :-n] + sums[:-n, :-n]
        ) / n**2
        origin = index * source.size + 2 * n * (width + 1)  # a thumbnail is read from its centre
        pools[index] = [(2, 2, origin, width, n, n * width), (2, 2, origin, width, n * width, n)]
    return cells.ravel(), pools


@kernel
def fit_contrast(code: PlaneCode, source: Array, canvas: Canvas, block: Record) -> float:
    """Set the contrast that suits the block's source. Returns the squared error that it removes from a flat block."""
    fetch_source(code, canvas, block)
    corner, mask = block.y * source.shape[1] + block.x, first_lanes(block.width)
    own_first, other_first = splat_int(source.flat[corner]), splat_int(canvas.squares.flat[0])  # to keep sums small
    owns = others = squares = products = splat(0)
    for j in range(block.height):
        for i in range(0, block.width, LANES):
            a = mask * to_floats(load_ints(source, corner + j * source.shape[1] + i) - own_first)
            b = mask * to_floats(load_ints(canvas.squares, j * SUPERBLOCK + i) - other_first)
            owns, others = owns + a, others + b
            squares, products = multiply_add(b, b, squares), multiply_add(a, b, products)
    other_mean = lane_sum(others) / (block.width * block.height)
    covariance = lane_sum(products) - lane_sum(owns) * other_mean
    energy = max(lane_sum(squares) - lane_sum(others) * other_mean, 0.0) + 1
    block.steep = code.screen and abs(covariance) > _STEEP_FROM * energy
    wanted = covariance / energy / (1 << (STEEP_BITS * block.steep))
    block.contrast = _NEAREST_CONTRAST[int(64.5 + 64 * min(max(wanted, -1.0), 1.0))]
    ratio = contrast_of(block) / (1 << CONTRAST_BITS)
    return float(ratio * (2 * covariance - ratio * energy))


@inline
def _fold_thumbnail(cells: Array, pool: Record, block: Record, thumbnail: Array) -> None:
    centre, mean = pool.origin + block.y * pool.pitch + block.x, 0.0
    for quad in range(4):
        j, i = quad >> 1, quad & 1
        top, bottom, left, right = (
            centre - (j + 1) * pool.along_y,
            centre + j * pool.along_y,
            -(i + 1) * pool.along_x,
            i * pool.along_x,
        )
        a, b, c, d = cells[bottom + right], cells[bottom + left], cells[top + right], cells[top + left]
        thumbnail[j, i, EVEN], thumbnail[j, i, ODD_X] = (a + b + c + d) / 4, (a - b + c - d) / 4
        thumbnail[j, i, ODD_Y], thumbnail[j, i, ODD_BOTH] = (a + b - c - d) / 4, (a - b - c + d) / 4
        mean += thumbnail[j, i, EVEN] / 4
    for quad in range(4):
        thumbnail[quad >> 1, quad & 1, EVEN] -= mean


@inline
def _screen(
    code: PlaneCode,
    canvas: Canvas,
    block: Record,
    cells: Array,
    pool: Record,
    buffers: SearchBuffers,
    reach: int,
    plain: int,
) -> bool:
    """Set the block's offsets to the decoded domain whose thumbnail fits best, if there is any."""
    thumbnail, lanes = buffers.thumbnail, buffers.scores
    side, best = block.width << block.contracted, -1.0
    for y in range(max(block.y - min(reach + side, REACH), 0), block.y + min(reach, REACH)):
        x = max(block.x - min(reach + side, REACH), 0)
        while x + LANES <= block.x + min(reach, REACH) and is_known(
            code, canvas, block, x + LANES + side - 2, y + side - 1
        ):
            upright, turned = score_row(thumbnail, cells, pool, pool.origin + y * pool.pitch + x, _NOISE)
            scores = upright if plain else turned
            if greater_lanes(scores, splat(best)):
                store(lanes, 0, scores)
                for lane in range(LANES):
                    if lanes[lane] > best:
                        best, block.dx, block.dy = lanes[lane], x + lane - block.x, y - block.y
            x += LANES
    return best >= 0


@kernel
def find_domain(
    code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, block: Record, reach: int, contracted: int
) -> bool:
    """Make the block the best mapped one of this scale, if any domain is decoded yet."""
    size, source, cells, pools = log2(block.width) - 3, target.samples, target.thumbnails, target.pools
    _fold_thumbnail(cells, pools[size, _UPRIGHT], block, buffers.thumbnail)
    block.mode, block.contracted, best, choice = MAPPED, contracted, -math.inf, (0, 0, 0, 0)
    for family in range(contracted, 3):  # at the same scale, a plain copy has a search of its own
        pool = pools[size + contracted, family >> 1]
        if _screen(code, canvas, block, cells, pool, buffers, reach, family == 0):
            for mirrors in range(4 if family else 1):
                block.isometry = 4 * (family >> 1) + mirrors
                removed = fit_contrast(code, source, canvas, block)
                if removed > best:
                    best, choice = (
                        removed,
                        (signed(block.isometry), signed(block.contrast), signed(block.dx), signed(block.dy)),
                    )
    block.isometry, block.contrast, block.dx, block.dy = choice
    return best > -math.inf
