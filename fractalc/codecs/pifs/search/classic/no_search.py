"""No search (Furao and Hasegawa): each block takes the domain centred on it."""

from fractalc.codecs.pifs.scheme import CENTRED
from fractalc.codecs.pifs.search.classic.encoder import ClassicEncoder
from fractalc.codecs.pifs.search.classic.evaluator import Pool, evaluate_at, load_block
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel


class NoSearch(ClassicEncoder):
    kind = CENTRED
    quicker_with = "a larger step"

    def evaluations_a_superblock(self, domains: int) -> int:
        return 8

    def search(self, pool: Pool, matches: Array, random: Array, log_lambda: float) -> Array:
        self.in_slices(lambda some, views: _search(pool, matches[some], views), pool, len(matches))
        return matches


@kernel
def _search(pool: Pool, matches: Array, views: Array) -> None:
    for index in range(len(matches)):
        match = matches[index]
        load_block(pool, match, views)
        for isometry in range(8):
            evaluate_at(pool, match, views, match.x + match.side // 2, match.y + match.side // 2, isometry)
