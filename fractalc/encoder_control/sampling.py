"""A sample of a large picture, on which to try things that would take too long on the whole."""

import numpy as np

from fractalc.runtime.arrays import Array

PATCH = 128
_MARGIN = 4  # of a patch, in which its neighbour's colours show after coding
_PATCHES_ACROSS, _MOST_PATCHES = 4, 64
_STRIDE = 8


def sample_of(pixels: Array, share: float, fewest: int) -> Array:
    """The picture itself if it is small, and otherwise at least `fewest` patches of it, side by side.

    Patches are ranked by how busy they are, and taken at even steps, so that few are enough.
    """
    rows, columns = (side // PATCH for side in pixels.shape[:2])
    count = _PATCHES_ACROSS * round(min(max(share * rows * columns, fewest), _MOST_PATCHES) / _PATCHES_ACROSS)
    if rows * columns <= 2 * count:
        return pixels
    top, left = (side % PATCH // 2 for side in pixels.shape[:2])
    patches = pixels[top:, left:][: rows * PATCH, : columns * PATCH].reshape(rows, PATCH, columns, PATCH, -1)
    grey = patches[..., pixels.shape[2] // 3]
    probes = grey[:, ::_STRIDE, :, ::_STRIDE].astype(np.int16)
    busyness = np.log1p(abs(probes - grey[:, 2::_STRIDE, :, 2::_STRIDE]), dtype=np.float32).mean(axis=(1, 3))
    chosen = np.argsort(busyness, None, kind="stable")[(2 * np.arange(count) + 1) * busyness.size // (2 * count)]
    chosen = chosen[np.argsort(probes.mean(axis=(1, 3)).flat[chosen], kind="stable")]  # like beside like
    mosaic = patches[chosen // columns, :, chosen % columns].reshape(-1, _PATCHES_ACROSS, PATCH, PATCH, pixels.shape[2])
    return mosaic.swapaxes(1, 2).reshape(-1, _PATCHES_ACROSS * PATCH, pixels.shape[2])


def without_seams(sample: Array) -> Array:
    for axis in range(2):
        places = np.arange(sample.shape[axis]) % PATCH
        sample = sample.compress((places >= _MARGIN) & (places < PATCH - _MARGIN), axis)
    return sample
