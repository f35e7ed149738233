"""Choose each block's mean and map, in coding order, at the prices that the range coder will really charge."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import BLOCK, CHROMA_FROM_LUMA, CONTRAST_ONE, MAPPED, joined
from fractalc.codecs.pifs.header import MeanGrid
from fractalc.codecs.pifs.layout.adaptive.grids import CFL_CONTRASTS, MAP_CONTRASTS, domain_step
from fractalc.codecs.pifs.layout.adaptive.maps import code_map, context_of
from fractalc.codecs.pifs.layout.adaptive.means import code_mean, mean_of, mean_sums, predict_mean
from fractalc.codecs.pifs.layout.adaptive.partition import BlockGrid, code_partition, empty_stack, new_block_grid
from fractalc.codecs.pifs.layout.adaptive.stream import aq_offsets_of, code_any_aq_offsets, moved_down, slice_writer
from fractalc.codecs.pifs.search.adaptive.matching import (
    TargetPlanes,
    best_rank,
    covariance_under,
    empty_folds,
    fold,
    match,
    match_centred,
)
from fractalc.codecs.pifs.search.adaptive.partitioning import Partition
from fractalc.codecs.pifs.search.adaptive.tree import Place
from fractalc.codecs.pifs.search.planes import error_removed
from fractalc.entropy.numbers import code_difference
from fractalc.entropy.range_coder import Coder, start_pricing, stop_pricing
from fractalc.format_tools.isometry import TRANSPOSE
from fractalc.format_tools.tiles import slices_of
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_map

_OPTION = np.dtype(
    [("removed", np.float64), ("least_bits", np.float64)]
    + [(name, np.int16) for name in ("kind", "contrast", "isometry", "domain_x", "domain_y")],
    align=True,
)
_CONTRASTS_TRIED, _MIRRORS = 2, 4
# A mean also serves later predictions and domains, while a map's gain is partly luck with this reference.
_MEAN_PRICE_FACTOR, _MAP_PRICE_FACTOR = 0.6, 1.1


class _Sources(NamedTuple):
    samples: Array
    boxes: Array  # 2x2 means of the reference
    folds: Array
    top: int  # of the slice
    noise: float


class Choice(NamedTuple):
    blocks: Array
    writers: list[Coder]  # that have written them, one for each slice


def choose_blocks(
    target: TargetPlanes, partitions: list[Partition], boxes: Array, mean_grid: MeanGrid, lambda_: float, noise: float
) -> Choice:
    """`boxes` are the reference's."""
    chroma = bool(target.chroma)

    def choose(rows: range, partition: Partition) -> tuple[Array, Coder]:
        aq_offsets, blocks = aq_offsets_of(target.aq_offsets, rows), np.zeros(len(partition.leaves), BLOCK)
        grid = new_block_grid(target.width, len(rows), chroma, mean_grid, aq_offsets, blocks)
        coder = slice_writer(partition.cuts, aq_offsets)
        code_partition(coder, grid, partition.cuts, empty_stack())
        code_any_aq_offsets(coder, grid, mean_grid)
        _choose_means(coder, grid, partition.leaves, lambda_ * _MEAN_PRICE_FACTOR)
        options = np.zeros(1 + _CONTRASTS_TRIED * (1 + _MIRRORS * partition.shortlists.shape[1]), _OPTION)
        sources = _Sources(target.samples, boxes, empty_folds(), rows.start, noise * lambda_)
        _choose_maps(coder, grid, mean_sums(grid), partition, sources, options, lambda_ * _MAP_PRICE_FACTOR)
        return moved_down(grid.blocks, rows.start), coder

    slices = zip(slices_of(target.width, target.height, chroma), partitions, strict=True)
    blocks, writers = zip(*parallel_map(lambda each: choose(*each), slices), strict=True)
    return Choice(joined(blocks), list(writers))


@kernel
def _choose_means(coder: Coder, grid: BlockGrid, leaves: Array, lambda_: float) -> None:
    for index in range(len(grid.blocks)):
        block, mean = grid.blocks[index], leaves[index].mean
        step, expected, rows = predict_mean(grid, index)
        below, best = math.floor(mean / step), math.inf
        nearer = below + (mean > (below + 0.5) * step)
        block.mean = mean_of(grid, nearer, step)
        is_open = (expected <= below) == (nearer > below)  # the farther multiple may be the cheaper
        is_open |= (
            mean_of(grid, below + 1, step) - mean_of(grid, below, step) != step
        )  # at the end of the range, the grid is uneven
        for multiple in range(below, below + 2 * is_open):
            value = mean_of(grid, multiple, step)
            start_pricing(coder)
            code_difference(coder, multiple - expected, rows)
            error = (value - mean) * (value - mean) * block.width * block.height
            cost = leaves[index].mean_weight * error + lambda_ * stop_pricing(coder)
            if cost < best:
                best, block.mean = cost, value
        code_mean(coder, grid, index, step, expected, rows)


@inline
def _add_options(
    options: Array, count: int, source: tuple[int, int, int, int], covariance: float, energy: float, least_bits: int
) -> int:
    """Offer one source at the two contrasts nearest to its ideal."""
    kind, isometry, domain_x, domain_y = source
    contrasts = CFL_CONTRASTS if kind == CHROMA_FROM_LUMA else MAP_CONTRASTS
    best = best_rank(abs(covariance), energy, contrasts)
    for rank in (best, best + 1 if abs(covariance) * CONTRAST_ONE > contrasts[best] * energy else best - 1):
        if 0 <= rank < len(contrasts):
            option = options[count]
            option.kind, option.isometry, option.domain_x, option.domain_y = kind, isometry, domain_x, domain_y
            option.contrast = -contrasts[rank] if covariance < 0 else contrasts[rank]
            option.removed, option.least_bits = error_removed(abs(covariance), energy, contrasts[rank]), least_bits
            count += 1
    return count


@inline
def _list_options(block: Record, leaf: Record, shortlist: Array, sources: _Sources, options: Array) -> int:
    """The first option, a flat block, is always there."""
    (samples, boxes, folds, top, noise), width, height, count = sources, block.width, block.height, 1
    if leaf.luma_energy > 0 and min(width, height) > 1:
        count = _add_options(options, count, (CHROMA_FROM_LUMA, 0, 0, 0), leaf.luma_covariance, leaf.luma_energy, 1)
    if leaf.shortlisted == 1:  # which is the centred domain, and that seldom repays a mirror
        place = Place(signed(block.x), top + block.y, signed(width), signed(height))
        covariance, energy = match_centred(samples, boxes, place, float(leaf.mean))
        source = MAPPED, 0, block.x + (width >> 1), block.y + (height >> 1)
        return _add_options(
            options, count, source, covariance, energy + noise / leaf.weight, 1 if covariance > 0 else 5
        )
    if leaf.shortlisted:
        fold(samples, block.x, top + block.y, width, height, float(leaf.mean), folds)
    for candidate in range(leaf.shortlisted):
        entry = shortlist[candidate]
        across, down, transposed = entry.across, entry.down, entry.transposed
        x = block.x + (width >> 1) + across * domain_step(width, height)
        y = block.y + (height >> 1) + down * domain_step(width, height)
        fit = match(folds, width, height, boxes, x, top + y, transposed)
        for mirrors in range(_MIRRORS):
            least_bits = 5 + log2((1 + abs(across)) * (1 + abs(down))) if candidate or mirrors else 1
            source = MAPPED, mirrors + TRANSPOSE * transposed, x, y
            count = _add_options(
                options, count, source, covariance_under(fit, mirrors), fit.energy + noise / leaf.weight, least_bits
            )
    return count


@kernel
def _choose_maps(
    coder: Coder, grid: BlockGrid, sums: Array, partition: Partition, sources: _Sources, options: Array, lambda_: float
) -> None:
    for index in range(len(grid.blocks)):
        block = grid.blocks[index]
        if min(block.width, block.height) == 1:
            continue
        count = _list_options(block, partition.leaves[index], partition.shortlists[index], sources, options)
        context = context_of(grid, sums, index)
        best, chosen, own_lambda = math.inf, 0, lambda_ / partition.leaves[index].weight
        for turn in range(count + 1):  # the extra turn writes the winner, so that the coder learns from it
            option = options[turn if turn < count else chosen]
            if turn < count:
                if own_lambda * option.least_bits - option.removed >= best:
                    continue
                start_pricing(coder)
            block.kind, block.contrast, block.isometry = option.kind, option.contrast, option.isometry
            block.domain_x, block.domain_y = option.domain_x, option.domain_y
            code_map(coder, sums, context, block, grid.chroma)
            cost = own_lambda * stop_pricing(coder) - option.removed
            if cost < best:
                best, chosen = cost, turn
