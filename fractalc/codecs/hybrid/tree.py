"""How a superblock is cut into blocks: into quarters any number of times, and after that in two or in three."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.runtime.integers import signed
from fractalc.runtime.kernel import inline

WHOLE, QUARTERS, TWO_ROWS, TWO_COLUMNS, THREE_ROWS, THREE_COLUMNS = range(6)
CUTS, CUT_BITS = 6, 3
LONGEST_ASPECT = 8
PIECES = np.array([1, 4, 2, 2, 3, 3])
# By cut and piece: x, y, width and height, in quarters of the node's sides.
_PLACES = np.array(
    [
        [(0, 0, 4, 4)] * 4,
        [(0, 0, 2, 2), (2, 0, 2, 2), (0, 2, 2, 2), (2, 2, 2, 2)],
        [(0, 0, 4, 2), (0, 2, 4, 2)] * 2,
        [(0, 0, 2, 4), (2, 0, 2, 4)] * 2,
        [(0, 0, 4, 1), (0, 1, 4, 2), (0, 3, 4, 1), (0, 3, 4, 1)],
        [(0, 0, 1, 4), (1, 0, 2, 4), (3, 0, 1, 4), (3, 0, 1, 4)],
    ]
)
_LEFTS, _TOPS, _WIDTHS, _HEIGHTS = np.moveaxis(_PLACES, 2, 0).copy()


class Node(NamedTuple):
    x: int
    y: int
    width: int
    height: int
    depth: int
    splits: int  # cuts in two or three since the last into quarters
    path: int  # as in a block
    rank: int  # among its parent's pieces


@inline
def superblock_at(x: int, y: int) -> Node:
    return Node(x, y, signed(SUPERBLOCK), signed(SUPERBLOCK), signed(0), signed(0), signed(0), signed(0))


@inline
def piece_of(node: Node, cut: int, rank: int) -> Node:
    across, down = node.width >> 2, node.height >> 2
    return Node(
        node.x + _LEFTS[cut, rank] * across,
        node.y + _TOPS[cut, rank] * down,
        _WIDTHS[cut, rank] * across,
        _HEIGHTS[cut, rank] * down,
        node.depth + 1,
        node.splits + (cut != QUARTERS),
        node.path | (cut << (CUT_BITS * node.depth)),
        rank,
    )


@inline
def is_inside(code: PlaneCode, node: Node) -> bool:
    """A node that lies wholly beyond the plane is not coded."""
    return node.x < code.width and node.y < code.height


@inline
def cut_at(path: int, depth: int) -> int:
    return (path >> (CUT_BITS * depth)) & ((1 << CUT_BITS) - 1)


@inline
def parents_cut(node: Node) -> int:
    return cut_at(node.path, node.depth - 1) if node.depth else QUARTERS


@inline
def may_cut(code: PlaneCode, node: Node, cut: int) -> bool:
    if cut == QUARTERS:
        return node.splits == 0 and node.width > CELL
    in_three, in_rows = cut >= THREE_ROWS, cut in (TWO_ROWS, THREE_ROWS)
    thinnest = (node.height if in_rows else node.width) >> (1 + in_three)
    is_stout = thinnest >= CELL and thinnest * LONGEST_ASPECT >= (node.width if in_rows else node.height)
    return bool(is_stout and node.splits < code.splits and (code.thirds or not in_three))
