"""The keys that a band uses. Where they are few among those in its range, a table lists them."""

from fractalc.codecs.lossless.bands import contexts
from fractalc.codecs.lossless.bands.contexts import GAP_CLASSES
from fractalc.entropy.numbers import code_magnitude
from fractalc.entropy.range_coder import Coder, code_bit, code_plain
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import log2
from fractalc.runtime.kernel import inline, kernel

_LONGEST_ESCAPE = 31
_LARGEST_KEY = (1 << 32) - 1


@inline
def _gap_class(gap: int) -> int:
    return min(gap - 1 if gap < 4 else log2(gap) + 1, GAP_CLASSES - 1)


@kernel
def code_table(coder: Coder, table: Array) -> None:
    """All but its first entry, by the gaps between them."""
    last = before = 1
    for index in range(1, len(table)):
        gap, context = table[index] - table[index - 1], GAP_CLASSES * _gap_class(last) + _gap_class(before)
        same, other = contexts.GAP_SAME + context, contexts.GAP + context
        if code_bit(coder, gap == last, (same, same, same, same), 0):
            gap = last
        else:
            gap = code_magnitude(coder, max(gap, 1), (other, other, other, other), 1, _LONGEST_ESCAPE)
        table[index] = min(table[index - 1] + gap, _LARGEST_KEY)
        last, before = gap, last


@kernel
def code_spare_bits(coder: Coder, spare: Array, length: int) -> None:
    """The lowest of ranks that are too wide to predict whole."""
    for index in range(len(spare)):
        spare[index] = code_plain(coder, spare[index], length)
