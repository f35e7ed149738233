import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fractalc
from fractalc.catalogue.methods import encoder_for, request_for
from fractalc.codecs.vq.codebook import blocks_of
from fractalc.codecs.vq.nearest import MIDDLE, Vectors
from fractalc.codecs.vq.training import breathing, firefly, lbg

from support import noise, opened, photo, psnr, run, with_soft_alpha

SWARMS = ["modified-firefly", "firefly", "mfa", "pso", "ga"]
CAT = photo("chelsea", 128, 128, "L")
VECTORS = Vectors(blocks_of(np.atleast_3d(CAT), 4).reshape(-1, 16))
SMALL = {"codebook_size": 16, "population": 12}


def quality(method, image=CAT, **options):
    return psnr(image, fractalc.decode(fractalc.vq.encode(image, method, **options)))


def populated(method, **options):
    request = request_for(f"vq-{method}", SMALL | options)
    trainer = encoder_for(request, None)
    trainer.populate(VECTORS, 16)
    return trainer


@given(st.integers(1, 70), st.integers(2, 70), st.sampled_from([4, 9, 16, 256]), st.integers(0, 99))
def test_nearest_words_equal_the_plain_search(count, size, length, seed):
    brightness = noise(count + size, 1, seed=seed) // 2
    rows = brightness + noise(count + size, length, seed=seed + 1) // (2 + seed % 20)
    vectors, words = Vectors(rows[:count]), rows[count:].astype(np.float32) - 128
    distances, found = ((vectors.rows[:, None] - words.astype(float)) ** 2).sum(axis=2), vectors.nearest(words)
    for rank, (word, error) in enumerate([found[:2], found[2:]]):
        assert list(error) == list(np.sort(distances)[:, rank]) == list(distances[range(count), word])
    assert (found.word != found.second_word).all()
    assert vectors.total_error(words) == distances.min(axis=1).sum()


def test_hartigan_sweep_keeps_true_means_and_improves_on_lloyd():
    words = lbg.lbg(VECTORS, 64, np.random.default_rng(0))
    found = VECTORS.nearest(words)
    sums, counts = lbg.cell_sums(VECTORS, found.word, 64)
    assert np.array_equal(sums, [VECTORS.rows[found.word == word].sum(axis=0) for word in range(64)])
    means = (sums / counts[:, None]).astype(np.float32)
    breathing.hartigan_sweep(VECTORS.rows, found, means, counts)
    assert counts @ means == pytest.approx(sums.sum(axis=0), rel=1e-4)
    assert VECTORS.total_error(means) < 0.995 * found.error.sum()


def test_the_default_beats_lbg_which_beats_the_swarms():
    assert quality("default", codebook_size=64) > quality("lbg", codebook_size=64) + 0.1
    assert quality("lbg", codebook_size=16) > quality("ga", generations=10, **SMALL)


@pytest.mark.parametrize("method", SWARMS)
def test_swarms_improve_and_combine_with_lbg(method):
    trainer = populated(method)
    first = trainer.best_error
    for _ in range(30):
        trainer.advance()
    assert trainer.best_error < 0.99 * first
    assert trainer.best_error == VECTORS.total_error(trainer.best.reshape(16, -1))
    alone = quality(method, generations=2, **SMALL)
    assert quality(method, generations=2, polish=True, **SMALL) > alone + 0.2
    assert quality(method, generations=2, init="lbg", **SMALL) > alone + 0.2


@pytest.mark.parametrize(
    ("method", "count"), [("firefly", 12), ("modified-firefly", 34), ("mfa", 32), ("pso", 12), ("ga", 12)]
)
def test_evaluations_in_a_generation(method, count):
    trainer = populated(method)
    trainer.advance()
    assert trainer.evaluations == 12 + count


def test_attraction_is_equation_3():
    own, lights, jitter = (noise(*shape, seed=len(shape)).astype(np.float32) for shape in ((21,), (3, 21), (1, 1, 40)))
    expected, jitter = own.astype(float), jitter.ravel() / 100
    for light, start in ((2, 5), (0, 9)):
        gap = lights[light] - expected
        expected += 0.9 * np.exp(-3e-6 * (gap**2).sum()) * gap + jitter[start : start + 21]
    firefly.attract(own, lights, np.array([2, 0]), jitter, np.array([5, 9]), 0.9, 3e-6, np.empty(8, np.float32))
    assert own == pytest.approx(expected, rel=1e-4)


def test_a_particle_moves_by_the_constricted_update(monkeypatch):
    trainer = populated("pso")
    for _ in range(3):
        trainer.advance()
    place, velocity, own_best, best = map(
        np.copy, (trainer.positions, trainer.velocities, trainer.own_best, trainer.best)
    )
    own_errors, draws = trainer.own_best_errors.copy(), np.random.default_rng(1).random((2, *place.shape), np.float32)
    monkeypatch.setattr(trainer, "noise", lambda *shape, left=iter(draws): next(left))  # noqa: B008
    trainer.advance()
    velocity = 0.729 * (velocity + 2.1 * draws[0] * (own_best - place) + 2.0 * draws[1] * (best - place))
    assert trainer.velocities == pytest.approx(velocity, abs=1e-3)
    assert trainer.positions == pytest.approx((place + velocity).clip(-MIDDLE, 255 - MIDDLE), abs=1e-3)
    assert np.array_equal(trainer.own_best_errors, np.minimum(own_errors, trainer.errors))


def test_a_uniform_start_owes_nothing_to_the_image():
    words = populated("random", init="uniform").positions + MIDDLE
    assert np.histogram(words, 4, (0, 255))[0] == pytest.approx([words.size / 4] * 4, rel=0.1)
    assert quality("pso", init="uniform", **SMALL) > quality("random", init="uniform", **SMALL) + 1


def test_crossover_exchanges_one_run_of_whole_words():
    trainer = populated("modified-firefly")
    trainer.positions[0], trainer.positions[1] = 0, 1
    children = trainer.crossed(np.array([0, 1])).reshape(2, 16, 16)
    assert (children.sum(axis=0) == 1).all()
    assert (children == children[..., :1]).all()
    assert abs(np.diff(children[0, :, 0], prepend=0, append=0)).sum() == 2


def test_the_brightest_of_mfa_never_gets_worse():
    trainer = populated("mfa")
    for _ in range(10):
        brightest, before = trainer.errors.argmin(), trainer.errors.min()
        trainer.advance()
        assert trainer.errors[brightest] <= before


@pytest.mark.parametrize("method", ["default", "lbg", *SWARMS])
def test_the_seed_decides_and_the_threads_do_not(method, monkeypatch):
    options, files = {"generations": 2, **SMALL} if method in SWARMS else {"codebook_size": 256}, []
    for threads, seed in (("1", 1), ("3", 1), ("3", 2)):
        monkeypatch.setenv("FRACTALC_THREADS", threads)
        files.append(fractalc.vq.encode(photo("camera", 320, 240), method, seed=seed, **options))
    assert files[0] == files[1] != files[2]


@given(st.integers(1, 50), st.integers(1, 50), st.integers(1, 4), st.integers(2, 8), st.sampled_from([2, 5, 64, 4096]))
def test_both_layouts_hold_any_image(width, height, channels, block, size):
    image = photo("coffee", width, height, "RGB" if channels > 2 else "L")
    image, options = with_soft_alpha(image) if channels % 2 == 0 else image, {"block": block, "codebook_size": size}
    fixed, entropy = (fractalc.vq.encode(image, effort=1, layout=layout, **options) for layout in ("fixed", "entropy"))
    assert fractalc.decode(fixed) == fractalc.decode(entropy)
    assert len(entropy) <= len(fixed)
    assert fractalc.decode(fixed).size == image.size
    assert size < 4096 or psnr(image, fractalc.decode(fixed)) > 100


def test_sizes_are_the_papers_or_smaller():
    fixed, entropy = (
        fractalc.info(fractalc.vq.encode(photo("camera"), "lbg", layout=name)) for name in ("fixed", "entropy")
    )
    assert (fixed["sections"]["codebook"], fixed["sections"]["indices"], fixed["index_bpp"]) == (4096, 16384, 0.5)
    assert entropy["bytes"] < 0.7 * fixed["bytes"]


def test_a_flat_image_is_one_word():
    data = fractalc.vq.encode(np.full((99, 70), 9, np.uint8), "pso")
    assert (fractalc.info(data)["codebook_size"], fractalc.decode(data).getextrema()) == (1, (9, 9))


def test_a_shared_codebook_is_needed_by_name(folder):
    photo("coffee", 80, 80).save("cup.png")
    Path("bad.png").write_text("no")
    trained = run("vq", "train", "cat.png", "bad.png", "cup.png", "-o", "pets.frc", "--codebook-size", 40, "--json")
    assert (trained.status, json.loads(trained.out)["images"]) == (1, 2)
    run("vq", "train", "cup.png", "-o", "cups.frc", "--codebook-size", 40)
    assert json.loads(run("vq", "encode", "cat.png", "--codebook", "pets.frc", "--json").out)["psnr"] > 25
    assert fractalc.info("cat.frc")["sections"]["codebook"] == 0
    for words in ([], ["--codebook", "cups.frc"]):
        refused = run("decode", "cat.frc", *words)
        assert refused.status == 1
        assert f"needs the codebook pets.frc (id {json.loads(trained.out)['codebook_id']})" in refused.errors[0]
    assert run("vq", "decode", "cat.frc", "--codebook", "pets.frc").status == 0
    assert psnr(opened("cat.png"), opened("cat.decoded.png")) > 25
    assert run("info", "pets.frc", "--codebook-image", "words.png").status == 0
    assert opened("words.png").size == (7 * 34, 6 * 34)
    assert "this is a codebook" in run("decode", "pets.frc").errors[0]
    assert run("vq", "encode", "cup.png", "--codebook", "pets.frc", "-o", "pets.frc").status == 1
    assert run("vq", "encode", "cup.png", "--codebook", "pets.frc", "--block", 2).status == 2


def test_a_codebook_must_have_the_images_channels():
    grey, colour = fractalc.vq.train([CAT], effort=1), fractalc.vq.train([CAT, photo("coffee", 64, 64)], effort=1)
    assert psnr(CAT, fractalc.decode(fractalc.vq.encode(CAT, codebook=colour), codebook=colour)) > 28
    for image, codebook, message in [
        (photo("coffee", 8, 8), grey, "codebook is grey"),
        (with_soft_alpha(CAT), colour, "partly transparent"),
        (CAT, fractalc.vq.encode(noise(4, 4)), "it is an image"),
        (CAT, b"junk", "make a codebook with vq train"),
    ]:
        with pytest.raises(fractalc.FractalcError, match=message):
            fractalc.vq.encode(image, codebook=codebook)


def test_training_memory_does_not_grow_with_the_images():
    def peak(count):
        tracemalloc.start()
        fractalc.vq.train((noise(1024, 1024, seed=seed) for seed in range(count)), "lbg", codebook_size=2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    few = peak(3)
    assert peak(30) < 1.2 * few


@pytest.mark.parametrize(("method", "evaluations"), [("random", 60), ("modified-firefly", 150)])
def test_swarms_count_their_evaluations_and_can_be_held_to_a_budget(method, evaluations):
    def counted(**options):
        request = request_for(f"vq-{method}", {"population": 10, "generations": 5, "codebook_size": 8} | options)
        encoder = encoder_for(request, np.atleast_3d(photo("camera", 64, 64)))
        encoder.payload(0, False)
        return encoder.report["evaluations"]

    assert counted() == evaluations
    assert 30 <= counted(max_evaluations=30) < 30 + evaluations / 5
