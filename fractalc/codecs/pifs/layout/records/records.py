"""Between a code's blocks and the whole numbers that the papers store for each."""

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.pifs.code import BLOCK, CONTRAST_ONE, FLAT, MAPPED
from fractalc.codecs.pifs.scheme import CENTRED, LARGE, MEDIUM, QUADTREE, SMALL, SMOOTH, Scheme
from fractalc.image.planes import SAMPLE_ONE, clipped
from fractalc.runtime.arrays import Array

RECORD = np.dtype(
    [(name, np.int32) for name in ("category", "offset", "isometry", "contrast", "column", "row", "x", "y", "side")]
)


def contrast_step(scheme: Scheme) -> int:
    """Contrasts run evenly from -1 to just under 1."""
    return (2 * CONTRAST_ONE) >> scheme.contrast_bits


def offset_of(mean: Array, chroma: bool) -> Array:
    return np.asarray(np.floor(mean / SAMPLE_ONE + 0.5).astype(int) + 128 * chroma).clip(0, 255)


def mean_of(offset: Array, chroma: bool) -> Array:
    return clipped((offset - 128 * chroma) * SAMPLE_ONE, chroma)


def has_position(scheme: Scheme, categories: Array) -> Array:
    return np.asarray((categories == SMALL) & (scheme.kind != CENTRED))


def placed(scheme: Scheme, categories: Array, width: int, height: int) -> Array:
    """Empty records with their places. Superblocks go row by row, and a superblock's quarters in reading order."""
    records = np.zeros(len(categories), RECORD)
    sides = np.array([4, 2, 1, 1])[categories]
    per_superblock, across = (scheme.superblock // scheme.block) ** 2, scheme.superblocks(width)
    starts = np.cumsum(sides**2) - sides**2
    if (starts % sides**2).any() or (sides**2).sum() != per_superblock * across * scheme.superblocks(height):
        raise damaged("its blocks do not fill the image")
    superblock, inner = np.divmod(starts, per_superblock)
    records["category"], records["side"] = categories, sides * scheme.block
    records["x"] = superblock % across * scheme.superblock + ((inner & 1) | ((inner >> 1) & 2)) * scheme.block
    records["y"] = superblock // across * scheme.superblock + (((inner >> 1) & 1) | ((inner >> 2) & 2)) * scheme.block
    return records


def to_records(scheme: Scheme, blocks: Array, width: int, height: int, chroma: bool) -> Array:
    categories = np.where(blocks["kind"] == FLAT, SMOOTH, SMALL)
    if scheme.kind == QUADTREE:
        categories = np.select(
            [blocks["width"] == scheme.superblock, blocks["width"] > scheme.block], [LARGE, MEDIUM], categories
        )
    records = placed(scheme, categories, width, height)
    records["offset"], records["isometry"] = offset_of(blocks["mean"], chroma), blocks["isometry"]
    records["contrast"] = (blocks["contrast"] + CONTRAST_ONE) // contrast_step(scheme)
    records["column"] = (blocks["domain_x"] - scheme.block) // scheme.step
    records["row"] = (blocks["domain_y"] - scheme.block) // scheme.step
    return records


def to_blocks(scheme: Scheme, records: Array, width: int, height: int, chroma: bool) -> Array:
    if records["column"].max() >= scheme.domains(width) or records["row"].max() >= scheme.domains(height):
        raise damaged("a domain lies outside the image")
    blocks, mapped = np.zeros(len(records), BLOCK), records["category"] != SMOOTH
    blocks["width"] = blocks["height"] = records["side"]
    blocks["mean"], blocks["isometry"] = mean_of(records["offset"], chroma), records["isometry"]
    blocks["kind"] = mapped * MAPPED
    blocks["contrast"] = mapped * (records["contrast"] * contrast_step(scheme) - CONTRAST_ONE)
    for axis, index in (("x", "column"), ("y", "row")):
        blocks[axis] = records[axis]
        on_grid, centred = records[index] * scheme.step + scheme.block, records[axis] + records["side"] // 2
        blocks[f"domain_{axis}"] = mapped * np.where(has_position(scheme, records["category"]), on_grid, centred)
    return blocks
