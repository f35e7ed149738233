"""The last word on each block, in coding order, at the prices that the range coder will really charge."""

import math
from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.attractor import box_means
from fractalc.codecs.pifs.code import BLOCK, CONTRAST_ONE, GUIDED, MAPPED, joined
from fractalc.codecs.pifs.header import MeanGrid
from fractalc.codecs.pifs.layout.adaptive.contexts import priors
from fractalc.codecs.pifs.layout.adaptive.grids import GUIDE_CONTRASTS, MAP_CONTRASTS, domain_step
from fractalc.codecs.pifs.layout.adaptive.maps import code_map, setting_of
from fractalc.codecs.pifs.layout.adaptive.means import mean_of, mean_sums, predict_mean, settle_mean
from fractalc.codecs.pifs.layout.adaptive.partition import Sheet, code_partition, empty_stack, new_sheet
from fractalc.codecs.pifs.layout.adaptive.stream import moved_down, rows_of_map
from fractalc.codecs.pifs.search.adaptive.matching import Scene, best_rank, covariance_under, empty_folds, fold, match
from fractalc.codecs.pifs.search.adaptive.survey import Survey
from fractalc.codecs.pifs.search.planes import error_removed, padded
from fractalc.coding.isometry import TRANSPOSE
from fractalc.coding.parts import bands_of
from fractalc.container import range_coder
from fractalc.container.numbers import code_difference
from fractalc.container.range_coder import Coder, start_pricing, stop_pricing
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_map

_OPTION = np.dtype(
    [("removed", np.float64), ("least_bits", np.float64)]
    + [(name, np.int16) for name in ("kind", "contrast", "isometry", "domain_x", "domain_y")],
    align=True,
)
# A mean also serves later predictions and domains, while a map's gain is partly luck with this reference.
_MEAN_THRIFT, _MAP_THRIFT = 0.75, 1.2


class _Sources(NamedTuple):
    target: Array
    boxes: Array  # 2x2 means of the reference
    folds: Array
    top: int  # of the band
    noise: float


def choose_blocks(
    scene: Scene, found: list[Survey], reference: Array, grid: MeanGrid, bit: float, noise: float
) -> Array:
    boxes, chroma = box_means(padded(reference)), bool(scene.chroma)

    def choose(band: range, survey: Survey) -> Array:
        step_map, blocks = rows_of_map(scene.step_map, band), np.zeros(len(survey.leaves), BLOCK)
        sheet = new_sheet(scene.width, len(band), chroma, grid, step_map, blocks)
        coder = range_coder.writer(0, priors())
        code_partition(coder, sheet, survey.cuts, empty_stack())
        _choose_means(coder, sheet, survey.leaves, bit * _MEAN_THRIFT)
        options = np.zeros(3 + 8 * survey.shortlists.shape[1], _OPTION)
        sources = _Sources(scene.target, boxes, empty_folds(), band.start, noise * bit)
        _choose_maps(coder, sheet, mean_sums(sheet), survey, sources, options, bit * _MAP_THRIFT)
        return moved_down(sheet.blocks, band.start)

    return joined(
        parallel_map(lambda job: choose(*job), zip(bands_of(scene.width, scene.height, chroma), found, strict=True))
    )


@kernel
def _choose_means(coder: Coder, sheet: Sheet, leaves: Array, bit: float) -> None:
    for index in range(len(sheet.blocks)):
        block, mean = sheet.blocks[index], leaves[index].mean
        step, expected, rows = predict_mean(sheet, index)
        best, below = math.inf, math.floor(mean / step)
        for multiple in range(below, below + 2):
            value = mean_of(sheet, multiple, step)
            start_pricing(coder)
            code_difference(coder, multiple - expected, rows)
            error = (value - mean) * (value - mean) * block.width * block.height
            cost = leaves[index].mean_weight * error + bit * stop_pricing(coder)
            if cost < best:
                best, block.mean = cost, value
        settle_mean(coder, sheet, index, step, expected, rows)


@inline
def _add_options(
    options: Array, count: int, source: tuple[int, int, int, int], covariance: float, energy: float, least_bits: int
) -> int:
    """Offer one source at the two contrasts nearest to its ideal."""
    contrasts = GUIDE_CONTRASTS if source[0] == GUIDED else MAP_CONTRASTS
    best = best_rank(abs(covariance), energy, contrasts)
    for rank in (best, best + 1 if abs(covariance) * CONTRAST_ONE > contrasts[best] * energy else best - 1):
        if 0 <= rank < len(contrasts):
            option = options[count]
            option.kind, option.isometry, option.domain_x, option.domain_y = source
            option.contrast = -contrasts[rank] if covariance < 0 else contrasts[rank]
            option.removed, option.least_bits = error_removed(abs(covariance), energy, contrasts[rank]), least_bits
            count += 1
    return count


@inline
def _list_options(block: Record, leaf: Record, shortlist: Array, sources: _Sources, options: Array) -> int:
    """The first option, a flat block, is always there."""
    (target, boxes, folds, top, noise), width, height, count = sources, block.width, block.height, 1
    if leaf.guide_energy > 0 and min(width, height) > 1:
        count = _add_options(options, count, (GUIDED, 0, 0, 0), leaf.guide_covariance, leaf.guide_energy, 1)
    if leaf.found:
        fold(target, block.x, top + block.y, width, height, float(leaf.mean), folds)
    for candidate in range(leaf.found):
        across, down, transposed = shortlist[candidate, 0], shortlist[candidate, 1], shortlist[candidate, 2]
        x = block.x + (width >> 1) + across * domain_step(width, height)
        y = block.y + (height >> 1) + down * domain_step(width, height)
        fit = match(folds, width, height, boxes, x, top + y, transposed)
        for mirrors in range(4):
            least_bits = 5 + log2((1 + abs(across)) * (1 + abs(down))) if candidate or mirrors else 1
            source = MAPPED, mirrors + TRANSPOSE * transposed, x, y
            count = _add_options(
                options, count, source, covariance_under(fit, mirrors), fit.energy + noise / leaf.weight, least_bits
            )
    return count


@kernel
def _choose_maps(
    coder: Coder, sheet: Sheet, sums: Array, found: Survey, sources: _Sources, options: Array, bit: float
) -> None:
    for index in range(len(sheet.blocks)):
        block = sheet.blocks[index]
        if min(block.width, block.height) == 1:
            continue
        count = _list_options(block, found.leaves[index], found.shortlists[index], sources, options)
        setting = setting_of(sheet, sums, index)
        best, chosen, own_bit = math.inf, 0, bit / found.leaves[index].weight
        for turn in range(count + 1):  # the extra turn writes the winner, so that the coder learns from it
            option = options[turn if turn < count else chosen]
            if turn < count:
                if own_bit * option.least_bits - option.removed >= best:
                    continue
                start_pricing(coder)
            block.kind, block.contrast, block.isometry = option.kind, option.contrast, option.isometry
            block.domain_x, block.domain_y = option.domain_x, option.domain_y
            code_map(coder, sums, setting, block, sheet.chroma)
            cost = own_bit * stop_pricing(coder) - option.removed
            if cost < best:
                best, chosen = cost, turn
