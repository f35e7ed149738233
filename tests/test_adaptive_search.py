"""The search's kernels against plain numpy."""

import functools

import numpy as np
import pytest

from fractalc.codecs.pifs.attractor import box_means
from fractalc.codecs.pifs.layout.adaptive.contexts import TABLES, priors
from fractalc.codecs.pifs.layout.adaptive.grids import DOMAIN_STEPS, mean_steps
from fractalc.codecs.pifs.layout.adaptive.stream import write_blocks
from fractalc.codecs.pifs.search.adaptive import prices
from fractalc.codecs.pifs.search.adaptive.effort import NO_DOMAINS, Breadth, plan_for
from fractalc.codecs.pifs.search.adaptive.matching import (
    covariance_under,
    empty_folds,
    fold,
    match,
    match_centred,
    reference_of,
    target_planes,
)
from fractalc.codecs.pifs.search.adaptive.moments import empty_moments, mean_and_detail, tabulate, weights_of
from fractalc.codecs.pifs.search.adaptive.partitioning import choose_partition
from fractalc.codecs.pifs.search.adaptive.plane import search_plane
from fractalc.codecs.pifs.search.adaptive.screening import TURNED, build_pools, screen, screening_buffers, shrink
from fractalc.codecs.pifs.search.adaptive.tree import Place
from fractalc.codecs.pifs.search.adaptive.weights import weighting_of
from fractalc.codecs.pifs.search.planes import BORDER, padded
from fractalc.encoder_control.weighting import WeightedPlane, weighted_tile
from fractalc.format_tools.quantisation import LARGEST_OFFSET
from fractalc.format_tools.restoration import restore
from fractalc.format_tools.restoration_fields import CLASSES, Restoration
from fractalc.maintenance.pictures import Trial
from fractalc.maintenance.priors import fractal_replays
from fractalc.runtime.kernel import kernel
from fractalc.search_kernels.restoration_fit import fit_restoration

from support import photo

PLANE = np.asarray(photo("chelsea", 192, 192, "L"), np.int16) * 16
SHAPES = [(4, 4), (8, 2), (4, 8), (16, 16), (8, 32)]


def uniform(samples):
    return WeightedPlane(samples, np.ones((1, len(samples) // 8, samples.shape[1] // 8), np.float32), False)


def detail(samples):
    return samples - samples.mean()


def reduced(samples, across, down):
    return samples.reshape(len(samples) // down, down, -1, across).mean(axis=(1, 3))


def domain(x, y, width, height, isometry):
    across, down = (height, width) if isometry & 4 else (width, height)
    samples = reduced(PLANE[y - down : y + down, x - across : x + across], 2, 2)
    return detail(samples.T if isometry & 4 else samples)[:: -1 if isometry & 2 else 1, :: -1 if isometry & 1 else 1]


@kernel
def matched(samples, boxes, folds, width, height, mean, isometry):
    fold(samples, 64, 64, width, height, mean, folds)
    fit = match(folds, width, height, boxes, 101, 90, isometry >> 2)
    return covariance_under(fit, isometry & 3), fit.energy


@pytest.mark.parametrize(("width", "height"), SHAPES)
@pytest.mark.parametrize("isometry", range(8))
def test_folded_match_equals_the_plain_products(width, height, isometry):
    block, source = PLANE[64 : 64 + height, 64 : 64 + width], domain(101, 90, width, height, isometry)
    found = matched(padded(PLANE), box_means(padded(PLANE)), empty_folds(), width, height, block.mean(), isometry)
    assert found == pytest.approx(((detail(block) * source).sum(), (source**2).sum()), rel=1e-4, abs=2)


@kernel
def screened(samples, cells, pool, folds, screening, width, height, mean, middle, family):
    fold(samples, 64, 64, width, height, mean, folds)
    shrink(folds, width, height, pool.columns, pool.rows, screening.thumbnail)
    screen(screening, cells, pool, middle, 4, family, 0.0, 1.0)


@pytest.mark.parametrize(("width", "height"), SHAPES)
@pytest.mark.parametrize("transposed", [0, 1])
def test_screening_finds_the_best_thumbnail_in_each_column(width, height, transposed):
    pools, cells = build_pools(padded(PLANE), Breadth(4, 16, 4, 2, 4, 1.0))
    shape = width.bit_length() - 1, height.bit_length() - 1
    pool, step, x, y = pools[(*shape, transposed)], DOMAIN_STEPS[shape], 64 + width // 2, 64 + height // 2
    block, screening = PLANE[64 : 64 + height, 64 : 64 + width], screening_buffers()
    middle = pool["origin"] + y // step * pool["pitch"] + x // step
    screened(
        padded(PLANE), cells, pool, empty_folds(), screening, width, height, block.mean(), middle, TURNED + transposed
    )

    def removed(across, down, mirrors):
        cell = width // 2 // pool["columns"], height // 2 // pool["rows"]
        source = reduced(domain(x + across * step, y + down * step, width, height, 4 * transposed + mirrors), *cell)
        covariance, energy = abs((reduced(detail(block), *cell) * source).sum()), (source**2).sum() + 1
        contrast = min(covariance / energy, 1)
        return contrast * (2 * covariance - contrast * energy)

    best = [max(removed(across, down, m) for down in range(-3, 4) for m in range(4)) for across in range(-4, 4)]
    found = screening.scores[TURNED + transposed, prices.WIDEST_REACH - 4 : prices.WIDEST_REACH + 4]
    assert found == pytest.approx(best, rel=5e-3)


def test_the_tree_costs_what_plain_recursion_finds():
    plane = PLANE[:64, :64].copy()
    weighting = weighting_of(uniform(plane), np.log(20_000))
    steps, lambda_ = mean_steps(weighting.grid)[LARGEST_OFFSET], weighting.lambda_
    wide = padded(plane).astype(float)

    def mean_of(x, y, width, height):
        return wide[BORDER + y : BORDER + y + height, BORDER + x : BORDER + x + width].mean()

    @functools.cache
    def cheapest(x, y, width, height):
        step, depth = steps[(width * height).bit_length() - 1], max(1, min(width, height) // 4)
        mean = np.floor(mean_of(x, y, width, height) / step + 0.5) * step
        above, beside = mean_of(x, y - depth, width, depth), mean_of(x - depth, y, depth, height)
        miss = abs(mean - (above * width + beside * height) / (width + height))
        miss += prices.MEAN_DISAGREEMENT * abs(above - beside)
        bits = prices.MEAN + prices.MEAN_PER_DOUBLING * np.log2(1 + int(16 * miss / step) / 16)
        bits += prices.KEEP_WHOLE * (width * height > 1) + prices.FLAT_BLOCK * (min(width, height) > 1)
        costs = [((plane[y : y + height, x : x + width] - mean) ** 2).sum() + lambda_ * bits]
        for w, h in ((width, height // 2), (width // 2, height)):
            if w and h and costs[0] > NO_DOMAINS.worth_cutting * lambda_:
                costs.append(
                    cheapest(x, y, w, h) + cheapest(x + width - w, y + height - h, w, h) + lambda_ * prices.CUT
                )
        return min(costs)

    (found,) = choose_partition(target_planes(plane, None, weighting), reference_of(plane), NO_DOMAINS, lambda_)
    assert found.leaves["cost"].sum() - lambda_ * prices.CUT == pytest.approx(cheapest(0, 0, 64, 64), rel=2e-3)


@kernel
def weighed(target, moments, x, y, width, height):
    tabulate(target, 0, 0, moments)
    mean, energy = mean_and_detail(target, moments, x, y, width, height)
    return weights_of(target, moments, (x, y, width, height), mean, energy)[0] * energy


@pytest.mark.parametrize(("width", "height"), [(8, 8), (16, 8), (32, 64)])
def test_weighted_detail_is_the_sum_over_scales(width, height):
    weighting = weighting_of(weighted_tile((PLANE[..., None] // 16).astype(np.uint8), "visual").planes[0], 3)
    by_cell = np.diff(np.diff(weighting.weight_sums, axis=0), axis=1)[: height // 8, 4 : 4 + width // 8]
    block = PLANE[:height, 32 : 32 + width]
    energies = [(detail(reduced(block, side, side)) ** 2).sum() * side**2 for side in (1, 2, 4, 8)]
    found = weighed(target_planes(PLANE, None, weighting), empty_moments(), 32, 0, width, height)
    assert found == pytest.approx(by_cell.mean(axis=(0, 1)) @ energies, rel=1e-3)


def test_fitting_recovers_a_known_filter():
    weights = (20, -9, 0, 5, 0, 0, -4, 0, 0, 3, 0, 0, 0, 0, 7, 0)
    original = restore(PLANE, Restoration((False,) * CLASSES, (weights,)), 40, False)
    assert fit_restoration(PLANE, uniform(original), 40, 0, 1).filters[0] == pytest.approx(weights, abs=1)
    assert fit_restoration(PLANE, uniform(PLANE), 40, 0, 1) is None


def test_training_learns_priors_like_the_shipped_ones():
    learnt = TABLES.from_text(
        TABLES.as_text(TABLES.learnt(fractal_replays(Trial(np.asarray(photo("chelsea")), "psnr", 3))))
    )
    assert np.corrcoef(learnt.ravel(), priors().ravel())[0, 1] > 0.4


@kernel
def matched_centred(samples, boxes, width, height, mean):
    return match_centred(samples, boxes, Place(64, 64, width, height), mean)


@pytest.mark.parametrize(("width", "height"), [(2, 2), *SHAPES, (64, 32)])
def test_centred_match_equals_the_plain_products(width, height):
    block = PLANE[64 : 64 + height, 64 : 64 + width]
    source = domain(64 + width // 2, 64 + height // 2, width, height, 0)
    found = matched_centred(*reference_of(PLANE), width, height, block.mean())
    assert found == pytest.approx(((detail(block) * source).sum(), (source**2).sum()), rel=1e-3, abs=4)


@pytest.mark.parametrize("chroma", [False, True])
def test_streams_written_while_choosing_are_those_of_the_layout(chroma):
    weighted = weighted_tile(np.array(photo("coffee", 400, 340)), "visual").planes
    plane, luma = weighted[chroma], weighted[0].samples if chroma else None
    result = search_plane(plane.samples, luma, plan_for(5, chroma, True), weighting_of(plane, 3))
    assert result.streams() == write_blocks(result.code)
