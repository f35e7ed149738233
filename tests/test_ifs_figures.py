"""Fitting pictures as people have them: plots, scans, sparse and shaded drawings."""

import json

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

import fractalc
from fractalc.codecs.ifs.chaos import orbit_of
from fractalc.codecs.ifs.figure.finding import figure_in
from fractalc.codecs.ifs.figure.windows import counts_within
from fractalc.codecs.ifs.fitting.proposals import from_roots
from fractalc.codecs.ifs.sources import load_system

from support import noise, opened, photo, run

THREE_MAPS = np.array([(0.5, -0.2, 0.2, 0.5, 55, 5), (-0.4, 0.3, 0.25, 0.4, 140, 40), (0.1, 0.5, -0.5, 0.1, 10, 165)])
SYSTEMS = {
    "sierpinski": "sierpinski",
    "fern": "fern",
    "dragon": "dragon",
    "cantor": json.dumps({"maps": [(0.3, 0, 0, 0.3, x, y) for x in (0, 1) for y in (0, 1)]}).encode(),
    "tree": b"t { 0 0 0 .5 0 0 .05  .42 -.42 .42 .42 0 .2 .4  .42 .42 -.42 .42 0 .2 .4  .1 0 0 .1 0 .2 .15 }",
}


def landings(probabilities=(0.35, 0.33, 0.32), points=400_000):
    x, y = np.rint(orbit_of(THREE_MAPS, np.array(probabilities), points, (220, 220))[0][99:]).astype(int).T
    return np.bincount(220 * y + x, minlength=220 * 220).reshape(220, 220)


def drawn(ink):
    return Image.fromarray(np.where(ink, 0, 255).astype(np.uint8))


def figure(image, clean=True):
    return figure_in(np.atleast_3d(image), {"threshold": None, "invert": False, "clean": clean})


def iou(first, second):
    return (first & second).sum() / (first | second).sum()


def padded(image):
    return ImageOps.expand(image, (60, 40, 30, 50), 255)


def plotted(image, grid=False):
    plot = padded(image)
    draw, right, bottom = ImageDraw.Draw(plot), plot.width - 15, plot.height - 38
    draw.rectangle((45, 25, right, bottom), outline=0)
    for x in range(80, right, 70):
        draw.line((x, 25 if grid else bottom, x, bottom + 4), 0)
        draw.text((x - 6, bottom + 7), f"{x / 70:.1f}", 0)
    for y in range(60, bottom, 70) if grid else ():
        draw.line((45, y, right, y), 0)
    draw.text((100, 6), "A chaos game", 0)
    return plot


def captioned(image):
    page = padded(image)
    ImageDraw.Draw(page).text((90, page.height - 25), "Figure 3: an attractor", 0)
    return page


def speckled(image):
    return drawn((np.array(padded(image)) == 0) | (noise(image.height + 90, image.width + 90) < 3))


def unevenly_lit(image):
    y, x = np.indices((image.height + 90, image.width + 90))
    light = 1 - 0.5 * (x * x + y * y) / (x * x + y * y).max()
    return Image.fromarray(((30 + 0.8 * np.array(padded(image))) * light + noise(*x.shape) // 40).astype(np.uint8))


SPOILERS = {
    "frame": plotted,
    "grid": lambda image: plotted(image, grid=True),
    "caption": captioned,
    "specks": speckled,
    "light": unevenly_lit,
}


def test_counts_are_those_of_the_plain_windows():
    ink = noise(20, 30) < 90
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(ink, [(2, 2), (3, 3)]), (5, 7))
    assert np.array_equal(counts_within(ink, 2, 3), windows.sum(axis=(2, 3)))


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("side", [110, 300])
def test_a_clean_figure_keeps_its_lines_and_its_dust(name, side):
    found = figure(image := fractalc.ifs.render(SYSTEMS[name], (side, side)))
    assert np.array_equal(found.ink, np.array(image) == 0)
    assert (found.set_aside, found.reach, found.shades) == ({}, 0, None)


@pytest.mark.parametrize("name", ["sierpinski", "fern"])
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_the_figure_is_told_from_what_spoils_it(name, spoiler):
    image = fractalc.ifs.render(name, (300, 300))
    assert iou(figure(SPOILERS[spoiler](image)).ink, np.array(padded(image)) == 0) > 0.96


@pytest.mark.parametrize("degrees", [-4, 1.5])
def test_a_tilted_frame_is_found(degrees):
    image = fractalc.ifs.render("sierpinski", (300, 300))
    plot, truth = (each.rotate(degrees, expand=True, fillcolor=255) for each in (plotted(image), padded(image)))
    assert iou(figure(plot).ink, np.array(truth) == 0) > 0.98


@pytest.mark.slow
def test_the_command_says_and_shows_what_it_set_aside(folder):
    plotted(drawn(landings() > 0)).save("plot.png")
    done = run("ifs", "encode", "plot.png", "--overlay", "fit.png", "--time-limit", 3)
    assert ("3 maps" in done.out, "pixels of lines" in done.out, done.errors) == (True, True, [])
    assert opened("fit.png").getpixel((45, 100)) == (190, 190, 190)
    record = json.loads(run("ifs", "encode", "plot.png", "--no-clean", "--time-limit", 0.1, "--json", "-f").out)
    assert record["set_aside"] == {}


@pytest.mark.parametrize("markers", [False, True])
@pytest.mark.slow
def test_sparse_ink_gives_the_whole_attractor_and_no_warning(folder, markers):
    dots = landings(points=1200 if markers else 3000) > 0
    drawn(dots | markers * (np.roll(dots, 1, 0) | np.roll(dots, 1, 1) | np.roll(dots, (1, 1), (0, 1)))).save("dots.png")
    done = run("ifs", "encode", "dots.png", "--json", "--time-limit", 3)
    record = json.loads(done.out)
    assert (record["maps"], record["sparse"], done.errors) == (3, True, [])
    assert iou(np.array(fractalc.decode("dots.frc")) == 0, landings() > 0) > (0.6 if markers else 0.8)


@pytest.mark.slow
def test_a_small_gap_in_the_ink_is_drawn_in():
    ink = landings() > 0
    y, x = np.argwhere(ink)[ink.sum() // 2]
    torn = ink.copy()
    torn[y - 6 : y + 6, x - 6 : x + 6] = False
    assert iou(np.array(fractalc.decode(fractalc.ifs.encode(drawn(torn), time_limit=4))) == 0, ink) > 0.88


@pytest.mark.slow
def test_the_fern_is_barnsleys():
    def invariants(source):
        turns = load_system(source, None).maps[:, :4].reshape(-1, 2, 2)
        return np.array(sorted(zip(np.linalg.det(turns), np.trace(turns, axis1=1, axis2=2), strict=True)))

    exported = fractalc.ifs.export(fractalc.ifs.encode(fractalc.ifs.render("fern", (400, 400))))
    assert invariants(exported.encode()) == pytest.approx(invariants("fern"), abs=0.025)


@pytest.mark.slow
def test_a_symmetric_figure_gets_maps_that_do_not_turn():
    system = load_system(fractalc.ifs.encode(fractalc.ifs.render("sierpinski", (200, 200)), time_limit=2), None)
    assert system.maps[:, :4] == pytest.approx(np.tile([0.5, 0, 0, 0.5], (3, 1)), abs=0.01)


@pytest.mark.parametrize("ramp", [np.log1p, np.sqrt])
@pytest.mark.slow
def test_shading_gives_the_probabilities(ramp):
    shades = ramp(landings((0.55, 0.3, 0.15)))
    picture = (255 - np.ceil(255 * shades / shades.max())).astype(np.uint8)
    system = load_system(fractalc.ifs.encode(picture, time_limit=3), None)
    assert system.probabilities[np.argsort(-system.maps[:, 0])] == pytest.approx([0.55, 0.15, 0.3], rel=0.2)


def test_a_root_recovers_the_map():
    turn, shift = np.array([[0.85, 0.04], [-0.04, 0.85]]), np.array([3.0, 16])
    square = np.array([[*(turn @ turn).flat, *(turn @ shift + shift)]])
    assert from_roots(square)[0] == pytest.approx([*turn.flat, *shift])


@pytest.mark.slow
def test_a_silhouette_fits_better_with_more_maps():
    horse = photo("horse", mode="L").reduce(3)
    fits = [fractalc.decode(fractalc.ifs.encode(horse, maps=maps, time_limit=1)) for maps in (3, 20)]
    few, many = (iou(np.array(each) == 0, np.array(horse) < 128) for each in fits)
    assert many > few + 0.05
