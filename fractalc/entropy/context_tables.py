"""Named tables of contexts, laid end to end as the rows of a range coder's weights."""

from collections.abc import Callable

import numpy as np

from fractalc.entropy.range_coder import SLOTS, WEIGHT_ONE, Coder, writer
from fractalc.runtime.arrays import Array

PRIOR_ONE = 16
_LEARNING_SHIFTS = (5, 6, 7, 7, 8, 8, 9, 9)

Replay = Callable[[Coder], object]  # writes one stream


class ContextTables:
    """As text, a table is its name on a line, then a line a row: its weights in 1/PRIOR_ONE, less trailing zeros."""

    def __init__(self) -> None:
        self.rows: dict[str, range] = {}

    def add(self, name: str, rows: int) -> int:
        """Returns the table's first row."""
        first = sum(map(len, self.rows.values()))
        self.rows[name] = range(first, first + rows)
        return first

    def zeros(self) -> Array:
        return np.zeros((sum(map(len, self.rows.values())), SLOTS), np.int32)

    def learnt(self, replays: list[Replay]) -> Array:
        """The coder's own learning, carried from stream to stream ever more slowly, and averaged over the last pass."""
        weights, order = self.zeros(), np.random.default_rng(0)
        for shift in _LEARNING_SHIFTS:
            total = np.zeros(weights.size)
            for index in order.permutation(len(replays)):
                replays[index](coder := writer(0, weights, shift))
                weights = coder.weights
                total += weights
        return total / len(replays)

    def from_text(self, text: str) -> Array:
        weights, row = self.zeros(), 0
        for words in map(str.split, text.splitlines()):
            if words[0] in self.rows:
                row = self.rows[words[0]].start
            else:
                weights[row, : len(words)] = list(map(int, words))
                row += 1
        return weights * (WEIGHT_ONE // PRIOR_ONE)

    def as_text(self, weights: Array) -> str:
        priors = np.rint(weights.reshape(-1, SLOTS) * (PRIOR_ONE / WEIGHT_ONE)).astype(int)
        lines = []
        for name, rows in self.rows.items():
            lines += [name, *(" ".join(map(str, np.trim_zeros(priors[row], "b"))) or "0" for row in rows)]
        return "\n".join(lines) + "\n"
