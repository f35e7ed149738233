"""Changes of size, in integer arithmetic so that they give the same pixels everywhere."""

import numpy as np

from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline, kernel
from fractalc.runtime.threads import parallel_spans

_STRIPE = 64


def shrunk(plane: Array, zoom: int) -> Array:
    """The rounded means of squares of `zoom` by `zoom` samples."""
    squares = plane.reshape(len(plane) // zoom, zoom, -1, zoom).sum(axis=(1, 3), dtype=np.int32)
    return np.asarray((squares + zoom * zoom // 2) // (zoom * zoom))


def enlarged(plane: Array, zoom: int) -> Array:
    """Linear interpolation between the centres of samples."""
    for _ in range(2):
        before, share = np.divmod(2 * np.arange(len(plane) * zoom, dtype=np.int32) + 1 - zoom, 2 * zoom)
        first, second = plane[np.maximum(before, 0)], plane[np.minimum(before + 1, len(plane) - 1)]
        plane = ((first * (2 * zoom - share[:, None]) + second * share[:, None] + zoom) // (2 * zoom)).T
    return plane


def enlarged_pixels(pixels: Array, zoom: int) -> Array:
    return np.dstack([enlarged(channel, zoom).astype(np.uint8) for channel in np.moveaxis(pixels, 2, 0)])


def nearest_resized(pixels: Array, width: int, height: int) -> Array:
    """Each new pixel is the old one under its centre."""
    for axis, new in ((1, width), (0, height)):
        pixels = pixels.take((2 * np.arange(new) + 1) * pixels.shape[axis] // (2 * new), axis)
    return pixels


def edges_over(start: int, length: int, count: int, times: int, over: int = 1) -> Array:
    """The edges of `count` even pieces of a span, multiplied by a fraction and rounded down."""
    return np.array([(start * count + index * length) * times // (count * over) for index in range(count + 1)])


def area_resized(pixels: Array, width: int, height: int) -> Array:
    """Each new pixel is the mean of the area that it covers. With alpha, colour counts by its opacity."""
    old_height, old_width, _ = pixels.shape
    if (old_width, old_height) == (width, height):
        return pixels
    return averaged_between(pixels, np.arange(width + 1) * old_width, width, np.arange(height + 1) * old_height, height)


def averaged_between(pixels: Array, columns: Array, column_unit: int, rows: Array, row_unit: int) -> Array:
    """As `area_resized`, between edges that are measured in 1/unit of a pixel."""
    pixels, result = plain_array(pixels), np.empty((len(rows) - 1, len(columns) - 1, pixels.shape[2]), pixels.dtype)

    def work(first: int, stop: int) -> None:
        line, sums = np.empty(pixels[0].size, np.int64), np.empty(pixels.shape[2], np.int64)
        _average_rows(pixels, columns, column_unit, rows[first : stop + 1], row_unit, line, sums, result[first:stop])

    parallel_spans(work, len(result), _STRIPE)
    return result


@inline
def _add_row(row: Array, share: int, line: Array) -> None:
    (width, channels), samples = row.shape, row.flat
    if channels % 2:
        for at in range(len(line)):
            line[at] += share * signed(samples[at])
        return
    for x in range(width):
        opacity = share * signed(row[x, channels - 1])
        for channel in range(channels - 1):
            line[unsigned(x * channels + channel)] += opacity * signed(row[x, channel])
        line[unsigned((x + 1) * channels - 1)] += opacity


@kernel
def _average_rows(
    pixels: Array, columns: Array, column_unit: int, rows: Array, row_unit: int, line: Array, sums: Array, result: Array
) -> None:
    """`line` is room for the sums down each old column, and `sums` for those of one new pixel."""
    channels = pixels.shape[2]
    for y in range(len(result)):
        top, bottom = rows[y], rows[y + 1]
        for at in range(len(line)):
            line[at] = 0
        for old in range(top // row_unit, (bottom - 1) // row_unit + 1):
            _add_row(pixels[old], min(bottom, (old + 1) * row_unit) - max(top, old * row_unit), line)
        old = columns[0] // column_unit
        for x in range(result.shape[1]):
            at, right = columns[x], columns[x + 1]
            area = (right - at) * (bottom - top)
            for channel in range(channels):
                sums[channel] = 0
            while at < right:
                stop = min(right, (old + 1) * column_unit)
                for channel in range(channels):
                    sums[channel] += (stop - at) * line[unsigned(old * channels + channel)]
                at, old = stop, old + (stop == (old + 1) * column_unit)
            for channel in range(channels):
                weight = area if channels % 2 or channel == channels - 1 else max(sums[channels - 1], 1)
                result[y, x, channel] = unsigned(sums[channel] + weight // 2) // unsigned(weight)
