"""Choose each root's blocks in coding order, by squared error plus priced bits."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.container.range_coder import Coder, start_pricing, stop_pricing
from fractalc.hybrid.code import (
    BLOCK,
    CELL,
    COLUMNS,
    COSINE,
    FIRST_DIRECTION,
    FLAT,
    GUIDED,
    MAPPED,
    QUARTERS,
    ROOT,
    ROWS,
    WHOLE,
    Band,
    half,
    may_map,
    paint,
)
from fractalc.hybrid.domains import find_domain, fit_contrast, thumbnail_cells
from fractalc.hybrid.layout import code_cut, code_prediction
from fractalc.hybrid.prediction import Canvas, gather_border, predict
from fractalc.hybrid.quantising import analyse, empty_sheets, magnitude, quantise
from fractalc.hybrid.transforms import empty_rows, frequencies, reconstruct
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline, kernel


class Effort(NamedTuple):
    finalists: int  # predictions that are quantised in full
    transforms: int  # how many finalists try the other transforms
    halves: int  # whether nodes may be cut in two
    reach: int  # of the search for domains
    stride: int  # between the directions tried first


EFFORTS = {
    1: Effort(1, 0, 0, 0, 4),
    2: Effort(1, 0, 0, 8, 4),
    3: Effort(2, 1, 0, 16, 4),
    4: Effort(1, 1, 1, 16, 4),
    5: Effort(2, 1, 1, 32, 4),
    6: Effort(3, 2, 1, 48, 2),
    7: Effort(4, 3, 1, 64, 2),
    8: Effort(6, 4, 1, 64, 1),
    9: Effort(12, 8, 1, 64, 1),
}
_DEPTHS = 5
_MOST_TRIALS = 48
_WORTH_A_DOMAIN = 24  # the bits' worth of error that a simple prediction must leave
_WORTH_CUTTING = 14


class Desk(NamedTuple):
    source: Array
    cells: Array
    pools: Array
    thumbnail: Array  # its last row has room for one set of lanes
    trials: Array  # the last is the block being tried, and the one before it the best
    rough: Array  # each trial's quick cost
    sheets: Array
    savings: Array
    rows: Array
    best_levels: Array
    kept: tuple[Array, Array, Array]  # by depth: the cells, levels and samples of the best way not to quarter
    nodes: Array  # by depth: x, y, quarters tried, cost of the best other way, cost of the quarters so far


def desk_for(source: Array) -> Desk:
    squares = (_DEPTHS, ROOT, ROOT)
    kept = (
        np.zeros((_DEPTHS, ROOT // CELL, ROOT // CELL), BLOCK),
        np.zeros(squares, np.int32),
        np.zeros(squares, np.int16),
    )
    trials = np.zeros((3, 2, 8), np.float32), np.zeros(_MOST_TRIALS + 2, BLOCK), np.zeros(_MOST_TRIALS)
    working = empty_sheets(), np.zeros(ROOT * ROOT), empty_rows(), np.zeros((ROOT, ROOT), np.int32)
    return Desk(source, *thumbnail_cells(source), *trials, *working, kept, np.zeros((_DEPTHS, 5)))


@inline
def _copy(plane: Array, x: int, y: int, width: int, height: int, aside: Array, back: int) -> None:
    for j in range(height):
        for i in range(width):
            if back:
                plane[unsigned(y + j), unsigned(x + i)] = aside[j, i]
            else:
                aside[j, i] = plane[unsigned(y + j), unsigned(x + i)]


@inline
def _keep(band: Band, canvas: Canvas, desk: Desk, depth: int, x: int, y: int, back: int) -> None:
    side = ROOT >> depth
    _copy(band.cells, x // CELL, y // CELL, side // CELL, side // CELL, desk.kept[0][depth], back)
    _copy(band.levels, x, y, side, side, desk.kept[1][depth], back)
    _copy(canvas.plane, x, y, side, side, desk.kept[2][depth], back)


@inline
def _is_coded(band: Band, x: int, y: int, width: int, height: int) -> bool:
    """A place beyond the band is skipped, and its cells are cleared of earlier trials to match the decoder's."""
    if x < band.width and y < band.height:
        return True
    for cell in range(width * height // CELL**2):
        band.cells[y // CELL + cell // (width // CELL), x // CELL + cell % (width // CELL)].width = 0
    return False


@inline
def _next_mode(turn: int, stride: int, best: int) -> int:
    """The smooth modes and every stride-th direction, then ever nearer neighbours of the best. -1 when done."""
    spaced = 32 // stride + 1
    if turn < FIRST_DIRECTION + spaced:
        return turn if turn < FIRST_DIRECTION else FIRST_DIRECTION + (turn - FIRST_DIRECTION) * stride
    turn -= FIRST_DIRECTION + spaced
    gap = stride >> 1 + turn // 2
    return min(max(best + (gap if turn % 2 else -gap), FIRST_DIRECTION), MAPPED - 1) if gap else -1


@inline
def _propose_copy(band: Band, canvas: Canvas, desk: Desk, which: int, reach: int) -> bool:
    """Make the block being tried guided, or mapped at the same scale, or contracted, where that is possible."""
    block = desk.trials[-1]
    if which == 0:
        block.mode = GUIDED
        return band.chroma == 1 and fit_contrast(desk.source, canvas, block) > 0
    if not (reach and may_map(block)):
        return False
    return find_domain(band, canvas, desk.source, desk.cells, desk.pools, desk.thumbnail, block, reach, which - 1)


@inline
def _shortlist(coder: Coder, band: Band, canvas: Canvas, desk: Desk, effort: Effort, bit: float) -> int:
    """Give each prediction of the block a quick cost. Returns how many there are."""
    block, count, turn, copies = desk.trials[-1], 0, 0, 0
    least_energy = best_cost = math.inf
    best = leader = FIRST_DIRECTION
    while copies < 3:
        leader = best if (turn - 32 // effort.stride) % 2 else leader  # both neighbours are of the same leader
        block.mode = _next_mode(turn, effort.stride, leader)
        turn += 1
        if block.mode < 0:
            copies += 1
            reach = effort.reach if least_energy > _WORTH_A_DOMAIN * bit else 0
            if not _propose_copy(band, canvas, desk, copies - 1, reach):
                continue
        predict(canvas, block)
        least_energy = min(least_energy, analyse(desk.source, canvas.prediction, block, desk.sheets))
        start_pricing(coder)
        code_prediction(coder, band, block)
        cost = magnitude(block, desk.sheets) + math.sqrt(bit) * stop_pricing(coder)
        desk.trials[count], desk.rough[count] = block, cost
        if FLAT < block.mode < MAPPED and cost < best_cost:
            best, best_cost = block.mode, cost
        count += 1
    return count


@inline
def _best_block(coder: Coder, band: Band, canvas: Canvas, desk: Desk, effort: Effort, bit: float) -> float:
    """Code the block whose place is in the last trial, and return its cost."""
    block, best = desk.trials[-1], math.inf
    gather_border(band, canvas, block)
    count, (across, down) = _shortlist(coder, band, canvas, desk, effort, bit), frequencies(block)
    for rank in range(min(effort.finalists, count)):
        chosen = 0
        for index in range(count):
            chosen = index if desk.rough[index] < desk.rough[chosen] else chosen
        desk.trials[-1], desk.rough[chosen] = desk.trials[chosen], math.inf
        predict(canvas, block)
        start_pricing(coder)
        code_prediction(coder, band, block)
        price = bit * stop_pricing(coder)
        for transform in range(3 if rank < effort.transforms and max(block.width, block.height) < ROOT else 1):
            block.transform = transform
            cost = price + analyse(desk.source, canvas.prediction, block, desk.sheets)
            cost += quantise(coder, band, block, desk.sheets, desk.savings, bit)
            block.transform = transform if block.count else COSINE
            if cost < best:
                best, desk.trials[-2] = cost, block
                _copy(band.levels, block.x, block.y, across, down, desk.best_levels, False)
    desk.trials[-1] = desk.trials[-2]
    _copy(band.levels, block.x, block.y, across, down, desk.best_levels, True)
    predict(canvas, block)
    reconstruct(band, canvas, block, desk.rows)
    paint(band, block)
    return best


@inline
def _cut_price(coder: Coder, band: Band, x: int, y: int, side: int, cut: int) -> float:
    start_pricing(coder)
    code_cut(coder, band, x, y, side, cut)
    return stop_pricing(coder)


@inline
def _uncut_cost(
    coder: Coder, band: Band, canvas: Canvas, desk: Desk, effort: Effort, bit: float, depth: int, x: int, y: int
) -> float:
    """The best of one block and the two ways of two, which is kept aside."""
    side, best, block = ROOT >> depth, math.inf, desk.trials[-1]
    for cut in (WHOLE, ROWS, COLUMNS):
        if cut != WHOLE and not (effort.halves and side > CELL and best > _WORTH_CUTTING * bit):
            break
        cost = bit * _cut_price(coder, band, x, y, max(side, 2 * CELL), cut) * (side > CELL)
        for which in range(1 + (cut != WHOLE)):
            block.x, block.y, block.width, block.height = half(cut, which, x, y, side)
            if _is_coded(band, block.x, block.y, block.width, block.height) and cost < best:
                block.transform = COSINE
                cost += _best_block(coder, band, canvas, desk, effort, bit)
        if cost < best:
            best = cost
            _keep(band, canvas, desk, depth, x, y, False)
    return best


@kernel
def search_root(
    coder: Coder, band: Band, canvas: Canvas, desk: Desk, effort: Effort, bit: float, x: int, y: int
) -> None:
    """Depth first. A node's quarters are given up as soon as they cost more than its best other way."""
    depth, nodes = 0, desk.nodes
    nodes[0, 0], nodes[0, 1], nodes[0, 2] = x, y, 0
    while depth >= 0:
        node, side = nodes[depth], ROOT >> depth
        x, y, tried = int(node[0]), int(node[1]), int(node[2])
        if tried == 0:
            node[3], node[4] = _uncut_cost(coder, band, canvas, desk, effort, bit, depth, x, y), math.inf
            if side > CELL and node[3] > _WORTH_CUTTING * bit:
                node[4] = bit * _cut_price(coder, band, x, y, side, QUARTERS)
        if tried < 4 and node[4] < node[3]:
            node[2], x, y = tried + 1, x + tried % 2 * side // 2, y + tried // 2 * side // 2
            if _is_coded(band, x, y, side // 2, side // 2):
                depth += 1
                nodes[depth, 0], nodes[depth, 1], nodes[depth, 2] = x, y, 0
            continue
        if node[3] <= node[4]:
            _keep(band, canvas, desk, depth, x, y, True)
        depth -= 1
        nodes[max(depth, 0), 4] += min(node[3], node[4])
