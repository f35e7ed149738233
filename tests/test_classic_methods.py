import itertools
import json
import math
import signal

import numpy as np
import pytest

import fractalc
from fractalc.catalogue.methods import encoder_for, request_for
from fractalc.codecs.pifs.search.classic import dct_ica, edges, ga, ica, mns_dbs, qea, sc_qea
from fractalc.codecs.pifs.search.classic.evaluator import empty_views, load_block, pool_of, unmatched
from fractalc.codecs.pifs.search.classic.genome import LONGEST
from fractalc.encoder_control.rate import log_lambda_of_quality
from fractalc.image.reading import read_picture
from fractalc.pipeline.encoding import encode_picture
from fractalc.runtime.kernel import kernel
from fractalc.runtime.random_numbers import streams

from support import noise, photo, psnr, run, started, with_soft_alpha

POPULATIONS = ["random", "ga", "qea", "sc-qea", "ica", "dct-ica"]
METHODS = ["full", "no-search", "mns-dbs", *POPULATIONS]
CAT = photo("chelsea", 96, 96, "L")


def quick(method):
    return {"method": method} | ({"generations": 8} if method in POPULATIONS else {})


def prepared(method, image, **options):
    """A method's encoder, and the arguments of its search."""
    request, plane = request_for(method, options), np.asarray(image, np.int16) * 16
    encoder = encoder_for(request, np.atleast_3d(image))
    side = encoder.scheme.superblock
    y, x = np.mgrid[: plane.shape[0] : side, : plane.shape[1] : side].reshape(2, -1)
    return encoder, (
        pool_of(plane, encoder.scheme),
        unmatched(x, y, side),
        streams(len(x), 0),
        log_lambda_of_quality(60),
    )


def searched(method, image=CAT, **options):
    encoder, arguments = prepared(method, image, **options)
    return encoder.search(*arguments)


def turned(samples, isometry):
    return (samples.T if isometry & 4 else samples)[:: -1 if isometry & 2 else 1, :: -1 if isometry & 1 else 1]


def edges_of(samples):
    _, (pool, *_) = prepared("full", samples)
    return edges.block_edges(pool, np.array([0]), np.array([0]), len(samples))


@pytest.mark.parametrize(("block", "step", "bits"), [(2, 3, 3), (4, 1, 5), (4, 4, 7), (8, 2, 5)])
def test_full_equals_brute_force(block, step, bits):
    pixels = np.asarray(photo("camera", 40, 32), float) * 16
    corners = itertools.product(range(0, 33 - 2 * block, step), range(0, 41 - 2 * block, step))
    shrunk = [
        pixels[y : y + 2 * block, x : x + 2 * block].reshape(block, 2, block, 2).mean(axis=(1, 3)) for y, x in corners
    ]
    domains = np.array([turned(domain - domain.mean(), isometry) for domain in shrunk for isometry in range(8)])
    copies = np.multiply.outer(np.arange(-1, 1, 2 / 2**bits), domains)
    for match in searched("full", photo("camera", 40, 32), block=block, step=step, contrast_bits=bits):
        samples = pixels[match["y"] :, match["x"] :][:block, :block]
        assert match["error"] == pytest.approx(
            ((copies - (samples - samples.mean())) ** 2).sum(axis=(2, 3)).min(), abs=1e-4
        )
        assert match["evaluations"] == len(domains)


@pytest.mark.parametrize("method", METHODS)
def test_both_layouts_give_the_same_picture_and_entropy_is_smaller(method):
    fixed, entropy = (
        fractalc.encode(photo("chelsea", 150, 101), layout=layout, **quick(method)) for layout in ("fixed", "entropy")
    )
    assert [fractalc.info(data)["layout"] for data in (fixed, entropy)] == ["fixed", "entropy"]
    assert len(entropy) < 0.95 * len(fixed)
    assert fractalc.decode(fixed, 1.5) == fractalc.decode(entropy, 1.5)
    assert psnr(photo("chelsea", 150, 101), fractalc.decode(fixed)) > 24


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "image",
    [
        noise(1, 1),
        noise(3, 50, 2),
        np.full((20, 20), 77, np.uint8),
        np.asarray(with_soft_alpha(photo("coffee", 37, 19))),
    ],
)
def test_any_image_is_taken(method, image):
    decoded = np.asarray(fractalc.decode(fractalc.encode(image, **quick(method))))
    assert decoded.shape == image.shape
    assert decoded.mean() == pytest.approx(image.mean(), abs=15)


@pytest.mark.parametrize("method", POPULATIONS)
def test_the_seed_decides_and_the_threads_do_not(method, monkeypatch):
    files = []
    for threads, seed in (("1", 1), ("3", 1), ("3", 2)):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.append(fractalc.encode(CAT, seed=seed, **quick(method)))
    assert files[0] == files[1] != files[2]


def test_records_have_the_papers_widths_and_a_contrast():
    def luma_bytes(method, **options):
        data, report, *_ = encode_picture(read_picture(photo("camera")), request_for(method, options))
        return fractalc.info(data)["sections"]["luma"], report["blocks"]

    size, blocks = luma_bytes("mns-dbs")
    assert size == math.ceil((18 * (blocks["16x16"] + blocks["8x8"]) + 32 * blocks["4x4"] + 10 * blocks["flat"]) / 8)
    assert 16 * blocks["16x16"] + 4 * blocks["8x8"] + blocks["4x4"] + blocks["flat"] == 128**2
    assert luma_bytes("no-search")[0] == 128**2 * 16 / 8
    assert luma_bytes("random", generations=1)[0] == 64**2 * (16 + 18) / 8


def test_the_isometry_table_lists_exactly_the_turns_that_match_classes():
    seen = set()
    for seed in range(30):
        domain = noise(8, 8, seed=seed)
        own = mns_dbs.edge_classes(edges_of(domain))[0]
        seen.add(own)
        for isometry in range(8):
            result = mns_dbs.edge_classes(edges_of(turned(domain, isometry)))[0]
            assert list(np.flatnonzero(mns_dbs.ISOMETRIES[:, own] >> isometry & 1)) == [result]
    assert seen == {0, 1, 2, 3}


def test_edges_are_the_dct_coefficients():
    from scipy.fft import dctn

    samples = noise(8, 8)
    expected = dctn(16.0 * samples, norm="ortho")
    assert tuple(edges_of(samples)[0]) == pytest.approx(
        (expected[0, 1], expected[1, 0], expected[1, 1], 16 * samples.std()), rel=1e-5
    )


def test_mns_dbs_obeys_its_thresholds():
    image = photo("camera", 256, 256)
    matches, (_, (pool, *_)) = searched("mns-dbs", image), prepared("mns-dbs", image)
    large, small = matches[matches["side"] > 4], matches[matches["side"] == 4]
    assert 0 < large["error"].max() <= (32 * 16) ** 2
    assert np.array_equal(large["domain_x"], large["x"] + large["side"] // 2)
    mapped = small["error"] < np.inf
    assert np.array_equal(mapped, np.sqrt(small["detail"] / 16) >= 4 * 16)
    assert (
        edges.domain_edges(pool, small["domain_x"][mapped], small["domain_y"][mapped], 4)["deviation"].min() >= 8 * 16
    )
    assert small["evaluations"].max() <= 8 + 8 * math.ceil(math.log2(63 * 63))


def test_mns_dbs_meets_targets_and_others_refuse_them():
    image = photo("camera")
    assert 0.95 * 24_576 <= len(fractalc.encode(image, "mns-dbs", bpp=0.75)) <= 24_576
    assert 28 <= psnr(image, fractalc.decode(fractalc.encode(image, "mns-dbs", psnr=28))) < 28.3
    with pytest.raises(fractalc.FractalcError, match=r"cannot reach 60 dB; the most is \d\d\.\d\d dB"):
        fractalc.encode(CAT, "mns-dbs", psnr=60)
    with pytest.raises(fractalc.FractalcError, match="bpp does not apply to method full"):
        fractalc.encode(CAT, "full", bpp=1)


@pytest.mark.parametrize("method", POPULATIONS)
def test_the_budget_is_kept_and_generations_help(method):
    short, long = (searched(method, generations=generations) for generations in (2, 60))
    assert long["evaluations"].max() <= 30 * 60
    assert long["evaluations"].min() == 30 * 60 or "ica" in method
    assert searched("full", block=8, step=1)["error"].sum() < long["error"].sum() < 0.9 * short["error"].sum()


@pytest.mark.parametrize("method", ["qea", "ica"])
def test_learning_beats_chance(method):
    image = photo("camera", 192, 192)
    assert searched(method, image)["error"].sum() < 0.95 * searched("random", image)["error"].sum()


@pytest.mark.parametrize("isometries", [1, 8])
def test_pruning_changes_nothing_but_the_time(isometries):
    pruned, plain = (searched("full", isometries=isometries, prune=prune) for prune in (True, False))
    assert pruned["error"] == pytest.approx(plain["error"])
    assert np.array_equal(pruned["evaluations"], plain["evaluations"])
    assert set(pruned["isometry"]) == set(range(isometries))


def test_the_published_mutation_rate_visits_few_candidates():
    published, livelier = (searched("ga", mutation=rate) for rate in (0.003, 0.05))
    assert 30 <= published["distinct"].mean() < 600 < 2000 < livelier["distinct"].mean() <= 6000
    assert livelier["error"].sum() < published["error"].sum()


def test_ica_can_be_stopped_at_a_number_of_evaluations():
    evaluations = searched("ica", max_evaluations=300)["evaluations"]
    assert evaluations.min() >= 300 and evaluations.max() < 330


@kernel
def bred(state, parents, fitness, children, crossover, mutation):
    ga.breed(state, parents, fitness, children, 8, crossover, mutation)


def test_ga_selects_crosses_and_mutates():
    parents, children, state = np.array([0, 255]), np.empty(2000, int), streams(1, 0)[0]
    bred(state, parents, np.array([1.0, 3.0]), children, 0.0, 0.0)
    assert (set(children), (children == 255).mean()) == ({0, 255}, pytest.approx(0.75, abs=0.03))
    bred(state, parents, np.ones(2), children, 1.0, 0.0)
    assert set(children) == {mask ^ (1 << cut) - 1 for mask in (0, 255) for cut in range(8)}
    bred(state, parents, np.array([1.0, 0.0]), children, 0.0, 0.1)
    assert np.bitwise_count(children).mean() == pytest.approx(0.8, abs=0.06)


def test_sc_qea_starts_better_than_qea():
    """With a population of four, every individual of an inner block is seeded."""
    _, (pool, matches, random, _) = prepared("sc-qea", photo("camera", 256, 256))
    everyone, learnt = np.arange(len(matches)), np.zeros((32, 32, LONGEST))

    def run_qea(size, generations, leanings, wave):
        found, rules = matches.copy(), qea.Rules(generations, math.cos(0.0314), math.sin(0.0314), False)
        population = np.empty(size, qea.INDIVIDUAL)
        sc_qea.search_blocks(
            pool, found, random, empty_views(8), population, rules, wave, leanings, np.empty(size, int)
        )
        return (found["error"] / found["detail"]).mean()

    run_qea(30, 200, learnt, everyone)
    # Going backward, no block sees a history that this same run has added to.
    seeded, plain = (
        sum(run_qea(4, 1, start.copy(), everyone[::-1].copy()) for _ in range(20)) for start in (learnt, 0 * learnt)
    )
    assert seeded < 0.997 * plain


@kernel
def live_a_decade(pool, matches, world, members, rules, founding):
    load_block(pool, matches[0], world.views)
    if founding:
        ica.found_empires(pool, matches[0], world, members, rules.empires)
    for index in range(len(world.countries)):
        if world.countries[index].ruler != index:
            ica.advance_colony(pool, matches[0], world, world.countries[index], rules)
    return ica.compete(world, rules.colony_weight)


def test_dct_ica_evaluates_only_its_own_class_and_empires_fall():
    encoder, (pool, matches, random, _) = prepared("dct-ica", CAT)
    blocks, domains = encoder.classify(pool, matches)
    developed = domains == blocks[0]
    world = ica.World(np.empty(30, ica.COUNTRY), np.empty(30), np.empty(30), developed, empty_views(8), random[0])
    rules, empires, undeveloped = ica.Rules(1, 6, 2.0, 0.3, 0.1, 1.0, 10**9), 6, 0
    for decade in range(2000):
        empires -= live_a_decade(pool, matches, world, np.flatnonzero(developed), rules, decade == 0)
        countries = world.countries
        assert np.array_equal(countries["cost"] < np.inf, developed[countries["row"], countries["column"]])
        assert (countries["ruler"] == np.arange(30)).sum() == len(set(countries["ruler"])) == empires
        undeveloped += (countries["cost"] == np.inf).sum()
        if empires == 1:
            break
    assert (empires, undeveloped > 0) == (1, True)


def test_dct_ica_matches_within_classes_with_fewer_evaluations():
    encoder, (pool, matches, *_) = prepared("dct-ica", CAT)
    (blocks, domains), found = encoder.classify(pool, matches), searched("dct-ica")
    assert set(blocks) == {0, 1, 2}
    assert np.array_equal(domains[found["domain_y"] - 8, found["domain_x"] - 8], blocks)
    assert found["evaluations"].sum() < 0.8 * searched("ica")["evaluations"].sum()


def test_a_block_whose_class_has_no_domain_still_gets_a_code():
    y, x = np.indices((16, 16))
    image = np.where(x < 8, 0, 200).astype(np.uint8)
    encoder, (pool, matches, *_) = prepared("dct-ica", image)
    blocks, domains = encoder.classify(pool, matches)
    assert (set(blocks), set(domains.flat)) == ({dct_ica.SMOOTH}, {dct_ica.UPRIGHT})
    assert searched("dct-ica", image)["error"].max() == 0
    assert dct_ica.classes_of(edges_of((8 * (x + y)).astype(np.uint8)), 0.05, 15) == [dct_ica.DIAGONAL]


def test_the_picture_emerges_with_iterations():
    data = fractalc.encode(CAT, "full", block=8)
    stages = [psnr(CAT, fractalc.decode(data, iterations=count)) for count in (0, 1, 2, 40)]
    assert stages == sorted(stages)
    assert stages[-1] == pytest.approx(psnr(CAT, fractalc.decode(data)), abs=0.02)
    assert abs(np.asarray(fractalc.decode(data, iterations=0), int)[::8, ::8] - CAT.reduce(8)).max() <= 1


def test_the_command_reports_evaluations_and_blocks(folder):
    record = json.loads(
        run("encode", "cat.png", "--method", "ga", "--population", 10, "--generations", 3, "--json").out
    )
    assert (record["evaluations"], record["blocks"]["8x8"]) == (3 * 48 * 30, 3 * 48)
    assert json.loads(run("info", "cat.frc", "--partition", "a.png", "--json").out)["blocks"] == {"mapped": 48}
    for words in (
        "full --effort 3",
        "no-search --step 2",
        "mns-dbs --block 32",
        "ga --mutation 2",
        "qea --population 1",
    ):
        assert run("encode", "cat.png", "--method", *words.split()).status == 2


def test_a_long_search_says_so_first_and_stops_on_ctrl_c(folder):
    photo("coffee").resize((2000, 2000)).save("large.bmp")
    with started("encode", "large.bmp", "--method", "full", "--step", "1", FRACTALC_THREADS="2") as process:
        assert b"will take about" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    assert not list(folder.glob("*.frc"))


@pytest.mark.parametrize("method", ["qea", "sc-qea"])
def test_turning_toward_the_global_best_draws_the_population_together(method):
    _, (pool, matches, random, _) = prepared(method, photo("camera", 64, 64))
    different = {}
    for shares_best in (False, True):
        population, rules = (
            np.empty(20, qea.INDIVIDUAL),
            qea.Rules(200, math.cos(0.0314), math.sin(0.0314), shares_best),
        )
        arguments = pool, matches.copy(), random.copy(), empty_views(8), population, rules
        if method == "qea":
            qea._search(*arguments)
        else:
            sc_qea.search_blocks(*arguments, np.arange(len(matches)), np.zeros((8, 8, LONGEST)), np.empty(20, int))
        different[shares_best] = len(set(population["genome"]))
    assert different[True] <= different[False] / 2
