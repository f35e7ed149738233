"""Rows of superblocks are searched side by side, each a little behind the one above, so any number of threads can help.

A row prices its choices with what the coder had learnt early in the row above. So threads cannot change the result.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.canvas import Canvas, canvas_for, for_another_thread
from fractalc.codecs.hybrid.contexts import LEARNING_SHIFT, priors
from fractalc.codecs.hybrid.rebuilding import Rebuilt, empty_order
from fractalc.codecs.hybrid.search.buffers import SearchBuffers, Target, empty_buffers
from fractalc.codecs.hybrid.search.effort import Effort
from fractalc.codecs.hybrid.search.partition import search_superblocks
from fractalc.codecs.hybrid.syntax import code_superblocks
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.format_tools.hybrid_tables import SUPERBLOCK
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import with_leading
from fractalc.runtime.threads import checkpoint, parallel_map, received, taken

_LEAD = 1  # superblocks
_CHROMA_LAG = 2  # rows


class _Job(NamedTuple):
    turn: int
    plane: int
    row: int


class _Room(NamedTuple):
    """What one row is searched with. A later row can take it over."""

    coder: Coder
    buffers: SearchBuffers
    search: Callable[[int, int, int, int], None]
    learn: Callable[[int, int], int]


class PlaneSearch:
    def __init__(
        self,
        code: PlaneCode,
        target: Target,
        effort: Effort,
        luma: "PlaneSearch | None",
        moved: Array | None = None,
        weights: Array | None = None,
    ) -> None:
        """A plane that follows a frame has its prediction from that, and the weights that it left."""
        self.code, self._target, self._effort, self._luma = code, target, effort, luma
        self.rows, self._columns = (side // SUPERBLOCK for side in code.levels.shape)
        self._lead = self._columns if code.screen else _LEAD  # a copy may come from anywhere above
        self.canvas: Canvas = canvas_for(code, (luma.code, luma.canvas.plane) if luma else None, self._lead, moved)
        self._done, self._weights = [0] * self.rows, {-1: priors(code.screen) if weights is None else weights}
        self._kept_superblocks, self._spare_rooms = 0, list[_Room]()
        # A row sleeps on its own queue, since Ctrl-C can leave a Condition locked for good.
        self._news = [SimpleQueue[None]() for _ in range(self.rows)]
        self._followers = [self._news[row + 1 : row + 2] for row in range(self.rows)]
        if luma:
            for row in range(self.rows):
                luma._followers[row].append(self._news[row])

    def keep(self, earlier: Rebuilt, share: float) -> None:
        """Take this share of the superblocks, from the first, as they are in a code with the same steps."""
        self.code.cells[...], self.code.levels[...] = earlier.code.cells, earlier.code.levels
        self.canvas.plane[...] = earlier.samples
        self._kept_superblocks = round(share * self.rows * self._columns)

    def search_row(self, row: int, share: float) -> None:
        room = taken(self._spare_rooms) or self._new_room()
        room.buffers.blocks.view(np.uint8)[:] = 0  # so that nothing hangs on which row had it before
        self._wait_for(row, 0)
        room.coder.weights[:] = self._weights.pop(row - 1).ravel()
        before, lead = row * self._columns, min(self._lead + 1, self._columns)
        for first, stop in pairwise(sorted({*range(0, self._columns, self._effort.run), self._columns})):
            self._wait_for(row, stop - 1)
            room.search(row, first, self._kept_superblocks - before, stop)
            room.learn(before + first, before + stop)
            if first < lead <= stop:
                self._weights[row] = room.coder.weights.copy()
            self._done[row] = stop
            for news in self._followers[row]:
                news.put(None)
            progress.advance(share * (stop - first) / (self.rows * self._columns))
        self._spare_rooms.append(room)

    def _new_room(self) -> _Room:
        canvas, buffers = for_another_thread(self.canvas), empty_buffers()
        coder = range_coder.writer(0, priors(self.code.screen), LEARNING_SHIFT)
        original = canvas._replace(plane=self._target.samples, decoded=np.ones_like(canvas.decoded))
        order = empty_order(self._effort.run * SUPERBLOCK * SUPERBLOCK)
        searching = coder, self.code, canvas, self._target, buffers, self._effort, original
        learning = coder, self.code, buffers.sizes, order
        return _Room(
            coder, buffers, with_leading(search_superblocks, *searching), with_leading(code_superblocks, *learning)
        )

    def _wait_for(self, row: int, column: int) -> None:
        def is_ready() -> bool:
            above_is = row == 0 or self._done[row - 1] > min(column + self._lead, self._columns - 1)
            return above_is and (self._luma is None or self._luma._done[row] > column)

        checkpoint()
        while not is_ready():
            received(self._news[row])


def search_planes(searches: Sequence[PlaneSearch]) -> None:
    """Luma comes first. A row only waits for rows that were started before it."""
    jobs = [
        _Job(row + _CHROMA_LAG * (plane > 0), plane, row)
        for plane, search in enumerate(searches)
        for row in range(search.rows)
    ]
    parallel_map(lambda job: searches[job.plane].search_row(job.row, 1 / len(searches)), sorted(jobs))
