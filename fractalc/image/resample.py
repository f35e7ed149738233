"""Changes of size, in integer arithmetic so that they give the same pixels everywhere."""

import numpy as np

from fractalc.runtime.arrays import Array

_STRIP_SAMPLES = 1 << 21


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


def area_resized(pixels: Array, width: int, height: int) -> Array:
    """Each new pixel is the mean of the area that it covers. With alpha, colour counts by its opacity."""
    old_height, old_width, channels = pixels.shape
    if (old_width, old_height) == (width, height):
        return pixels
    resized = np.empty((height, width, channels), np.uint8)
    rows = max(1, _STRIP_SAMPLES * height // pixels.size)
    for top in range(0, height, rows):
        edges = np.arange(top, min(top + rows, height) + 1) * old_height
        first = edges[0] // height
        strip = pixels[first : -(-edges[-1] // height)].astype(np.int64)
        if channels % 2 == 0:
            strip[..., :-1] *= strip[..., -1:]
        columns = _sums_between(strip, edges - first * height, height).swapaxes(0, 1)
        sums = _sums_between(columns, np.arange(width + 1) * old_width, width).swapaxes(0, 1)
        weights = np.full_like(sums, old_width * old_height)
        if channels % 2 == 0:
            weights[..., :-1] = np.maximum(sums[..., -1:], 1)
        resized[top : top + rows] = (sums + weights // 2) // weights
    return resized


def _sums_between(samples: Array, edges: Array, unit: int) -> Array:
    """Sums down the first axis between edges, which like the sums are measured in 1/unit of a sample."""
    whole = np.minimum(edges // unit, len(samples) - 1)
    unreached = (whole + 1) * unit - edges
    totals = samples.cumsum(axis=0)[whole] * unit - samples[whole] * unreached[:, None, None]
    return np.asarray(np.diff(totals, axis=0))
