"""The options of the block methods. Defaults are the published ones, where the papers give any."""

from fractalc.options.option import Option

_BLOCK = Option("block", int, 4, "The side of a range block.", choices=(2, 4, 8, 16, 32))
_STEP = Option("step", int, 4, "The distance between domains, in pixels.", 1, 1024)
_RECORDS = (
    Option("contrast_bits", int, 5, "The length of the contrast field.", 2, 7),
    Option(
        "layout",
        str,
        "fixed",
        "The papers' fixed-width records, or the same range-coded.",
        choices=("fixed", "entropy"),
    ),
)

FULL = (
    _BLOCK,
    _STEP,
    Option("isometries", int, 8, "Try each domain only as it stands, or under all eight isometries.", choices=(1, 8)),
    Option("prune", bool, True, "Skip domains that cannot win. Plain brute force finds the same, far more slowly."),
    *_RECORDS,
)
NO_SEARCH = (_BLOCK, *_RECORDS)
MNS_DBS = (
    _BLOCK._replace(help="The side of the smallest range block.", choices=(2, 4, 8, 16)),
    _STEP,
    Option("threshold", float, 32.0, "T: a block whose error has a larger 2-norm is split.", high=10**6),
    Option("match_threshold", float, 5.0, "k: the binary search stops below this 2-norm.", high=10**6, above_low=True),
    Option("domain_threshold", float, 8.0, "Td: domains of lower deviation leave the pool.", high=10**6),
    Option("range_threshold", float, 4.0, "Tr: blocks of lower deviation are flat.", high=10**6),
    *_RECORDS,
)
RANDOM = (
    _BLOCK._replace(default=8),
    _STEP._replace(default=1),
    Option("population", int, 30, "Individuals for each block.", 2, 500),
    Option("generations", int, 200, "Generations, counting the first.", 1, 10_000),
    *_RECORDS,
)
GA = (
    *RANDOM,
    Option("crossover", float, 0.8, "The probability that two parents are crossed.", 0, 1),
    Option("mutation", float, 0.003, "The probability that a bit flips.", 0, 1),
)
QEA = (
    *RANDOM,
    Option("rotation", float, 0.01, "The angle of a quantum gate, in multiples of pi.", 0, 0.25),
    Option(
        "toward", str, "own", "Turn each individual toward its own best, or the global best.", choices=("own", "global")
    ),
)
ICA = (
    *RANDOM,
    Option("empires", int, 6, "Empires at the start; at most half the population are used.", 1, 250),
    Option("assimilation", float, 2.0, "A colony moves up to this many times the way to its ruler.", 0, 10),
    Option("revolution", float, 0.5, "The probability that a colony jumps anywhere.", 0, 1),
    Option("colony_weight", float, 0.1, "Xi: the colonies' share in an empire's cost.", 0, 1),
    Option("max_evaluations", int, None, "Stop a block's search after the generation that reaches this many.", 1),
    Option(
        "competition", float, 0.1, "The probability, each generation, that the weakest empire loses a colony.", 0, 1
    ),
)
DCT_ICA = (
    *ICA,
    Option("distance_threshold", float, 0.03, "TD: blocks below this share of the strongest edge are smooth.", 0, 1),
    Option("angle_threshold", float, 15.0, "TA: edges within this many degrees of an axis are not diagonal.", 0, 45),
)
