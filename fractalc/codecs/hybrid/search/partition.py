"""The best way to cut a superblock, depth first. A cut is given up as soon as it costs more than the best."""

import math

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.canvas import Canvas, mark
from fractalc.codecs.hybrid.search.block import best_block
from fractalc.codecs.hybrid.search.buffers import BEST, SearchBuffers, Target
from fractalc.codecs.hybrid.search.effort import Effort
from fractalc.codecs.hybrid.search.survey import finding_for, survey_node
from fractalc.codecs.hybrid.syntax import code_cut
from fractalc.codecs.hybrid.tree import (
    CUTS,
    PIECES,
    QUARTERS,
    THREE_COLUMNS,
    THREE_ROWS,
    TWO_COLUMNS,
    TWO_ROWS,
    WHOLE,
    Node,
    is_inside,
    may_cut,
    piece_of,
    superblock_at,
)
from fractalc.entropy.range_coder import Coder, start_pricing, stop_pricing
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import load_ints, store_ints
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.lanes import LANES

_EVERY_CUT = (1 << CUTS) - 1
_GIVEN_UP = 1e30  # the cost of a cut that was left unfinished; one that was not tried costs infinity


@inline
def _copy_samples(plane: Array, aside: Array, node: Node, back: int) -> None:
    for j in range(node.height):
        own, other = (node.y + j) * plane.shape[1] + node.x, (node.depth * SUPERBLOCK + j) * SUPERBLOCK
        for i in range(0, node.width - LANES + 1, LANES):
            if back:
                store_ints(plane, own + i, load_ints(aside, other + i))
            else:
                store_ints(aside, other + i, load_ints(plane, own + i))
        for i in range(CELL if node.width < LANES else 0):
            if back:
                plane.flat[unsigned(own + i)] = aside.flat[unsigned(other + i)]
            else:
                aside.flat[unsigned(other + i)] = plane.flat[unsigned(own + i)]


@kernel
def _keep(code: PlaneCode, canvas: Canvas, buffers: SearchBuffers, node: Node, back: bool) -> None:
    """Set the node's coding aside, or bring it back."""
    _copy_samples(code.levels, buffers.kept_levels, node, back)
    _copy_samples(canvas.plane, buffers.kept_samples, node, back)
    aside, left, top = buffers.kept_cells[unsigned(node.depth)], node.x // CELL + 1, node.y // CELL + 1
    for j in range(node.height // CELL):
        for i in range(node.width // CELL):
            if back:
                code.cells[unsigned(top + j), unsigned(left + i)] = aside[j, i]
            else:
                aside[j, i] = code.cells[unsigned(top + j), unsigned(left + i)]


@inline
def _cut_price(coder: Coder, code: PlaneCode, node: Node, cut: int) -> float:
    start_pricing(coder)
    code_cut(coder, code, node, cut)
    return stop_pricing(coder)


@inline
def _is_hopeless(
    node: Node, cut: int, effort: Effort, whole: float, in_rows: float, in_columns: float, best: float
) -> bool:
    """From what the cuts in two have cost, where they were tried."""
    if cut == QUARTERS:
        return node.width < SUPERBLOCK and whole * (1 + effort.patience) < min(in_rows, in_columns) < math.inf
    if cut == THREE_ROWS:
        return in_rows > best * (1 + effort.patience) or in_rows > in_columns * (1 + effort.patience / 4)
    if cut == THREE_COLUMNS:
        return in_columns > best * (1 + effort.patience) or in_columns > in_rows * (1 + effort.patience / 4)
    return False


@kernel
def _search_node(
    coder: Coder,
    code: PlaneCode,
    canvas: Canvas,
    target: Target,
    buffers: SearchBuffers,
    effort: Effort,
    node: Node,
    hint: int,
    limit: float,
) -> float:
    """Code a node in the best way, and return its cost. A cost above `limit` is of no use to the caller."""
    promising = signed(finding_for(buffers, node).promising[node.splits]) if effort.survey.modes else _EVERY_CUT
    whole = best = math.inf
    is_in_place = promising & (1 << WHOLE) != 0
    if is_in_place:
        best = best_block(coder, code, canvas, target, buffers, effort, node, hint)
        whole = best = best + _cut_price(coder, code, node, WHOLE)
        hint, is_bare = signed(buffers.blocks[BEST].mode), not buffers.blocks[BEST].count
        if whole < effort.worth_cutting * (1 + (is_bare and node.splits > 0)) or limit < effort.worth_cutting / 2:
            return whole
        if is_bare and node.width * node.height <= effort.bare_area:
            return whole
    in_rows = in_columns = math.inf
    for cut in (TWO_ROWS, TWO_COLUMNS, QUARTERS, THREE_ROWS, THREE_COLUMNS):
        if not (promising >> cut) & 1 or not may_cut(code, node, cut):
            continue
        if _is_hopeless(node, cut, effort, whole, in_rows, in_columns, best):
            continue
        if is_in_place:
            _keep(code, canvas, buffers, node, False)
        mark(canvas, node.x, node.y, node.width, node.height, 0)
        cost, bound = _cut_price(coder, code, node, cut), min(best, limit)
        if node.splits == 0 and cut in (TWO_ROWS, TWO_COLUMNS):  # a near miss still says which other cuts to try
            bound *= 1 + effort.patience
        for rank in range(PIECES[cut]):
            piece = piece_of(node, cut, rank)
            if cost >= bound:
                cost = _GIVEN_UP
            elif is_inside(code, piece):
                cost += _search_node(coder, code, canvas, target, buffers, effort, piece, hint, bound - cost)
        in_rows, in_columns = cost if cut == TWO_ROWS else in_rows, cost if cut == TWO_COLUMNS else in_columns
        is_in_place = cost < best
        best = min(best, cost)
    if not is_in_place:
        _keep(code, canvas, buffers, node, True)
    mark(canvas, node.x, node.y, node.width, node.height, 1)
    return best


@kernel
def search_superblocks(
    coder: Coder,
    code: PlaneCode,
    canvas: Canvas,
    target: Target,
    buffers: SearchBuffers,
    effort: Effort,
    original: Canvas,
    row: int,
    first: int,
    kept: int,
    stop: int,
) -> None:
    """Some columns of one row. Those before `kept` are coded already.

    `original` is the canvas with the whole of the original plane on it.
    """
    for column in range(first, stop):
        node = superblock_at(column * SUPERBLOCK, row * SUPERBLOCK)
        if column < kept:
            mark(canvas, node.x, node.y, SUPERBLOCK, SUPERBLOCK, 1)
            continue
        if effort.survey.modes:
            survey_node(code, original, target, buffers, effort.survey, node)
        _search_node(coder, code, canvas, target, buffers, effort, node, signed(0), float(math.inf))
