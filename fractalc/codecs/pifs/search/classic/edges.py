"""The lowest DCT coefficients of blocks and domains, and their deviations."""

import numpy as np

from fractalc.codecs.pifs.search.classic.evaluator import Pool
from fractalc.codecs.pifs.search.planes import BORDER
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_spans

EDGE = np.dtype([(name, np.float32) for name in ("across", "down", "both", "deviation")])
_SAMPLES_A_SLICE = 1 << 23


def block_edges(pool: Pool, x: Array, y: Array, side: int) -> Array:
    """Of the blocks with these corners."""
    return _edges(pool.plane, x, y, side, 1)


def domain_edges(pool: Pool, x: Array, y: Array, side: int) -> Array:
    """Of the contracted domains with these centres."""
    return _edges(pool.boxes, x + 1 - side, y + 1 - side, side, 2)


def grid_edges(pool: Pool) -> Array:
    rows, columns = np.indices((pool.rows, pool.columns)).reshape(2, -1) * pool.step + pool.block
    return domain_edges(pool, columns, rows, pool.block)


def _edges(samples: Array, x: Array, y: Array, side: int, stride: int) -> Array:
    edges, cosines = np.empty(len(x), EDGE), np.cos((2 * np.arange(side) + 1) * np.pi / (2 * side))
    x, y = x + BORDER, y + BORDER

    def work(first: int, stop: int) -> None:
        _measure(samples, x[first:stop], y[first:stop], stride, cosines, edges[first:stop])

    parallel_spans(work, len(x), _SAMPLES_A_SLICE // side**2)
    return edges


@kernel
def _measure(samples: Array, x: Array, y: Array, stride: int, cosines: Array, edges: Array) -> None:
    side = len(cosines)
    for index in range(len(edges)):
        across = down = both = total = squares = 0.0
        for j in range(side):
            for i in range(side):
                sample = (
                    samples[unsigned(y[index] + stride * j), unsigned(x[index] + stride * i)]
                    - samples[y[index], x[index]]
                )
                across, down, both = (
                    across + sample * cosines[i],
                    down + sample * cosines[j],
                    both + sample * cosines[i] * cosines[j],
                )
                total, squares = total + sample, squares + sample * sample
        edge = edges[index]
        edge.across, edge.down, edge.both = across * 2**0.5 / side, down * 2**0.5 / side, both * 2 / side
        edge.deviation = (squares - total * total / side**2) ** 0.5 / side
