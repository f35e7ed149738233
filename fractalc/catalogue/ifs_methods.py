"""The ways to fit an iterated function system to a binary picture."""

from fractalc.codecs.ifs import options
from fractalc.container.codec_numbers import IFS
from fractalc.options.request import Method

_PAPER = "the paper on the modified OFS-RDS bat algorithm for binary fractal images"
_RIVAL = f"a rival in table 4 of {_PAPER}"

METHODS = (
    Method(
        "ifs",
        IFS,
        "ifs.fitting.collage:CollageSolver",
        options.DEFAULT,
        "the best solver",
        "Guesses maps that send the picture into itself, refines them by iterated closest points, and covers the "
        "picture with as few as it can. Good systems are then polished on their drawn attractor.",
        bilevel=True,
    ),
    Method(
        "ifs-bat",
        IFS,
        "ifs.fitting.population.bat:BatSolver",
        options.BAT,
        "the modified OFS-RDS bat algorithm",
        "Each bat is a whole system. Bats fly toward the leader or walk near it, helped by optimal forage, random "
        "disturbance and, near the end, a local search.",
        _PAPER,
        bilevel=True,
    ),
    Method(
        "ifs-elitist-bat",
        IFS,
        "ifs.fitting.population.elitist_bat:ElitistBatSolver",
        options.ELITIST_BAT,
        "bats with elitism and mutation",
        "The best system ever seen leads. Every tenth generation keeps the best tenth of the bats, adds a tenth of "
        "newcomers and mutates the rest.",
        _RIVAL,
        bilevel=True,
    ),
    Method(
        "ifs-annealing",
        IFS,
        "ifs.fitting.population.annealing:AnnealingSolver",
        options.POPULATION,
        "simulated annealing",
        "Moves one system at random, and accepts a worse one with a probability that falls as the search cools.",
        _RIVAL,
        bilevel=True,
    ),
    Method(
        "ifs-ga",
        IFS,
        "ifs.fitting.population.ga:GeneticSolver",
        options.POPULATION,
        "a genetic algorithm",
        "Breeds whole systems by crossing and mutating their maps.",
        _RIVAL,
        bilevel=True,
    ),
    Method(
        "ifs-firefly",
        IFS,
        "ifs.fitting.population.firefly:FireflySolver",
        options.POPULATION,
        "fireflies",
        "Each firefly is a whole system, and moves toward brighter ones.",
        _RIVAL,
        bilevel=True,
    ),
    Method(
        "ifs-random",
        IFS,
        "ifs.fitting.population.sampling:RandomSolver",
        options.POPULATION,
        "random systems, as a control",
        "Keeps the best of as many random systems as the other searches evaluate, to show what their cleverness adds.",
        bilevel=True,
    ),
)
