"""Resizing that keeps the mean of every area: the running sum of the samples is interpolated by a cubic."""

import numpy as np

from fractalc.container.grid import Tile
from fractalc.image.resample import edges_over
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import clamp, signed, unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_spans

WEIGHT_BITS, BETWEEN_BITS, FRACTION_BITS = 12, 4, 16
TAPS = 5  # enough to shrink by half
_ONE = 1 << FRACTION_BITS
_STRIPE = 64


def interpolated(pixels: Array, width: int, height: int, window: Tile | None = None) -> Array:
    """The picture, or a window of it, to at least half its size."""
    window = window or Tile(0, 0, pixels.shape[1], len(pixels))
    if (window.width, window.height) == (width, height):
        return pixels[window.window()]
    columns, rows = edges_over(window.x, window.width, width, _ONE), edges_over(window.y, window.height, height, _ONE)
    return _between(pixels, columns, rows)


def window_of_stretched(pixels: Array, width: int, height: int, window: Tile) -> Array:
    """A window of what `interpolated` gives."""
    columns = edges_over(window.x, window.width, window.width, _ONE * pixels.shape[1], width)
    return _between(pixels, columns, edges_over(window.y, window.height, window.height, _ONE * len(pixels), height))


def _between(pixels: Array, columns: Array, rows: Array) -> Array:
    pixels, result = plain_array(pixels), np.empty((len(rows) - 1, len(columns) - 1, pixels.shape[2]), np.uint8)
    down, across = _taps(len(pixels), rows), _taps(pixels.shape[1], columns)

    def work(first: int, stop: int) -> None:
        _resize_rows(pixels, *down, *across, first, stop, np.empty(pixels[0].size, np.int32), result)

    parallel_spans(work, len(result), _STRIPE)
    return result


def _taps(old: int, edges: Array) -> tuple[Array, Array]:
    """For each new sample: which old ones it takes, and their weights."""
    one, places = _ONE, (edges[:-1] >> FRACTION_BITS)[:, None] + np.arange(-1, TAPS - 1)

    def share_before(edge: Array) -> Array:
        """How much of each old sample the running sum has taken in at an edge. It is Catmull-Rom's spline."""
        whole, f = np.divmod(edge[:, None] - places * one, one)
        before = -f * f * (one - f) // (2 * one**2)
        within = f * (one**2 + 3 * f * one - 2 * f * f) // (2 * one**2)
        after = one + f * (one - f) * (one - f) // (2 * one**2)
        return np.select([whole < -1, whole == -1, whole == 0, whole == 1], [0, before, within, after], one)

    running = (share_before(edges[1:]) - share_before(edges[:-1])).cumsum(axis=1)
    rounded = ((running << WEIGHT_BITS) + running[:, -1:] // 2) // running[:, -1:]
    return places.clip(0, old - 1).astype(np.int32), np.diff(rounded, prepend=0).astype(np.int32)


@kernel
def _resize_rows(
    pixels: Array,
    rows: Array,
    row_weights: Array,
    columns: Array,
    column_weights: Array,
    first: int,
    stop: int,
    line: Array,
    result: Array,
) -> None:
    """Each sample stays within the range of its taps, so that an edge does not ring."""
    channels, flat, length = pixels.shape[2], pixels.flat, len(line)
    for y in range(first, stop):
        for at in range(length):
            total, low, high = 1 << (WEIGHT_BITS - BETWEEN_BITS - 1), 255, 0
            for tap in range(TAPS):
                sample = signed(flat[unsigned(rows[y, tap] * length + at)])
                total, low, high = total + row_weights[y, tap] * sample, min(low, sample), max(high, sample)
            line[at] = clamp(total >> (WEIGHT_BITS - BETWEEN_BITS), low << BETWEEN_BITS, high << BETWEEN_BITS)
        for x in range(result.shape[1]):
            for channel in range(channels):
                total, low, high = 0, 255 << BETWEEN_BITS, 0
                for tap in range(TAPS):
                    sample = signed(line[unsigned(columns[x, tap] * channels + channel)])
                    total, low, high = total + column_weights[x, tap] * sample, min(low, sample), max(high, sample)
                result[y, x, channel] = (
                    clamp(total >> WEIGHT_BITS, low, high) + (1 << (BETWEEN_BITS - 1))
                ) >> BETWEEN_BITS
