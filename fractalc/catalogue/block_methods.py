"""The literature's searches for block fractal codes."""

from fractalc.codecs.pifs import options
from fractalc.container.codec_numbers import BLOCKS
from fractalc.options.request import Method

_MNS_DBS = (
    'X.-Y. Wang, D.-D. Zhang and N. Wei, "Modified No Search Scheme based Domain Blocks Sorting Strategies for '
    'Fractal Image Coding", Z. Naturforsch. 69a (2014) 511-520'
)
_SC_QEA = (
    "Tayarani, Prügel-Bennett, Beheshti and Sabet, on a spatially correlated start for the quantum-inspired "
    "evolutionary algorithm"
)
_DCT_ICA = "an excerpt, without its authors, on the imperialist competitive algorithm with DCT classes"

METHODS = (
    Method(
        "full",
        BLOCKS,
        "pifs.search.classic.full:FullSearch",
        options.FULL,
        "every domain",
        "Matches each square block against every domain under every isometry. A bound skips the domains that cannot "
        "win, and the result equals brute force. The papers measure their searches against it.",
    ),
    Method(
        "no-search",
        BLOCKS,
        "pifs.search.classic.no_search:NoSearch",
        options.NO_SEARCH,
        "the centred domain",
        "Takes the domain that is centred on each block, under its best isometry, so no position is stored.",
        f"credited to Furao and Hasegawa by {_MNS_DBS}",
    ),
    Method(
        "mns-dbs",
        BLOCKS,
        "pifs.search.classic.mns_dbs:SortedPoolSearch",
        options.MNS_DBS,
        "a quadtree and a sorted pool",
        "Large blocks try only their centred domain, and are split if it fits badly. The smallest blocks are flat, "
        "or bisect a pool of domains that is sorted by deviation.",
        _MNS_DBS,
        steerable=True,
    ),
    Method(
        "random",
        BLOCKS,
        "pifs.search.classic.sampling:RandomSearch",
        options.RANDOM,
        "uniform sampling, as a control",
        "Tries as many random domains as the population searches evaluate, to show what their cleverness adds.",
    ),
    Method(
        "ga",
        BLOCKS,
        "pifs.search.classic.ga:GeneticSearch",
        options.GA,
        "a genetic algorithm",
        "Breeds strings of bits that name a domain and an isometry, by roulette selection and one-point crossover.",
        f"a rival in {_SC_QEA}",
    ),
    Method(
        "qea",
        BLOCKS,
        "pifs.search.classic.qea:QuantumSearch",
        options.QEA,
        "quantum-inspired evolution",
        "An individual is a probability for each bit of a domain's position and isometry. It is sampled, and turned "
        "toward the best sample that it has given.",
        _SC_QEA,
    ),
    Method(
        "sc-qea",
        BLOCKS,
        "pifs.search.classic.sc_qea:CorrelatedQuantumSearch",
        options.QEA,
        "qea led by neighbouring blocks",
        "As qea, but for each neighbouring block, one individual starts tilted toward that block's good samples "
        "and away from its worst.",
        _SC_QEA,
    ),
    Method(
        "ica",
        BLOCKS,
        "pifs.search.classic.ica:ImperialistSearch",
        options.ICA,
        "imperialist competition",
        "Candidate domains are colonies, which move toward their imperialist and replace it when they fit better. "
        "The weakest empire loses colonies, until one empire is left.",
        _DCT_ICA,
    ),
    Method(
        "dct-ica",
        BLOCKS,
        "pifs.search.classic.dct_ica:ClassedImperialistSearch",
        options.DCT_ICA,
        "ica within DCT classes",
        "As ica, but blocks are classed as smooth, upright or diagonal, and only domains of a block's own class "
        "are evaluated.",
        _DCT_ICA,
    ),
)
