"""The bat algorithm, its rivals, and the fitness that they share."""

import copy

import numpy as np
import pytest

import fractalc
from fractalc.catalogue.methods import encoder_for, request_for
from fractalc.codecs.ifs.fitting.population import firefly
from fractalc.codecs.ifs.fitting.population.fitness import Fitness
from fractalc.codecs.ifs.fitting.population.systems import make_feasible, maps_of, random_systems
from fractalc.codecs.ifs.sources import BUILT_IN
from fractalc.codecs.ifs.system import barnsley_probabilities, linear, reframed

FERN = fractalc.ifs.render("fern", (120, 100))
INK = np.asarray(FERN) < 128
METHODS = ["bat", "elitist-bat", "annealing", "ga", "firefly"]


def solver(method="bat", **options):
    request = request_for(f"ifs-{method}", {"population": 30, "generations": 200} | options)
    return encoder_for(request, np.atleast_3d(FERN))


def feasible(systems):
    make_feasible(systems, 3, 12)
    return systems


def naive_score(system, kind, similarity):
    maps = reframed(maps_of(system), (30, 30), (60, 50))
    if kind == "collage":
        points = np.hstack(linear(maps) @ (np.array(np.nonzero(INK)[::-1]) + 0.5) + maps[:, 4:, None])
    else:
        random, points = np.random.default_rng(0), np.zeros((2, 6 * INK.sum()))
        for _ in range(100):
            a, b, c, d, e, f = maps[random.choice(len(maps), points.shape[1], p=barnsley_probabilities(maps))].T
            points = np.array([a * points[0] + b * points[1] + e, c * points[0] + d * points[1] + f])
    drawn = np.histogram2d(points[1], points[0], INK.shape, [(0, 100), (0, 120)])[0] > 0
    return (drawn == INK).mean() if similarity == "hamming" else (drawn & INK).sum() / (drawn | INK).sum()


@pytest.mark.parametrize("kind", ["attractor", "collage"])
@pytest.mark.parametrize("similarity", ["intersection", "hamming"])
def test_the_fitness_agrees_with_a_plain_drawing(kind, similarity):
    random = np.random.default_rng(0)
    systems = feasible(random_systems(random, 8, 3, 12) * 0.6)
    expected = [naive_score(system, kind, similarity) for system in systems]
    scores = Fitness(INK, 120, kind, similarity, random)(systems)
    assert scores == pytest.approx(expected, abs=0.02 if kind == "attractor" else 0.002)


def test_maps_contract_and_send_the_unit_square_into_the_frame():
    systems = feasible(np.random.default_rng(0).normal(0, 9, (50, 73)))
    maps = systems[:, 1:].reshape(-1, 6)
    corners = linear(maps) @ np.array([[0, 1, 0, 1], [0, 0, 1, 1]]) + maps[:, 4:, None]
    assert np.linalg.norm(linear(maps), 2, axis=(1, 2)).max() < 1
    assert abs(corners).max() == pytest.approx(2)
    assert (np.rint(systems[:, 0]).min(), np.rint(systems[:, 0]).max()) == (3, 12)


def test_the_true_fern_is_feasible_and_scores_well():
    unit = 0.96 * 100 / 10 / 30  # the fern is 10 high, and the picture has 30 pixels to a unit of the frame
    true = np.array([[4, *reframed(np.array(BUILT_IN["fern"]), (unit, -unit), (-0.237 * unit, 5 * unit)).ravel()]])
    assert np.array_equal(feasible(true.copy()), true)
    assert Fitness(INK, 120, "attractor", "intersection", np.random.default_rng(0))(true)[0] > 0.75


def decoded_overlap(method):
    ink = np.asarray(fractalc.decode(fractalc.ifs.encode(FERN, method, population=30, generations=300))) < 128
    return (ink & INK).sum() / (ink | INK).sum()


@pytest.mark.parametrize("method", METHODS)
def test_what_is_decoded_beats_a_black_page_and_random_search(method):
    assert decoded_overlap(method) > max(2 * INK.mean(), decoded_overlap("random") + 0.05)


@pytest.mark.parametrize("method", [*METHODS, "random"])
def test_every_method_makes_the_same_evaluations_whatever_the_threads(method, monkeypatch):
    results = set()
    for threads in ("1", "3"):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        search = solver(method, generations=24, **{"switch": 15} if "bat" in method else {})
        results.add((search.payload(0, False), search.report["evaluations"]))
    assert [evaluations for _, evaluations in results] == [30 * 24]


def leaders(method, **options):
    search = solver(method, switch=170, **options)
    return np.array([(search.leader_score, len(maps_of(search.leader))) for _ in search.search()]).T


def test_without_elitism_the_leader_may_get_worse_and_its_maps_keep_changing():
    (scores, counts), (elitist_scores, _) = leaders("bat"), leaders("elitist-bat")
    assert np.diff(scores[:100]).min() < 0 <= np.diff(elitist_scores[:100]).min()
    assert len(set(counts[130:170])) > 1


def next_candidates(generation, prepare=lambda search: None, **options):
    """The solver as it was after its first generation, and the systems that it then proposes."""
    search, proposed = solver(switch=100, **options), []
    next(search.search())
    prepare(search)
    before = copy.copy(search)
    before.systems = search.systems.copy()
    search.evaluate = lambda systems: proposed.append(systems.copy()) or np.zeros(len(systems))
    search.advance(generation)
    return before, proposed[0]


def share_within(reach, systems, centre):
    return (abs(systems - centre).max(axis=1) <= reach).mean()


@pytest.mark.parametrize(
    ("rds", "generation", "is_disturbed"), [(True, 2, True), (True, 100, False), (False, 2, False)]
)
def test_disturbance_flies_along_the_gap_between_two_bats_until_the_switch(rds, generation, is_disturbed):
    search, proposed = next_candidates(generation, rds=rds, pulse_rate=1)

    def is_along(flight, lines):
        return np.isclose(abs(lines @ flight), np.linalg.norm(lines, axis=1) * np.linalg.norm(flight))[
            lines.any(1)
        ].any()

    gaps = (search.systems[:, None] - search.systems).reshape(-1, search.systems.shape[1])
    flights = [
        (flight, bat) for flight, bat in zip(proposed - search.systems, search.systems, strict=True) if flight.any()
    ]
    assert all(is_along(flight, gaps) for flight, _ in flights)
    from_leader = np.mean([is_along(flight, (bat - search.leader)[None]) for flight, bat in flights])
    assert from_leader < 0.2 if is_disturbed else from_leader == 1


@pytest.mark.parametrize("ofs", [False, True])
def test_optimal_forage_sends_about_half_of_the_walks_to_the_best_move(ofs):
    def far_forage(search):
        search.forage = search.leader + 50

    search, proposed = next_candidates(2, far_forage, ofs=ofs, pulse_rate=0, population=200, maps=4)
    foraging, following = (share_within(0.5, proposed, centre) for centre in (search.forage, search.leader))
    assert (foraging, following) == pytest.approx((0.5, 0.5) if ofs else (0, 1), abs=0.12)


@pytest.mark.parametrize(("local_search", "generation", "share"), [(True, 101, 1), (True, 99, 0), (False, 101, 0)])
def test_local_search_samples_a_small_box_around_the_best_after_the_switch(local_search, generation, share):
    search, proposed = next_candidates(generation, local_search=local_search, maps=4)
    assert share_within(0.03, proposed, search.best_system) == pytest.approx(share, abs=0.1)


def test_fireflies_move_toward_each_brighter_one():
    lights = np.random.default_rng(0).normal(size=(4, 7))
    moved, expected = lights.copy(), lights.copy()
    for rank, own in enumerate(expected):
        for light in lights[:rank][::-1]:
            own += np.exp(-((light - own) ** 2).mean()) * (light - own)
    firefly.attract(moved, lights)
    assert moved == pytest.approx(expected)
