"""Words and indices as bytes: at fixed widths, or range-coded."""

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.vq.header import FIXED, index_bits
from fractalc.codecs.vq.options import MAX_WORDS
from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.entropy import range_coder
from fractalc.entropy.context_tables import ContextTables
from fractalc.entropy.numbers import code_difference
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import log2, signed
from fractalc.runtime.kernel import inline, kernel

_MOST_DECISIONS_A_SAMPLE = 24
_SIDES = 28
_TABLES = ContextTables()
WORD_PLACE, WORD_SPREAD = _TABLES.add("WORD_PLACE", 8), _TABLES.add("WORD_SPREAD", 10)
NODE, BESIDE, ABOVE = _TABLES.add("NODE", MAX_WORDS), _TABLES.add("BESIDE", _SIDES), _TABLES.add("ABOVE", _SIDES)
AROUND = _TABLES.add("AROUND", 4 * _SIDES)


def write_words(words: Array, layout: int) -> bytes:
    if layout == FIXED:
        return words.tobytes()
    coder = range_coder.writer(_MOST_DECISIONS_A_SAMPLE * words.size, _TABLES.zeros())
    _code_words(coder, words.copy())
    return range_coder.finish(coder)


def read_words(data: bytes, layout: int, size: int, block: int, channels: int) -> Array:
    words = np.zeros((size, block, block, channels), np.uint8)
    if layout != FIXED:
        _code_words(range_coder.reader(data, _TABLES.zeros()), words)
    elif len(data) == words.size:
        words.flat[:] = np.frombuffer(data, np.uint8)
    else:
        raise damaged("its codebook has the wrong length")
    return words


def write_indices(indices: Array, layout: int, size: int) -> bytes:
    if layout == FIXED:
        fields = FieldWriter()
        fields.many(indices.ravel().tolist(), index_bits(size))
        return fields.finish()
    coder = range_coder.writer(index_bits(size) * indices.size, _TABLES.zeros())
    _code_indices(coder, indices.copy(), index_bits(size))
    return range_coder.finish(coder)


def read_indices(data: bytes, layout: int, size: int, rows: int, columns: int) -> Array:
    indices = np.zeros((rows, columns), np.int16)
    if layout != FIXED:
        _code_indices(range_coder.reader(data, _TABLES.zeros()), indices, index_bits(size))
    elif size > 1:
        indices.flat[:] = FieldReader(data).many(indices.size, index_bits(size))
    if indices.max() >= size:
        raise damaged("an index is past the end of the codebook")
    return indices


@inline
def _expected(words: Array, word: int, y: int, x: int, channel: int) -> tuple[int, int]:
    """A sample as its neighbours predict it, and how much they differ. A word's first follows the last word's."""
    if x and y:
        above, beside, corner = (
            words[word, y - 1, x, channel],
            words[word, y, x - 1, channel],
            words[word, y - 1, x - 1, channel],
        )
        return (3 * signed(above) + 3 * signed(beside) - 2 * signed(corner) + 2) >> 2, abs(
            signed(above) - signed(beside)
        )
    if x or y:
        last = signed(words[word, max(y - 1, 0), max(x - 1, 0), channel])
        return last, abs(last - signed(words[word, max(y - 2, 0), max(x - 2, 0), channel]))
    return signed(words[word - 1, 0, 0, channel]) if word else 0, 0


@kernel
def _code_words(coder: Coder, words: Array) -> None:
    size, block, _, channels = words.shape
    for word in range(size):
        for at in range(block * block):
            y, x, surprise = at // block, at % block, 0
            for channel in range(channels):
                guess, spread = _expected(words, word, y, x, channel)
                tinted = 0 < channel < 3 <= channels  # a colour surprises much as the one before it did
                place, by_spread = WORD_PLACE + (x > 0) + 2 * (y > 0) + 4 * tinted, WORD_SPREAD + log2(2 * spread)
                expected = (guess + surprise * tinted) & 255
                difference = code_difference(
                    coder, signed(words[word, y, x, channel]) - expected, (place, place, by_spread, by_spread)
                )
                words[word, y, x, channel] = (expected + difference) & 255
                surprise = signed(words[word, y, x, channel]) - guess


@inline
def _side(neighbour: int, middle: int) -> int:
    """On which side of a split a neighbour's index lies, and roughly how far off."""
    return 2 * log2(neighbour - middle + 1) + 1 if neighbour >= middle else 2 * log2(middle - neighbour)


@kernel
def _code_indices(coder: Coder, indices: Array, length: int) -> None:
    """Words are in order of brightness, so each bit halves a range in which the neighbours' indices say much."""
    rows, columns = indices.shape
    for y in range(rows):
        for x in range(columns):
            beside = signed(indices[y, x - 1] if x else indices[y - 1, x] if y else 0)
            above = signed(indices[y - 1, x]) if y else beside
            ahead = signed(indices[y - 1, min(x + 1, columns - 1)]) if y else beside
            around, calm = (2 * beside + above + ahead + 2) >> 2, min(log2(2 * abs(above - beside)) >> 1, 3)
            node = 1
            for place in range(length - 1, -1, -1):
                middle = ((2 * node + 1) << place) - (1 << length)
                contexts = (
                    NODE + node,
                    BESIDE + _side(beside, middle),
                    ABOVE + _side(above, middle),
                    AROUND + 4 * _side(around, middle) + calm,
                )
                node = 2 * node + code_bit(coder, (indices[y, x] >> place) & 1, contexts, place)
            indices[y, x] = node - (1 << length)
