"""The best way to code one place as one block."""

import math

import numpy as np

from fractalc.codecs.hybrid.blocks import COPIED, PALETTE, TRANSFORMS, PlaneCode, level_place, may_use_palette, paint
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas, gather_border, mark
from fractalc.codecs.hybrid.prediction import predict
from fractalc.codecs.hybrid.rebuilding import source_is_known
from fractalc.codecs.hybrid.search.buffers import BEST, MOST_CANDIDATES, TRIAL, SearchBuffers, Target
from fractalc.codecs.hybrid.search.candidates import cheapest, list_candidates
from fractalc.codecs.hybrid.search.copying import keeps_shape
from fractalc.codecs.hybrid.search.effort import Effort
from fractalc.codecs.hybrid.search.palette import choose_entries
from fractalc.codecs.hybrid.search.spectrum import analyse, subtract, weigh
from fractalc.codecs.hybrid.search.trellis import quantise
from fractalc.codecs.hybrid.syntax import code_prediction
from fractalc.codecs.hybrid.transforms import reconstruct
from fractalc.codecs.hybrid.tree import Node
from fractalc.entropy.range_coder import Coder, start_pricing, stop_pricing
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.format_tools.tiles import REGION
from fractalc.runtime.arrays import Record
from fractalc.runtime.integers import log2, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

_TRANSFORM_BITS = np.array([0, 1.5, 1.5, 1.5, 4.5])  # rough prices
_WORTH_A_PALETTE = 10.0  # the bits that a block must cost without one


@kernel
def try_prediction(
    coder: Coder,
    code: PlaneCode,
    canvas: Canvas,
    target: Target,
    buffers: SearchBuffers,
    kinds: int,
    tries: int,
    best: float,
) -> float:
    """The trial block's least cost, quantised under the `tries` most promising of the first `kinds` of transform.

    With one kind, that is the block's own.
    """
    block, guesses = buffers.blocks[TRIAL], buffers.quick_costs[MOST_CANDIDATES:]
    predict(code, canvas, block)
    energy = subtract(target, canvas, block, buffers)
    start_pricing(coder)
    code_prediction(coder, code, block)
    price, analysed = stop_pricing(coder), signed(block.transform)
    costs = analyse(block, buffers.squares, buffers.class_scales, energy)
    if max(block.width, block.height) == SUPERBLOCK or (costs.guess >= costs.uncoded and kinds < TRANSFORMS):
        kinds = 1
    guesses[analysed] = costs.guess
    for transform in range(1, kinds):
        block.transform = analysed = transform
        costs = analyse(block, buffers.squares, buffers.class_scales, energy)
        guesses[transform] = _TRANSFORM_BITS[transform] + costs.guess
    for _ in range(min(tries, kinds)):
        for transform in range(kinds if kinds > 1 else 0):
            if guesses[transform] < guesses[block.transform]:
                block.transform = transform
        guesses[block.transform] = math.inf
        if block.transform != analysed:
            costs, analysed = analyse(block, buffers.squares, buffers.class_scales, energy), signed(block.transform)
        cost = price + costs.uncoded + quantise(coder, code, block, buffers, costs.guess < costs.uncoded)
        block.transform = block.transform if block.count else 0
        if cost < best:
            best, buffers.blocks[BEST] = cost, block
            for index in range(block.count):
                buffers.best_levels[index] = buffers.trial_levels[index]
        if not block.count:
            break
    return best


@kernel
def commit_best(code: PlaneCode, canvas: Canvas, buffers: SearchBuffers) -> None:
    """Make the best block part of the code and of the canvas."""
    block = buffers.blocks[BEST]
    for index in range(block.count):
        code.levels.flat[level_place(code, block.x, block.y, block.width, index)] = buffers.best_levels[index]
    predict(code, canvas, block)
    reconstruct(code, block, canvas.squares[PREDICTION], canvas.plane, buffers.rows)
    mark(canvas, block.x, block.y, block.width, block.height, 1)
    paint(code, block)


@kernel
def try_palette(
    coder: Coder, code: PlaneCode, canvas: Canvas, target: Target, buffers: SearchBuffers, best: float
) -> float:
    """It comes last, because it keeps its entries in the code itself. Returns the best cost."""
    block = buffers.blocks[TRIAL]
    block.mode, block.transform = PALETTE, 0
    if choose_entries(code, target, buffers, block) > 2 * best:
        return best
    predict(code, canvas, block)
    energy = subtract(target, canvas, block, buffers)
    error = analyse(block, buffers.squares, buffers.class_scales, energy).uncoded
    if error >= best:
        return best
    start_pricing(coder)
    code_prediction(coder, code, block)
    cost = error + stop_pricing(coder)
    if cost < best:
        best, buffers.blocks[BEST] = cost, block
    return best


@inline
def _can_be_kept(code: PlaneCode, canvas: Canvas, target: Target, block: Record) -> bool:
    """Other cuts have changed what lies around a place since its prediction was chosen."""
    if not source_is_known(code, canvas, block):
        return False
    if block.mode == COPIED:
        predict(code, canvas, block)
        return keeps_shape(target, canvas, block, True)
    return True


@kernel
def best_block(
    coder: Coder,
    code: PlaneCode,
    canvas: Canvas,
    target: Target,
    buffers: SearchBuffers,
    effort: Effort,
    node: Node,
    hint: int,
) -> float:
    """Code a node as one block, and return its cost. A place that other cuts have led to keeps its prediction."""
    shape = buffers.remembered[unsigned(log2(node.width) - 2), unsigned(log2(node.height) - 2)]
    row, column = unsigned(node.y % SUPERBLOCK // CELL), unsigned(node.x % SUPERBLOCK // CELL)
    known, block, best = shape[row, column], buffers.blocks[TRIAL], math.inf
    is_remembered = effort.remembers and known.width != 0 and known.x == node.x and known.y == node.y
    buffers.blocks[TRIAL] = known
    block.x, block.y, block.width, block.height, block.path = node.x, node.y, node.width, node.height, node.path
    gather_border(code, canvas, block)
    weigh(target, block, buffers)
    if is_remembered and _can_be_kept(code, canvas, target, block):
        best = try_prediction(coder, code, canvas, target, buffers, signed(1), signed(1), best)
    else:
        count = list_candidates(coder, code, canvas, target, buffers, effort, hint)
        limit = buffers.quick_costs[cheapest(buffers, count, False)] * (1 + effort.leeway) + 2
        for _ in range(effort.finalists):
            chosen = cheapest(buffers, count, False)
            if buffers.quick_costs[chosen] > limit:
                break
            buffers.blocks[TRIAL], buffers.quick_costs[chosen] = buffers.blocks[chosen], math.inf
            best = try_prediction(coder, code, canvas, target, buffers, effort.kinds, effort.transforms, best)
        shape[row, column] = buffers.blocks[BEST]
    if best > _WORTH_A_PALETTE and may_use_palette(code, block) and target.crisp[node.y // REGION, node.x // REGION]:
        best = try_palette(coder, code, canvas, target, buffers, best)
    commit_best(code, canvas, buffers)
    return best
