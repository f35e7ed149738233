"""The options of the VQ methods. Defaults are Amouei and Mirzaie's."""

from fractalc.options import viewing
from fractalc.options.option import Option

MAX_BLOCK, MAX_WORDS = 8, 4096
CODEBOOK = viewing.CODEBOOK._replace(settles=frozenset({"block", "codebook_size", "effort"}))
LAYOUT = Option(
    "layout", str, "entropy", "Range-coded, or the paper's log2(N) bits a block.", choices=("entropy", "fixed")
)

LBG = (
    Option("codebook_size", int, 256, "The number of words.", 2, MAX_WORDS),
    Option("block", int, 4, "The side of a block.", 2, MAX_BLOCK),
    LAYOUT,
)
DEFAULT = (*LBG, Option("effort", int, 5, "From 1 (fastest) to 9 (best codebook).", 1, 9), CODEBOOK)
SWARM = (
    *LBG,
    Option("population", int, 100, "The number of codebooks.", 3, 500),
    Option("generations", int, 50, "The number of iterations.", 1, 100_000),
    Option("max_evaluations", int, None, "Stop after the generation that reaches this many.", 1),
    Option(
        "init",
        str,
        "random",
        "First codebooks: random blocks of the image, uniformly random words, or blocks and one of LBG's.",
        choices=("random", "uniform", "lbg"),
    ),
    Option("polish", bool, False, "Finish with LBG's iterations."),
)
FIREFLY = (
    *SWARM,
    Option("alpha", float, 0.01, "The random part of a move, as a share of the range of samples.", 0, 1),
    Option("beta0", float, 1.0, "The attraction at no distance.", 0, 2),
    Option("gamma", float, 1.0, "How fast attraction fades with distance.", 0, 10**9),
)
PSO = (
    *SWARM,
    Option("constriction", float, 0.729, "K, which scales each velocity.", 0, 1),
    Option("cognitive", float, 2.1, "Phi 1: the pull toward a particle's own best.", 0, 10),
    Option("social", float, 2.0, "Phi 2: the pull toward the swarm's best.", 0, 10),
)
GA = (
    *SWARM,
    Option("crossover", float, 0.9, "Children each generation, as a share of the population.", 0, 1),
    Option("mutation", float, 0.2, "Mutants each generation, as a share of the population.", 0, 1),
)
