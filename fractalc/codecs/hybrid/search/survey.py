"""A quick look at a superblock, which says what cuts are worth trying in earnest.

Blocks are predicted from the original picture, by few modes, and their costs are only guessed. So no block hangs on
another, nothing is quantised or rebuilt, and each rectangle is looked at once, whatever cuts lead to it.
"""

import math

from fractalc.codecs.hybrid.blocks import CHROMA_FROM_LUMA, MOVED, PLANAR, PlaneCode
from fractalc.codecs.hybrid.canvas import Canvas, gather_border
from fractalc.codecs.hybrid.prediction import predict
from fractalc.codecs.hybrid.search.buffers import TRIAL, SearchBuffers, Target
from fractalc.codecs.hybrid.search.candidates import direction_of_edges
from fractalc.codecs.hybrid.search.domains import fit_contrast
from fractalc.codecs.hybrid.search.effort import Survey
from fractalc.codecs.hybrid.search.spectrum import analyse, subtract, weigh
from fractalc.codecs.hybrid.tree import (
    PIECES,
    QUARTERS,
    TWO_COLUMNS,
    TWO_ROWS,
    WHOLE,
    Node,
    is_inside,
    may_cut,
    piece_of,
)
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.runtime.arrays import Record
from fractalc.runtime.integers import log2, unsigned
from fractalc.runtime.kernel import inline, kernel

# Far more than a block's fields take: a border from the original flatters small blocks most.
_BLOCK_BITS, _MODE_BITS = 24.0, 3.0
_MOVED_BITS = 6.0
_WORTH_CUTTING = 2 * _BLOCK_BITS


@inline
def finding_for(buffers: SearchBuffers, node: Node) -> Record:
    shape = unsigned(log2(node.width) - 2), unsigned(log2(node.height) - 2)
    return buffers.findings[shape][unsigned(node.y % SUPERBLOCK // CELL), unsigned(node.x % SUPERBLOCK // CELL)]


@inline
def _look_at(
    code: PlaneCode, original: Canvas, target: Target, buffers: SearchBuffers, survey: Survey, node: Node
) -> None:
    block, finding = buffers.blocks[TRIAL], finding_for(buffers, node)
    block.x, block.y, block.width, block.height, block.transform = node.x, node.y, node.width, node.height, 0
    finding.corner, finding.cost = 1 + (node.y << 16) + node.x, math.inf
    gather_border(code, original, block)
    weigh(target, block, buffers)
    for turn in range(-code.follows, survey.modes - code.follows * (survey.modes > 1)):
        block.mode = (
            MOVED
            if turn < 0
            else PLANAR
            if turn == 0
            else CHROMA_FROM_LUMA
            if code.chroma
            else direction_of_edges(target, block)
        )
        if block.mode == CHROMA_FROM_LUMA and fit_contrast(code, target.samples, original, block) <= 0:
            break
        predict(code, original, block)
        costs = analyse(block, buffers.squares, buffers.class_scales, subtract(target, original, block, buffers))
        cost = (_MOVED_BITS if turn < 0 else _BLOCK_BITS + _MODE_BITS * turn) + costs.guess
        if cost < finding.cost:
            finding.cost, finding.is_bare = cost, costs.guess >= costs.uncoded
        if finding.is_bare and node.width * node.height <= survey.bare_area:
            break


@kernel
def survey_node(
    code: PlaneCode, original: Canvas, target: Target, buffers: SearchBuffers, survey: Survey, node: Node
) -> float:
    """Mark the node's promising cuts, and return the cost of the best."""
    finding = finding_for(buffers, node)
    if finding.corner != 1 + (node.y << 16) + node.x:
        _look_at(code, original, target, buffers, survey, node)
    whole, costs = float(finding.cost), buffers.cut_costs[unsigned(node.depth)]
    costs[WHOLE], costs[QUARTERS], costs[TWO_ROWS], costs[TWO_COLUMNS] = whole, math.inf, math.inf, math.inf
    is_settled = whole < _WORTH_CUTTING / (1 + code.follows) or (
        finding.is_bare and node.width * node.height <= survey.bare_area
    )
    for cut in range(QUARTERS, QUARTERS if is_settled else TWO_COLUMNS + 1):
        if may_cut(code, node, cut) and costs[QUARTERS] > survey.halves_from * whole:
            cost = 0.0
            for rank in range(PIECES[cut]):
                piece = piece_of(node, cut, rank)
                if is_inside(code, piece) and cost < whole * (1 + survey.margin) + survey.margin_bits:
                    cost += survey_node(code, original, target, buffers, survey, piece)
            costs[cut] = cost
    best, promising = min(costs[WHOLE], costs[QUARTERS], costs[TWO_ROWS], costs[TWO_COLUMNS]), 0
    for cut in range(TWO_COLUMNS + 1):
        promising |= (costs[cut] == best or costs[cut] < best * (1 + survey.margin) + survey.margin_bits) << cut
    finding.promising[node.splits] = promising
    return float(best)
