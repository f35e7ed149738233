"""The ways to train a codebook."""

from fractalc.codecs.vq import options
from fractalc.container.codec_numbers import VQ
from fractalc.options.request import Method

_PAPER = "Amouei and Mirzaie, on vector quantisation with a modified firefly algorithm"
_RIVAL = f"a rival in {_PAPER}"

METHODS = (
    Method(
        "vq",
        VQ,
        "vq.training.breathing:BreathingTrainer",
        options.DEFAULT,
        "the best codebooks",
        "Starts from k-means++. Each round then shakes the words, adds some where the error is largest, removes the "
        "least useful, and settles them by Hartigan's rule.",
    ),
    Method(
        "vq-lbg",
        VQ,
        "vq.training.lbg:LbgTrainer",
        options.LBG,
        "splitting, and Lloyd's iteration",
        "Doubles the codebook by splitting its words, and runs Lloyd's iteration to convergence each time.",
        f"by Linde, Buzo and Gray; {_RIVAL}",
    ),
    Method(
        "vq-modified-firefly",
        VQ,
        "vq.training.modified_firefly:ModifiedFireflyTrainer",
        options.FIREFLY,
        "fireflies with crossover",
        "Each firefly is a codebook. It picks two brighter ones by roulette, crosses them at two points, and moves "
        "toward the best of the four.",
        _PAPER,
    ),
    Method(
        "vq-firefly",
        VQ,
        "vq.training.firefly:FireflyTrainer",
        options.FIREFLY,
        "plain fireflies",
        "Each firefly is a codebook, and moves toward every brighter one.",
        _RIVAL,
    ),
    Method(
        "vq-mfa",
        VQ,
        "vq.training.mfa:CautiousFireflyTrainer",
        options.FIREFLY,
        "fireflies whose brightest only improves",
        "As plain fireflies, but the brightest tries 20 directions, and moves only if one is better.",
        _RIVAL,
    ),
    Method(
        "vq-pso",
        VQ,
        "vq.training.pso:ParticleTrainer",
        options.PSO,
        "a particle swarm",
        "Each particle is a codebook, pulled toward its own best and the swarm's, with a constricted velocity.",
        _RIVAL,
    ),
    Method(
        "vq-ga",
        VQ,
        "vq.training.ga:GeneticTrainer",
        options.GA,
        "a genetic algorithm",
        "Each generation adds crossed and mutated codebooks, and the fittest survive.",
        _RIVAL,
    ),
    Method(
        "vq-random",
        VQ,
        "vq.training.sampling:RandomTrainer",
        options.SWARM,
        "random codebooks, as a control",
        "Keeps the best of as many random codebooks as the swarms evaluate, to show what their cleverness adds.",
    ),
)
