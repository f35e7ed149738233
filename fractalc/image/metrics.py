"""How alike two pictures are."""

import math

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.image.hidden import with_hidden_black
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.integers import signed, wrapped
from fractalc.runtime.kernel import kernel

SSIM_SIDE, SSIM_SIGMA = 11, 1.5
_MEAN_FLOOR, _VARIANCE_FLOOR = (0.01 * 255) ** 2, (0.03 * 255) ** 2
_STRIP_SAMPLES = 1 << 18


def comparable(first: Array, second: Array) -> tuple[Array, Array]:
    """Both pictures with the same channels: grey becomes RGB, and missing alpha is opaque, if the other has them.

    Colours under clear pixels become black.
    """
    if first.shape[:2] != second.shape[:2]:
        sizes = " and ".join(f"{pixels.shape[1]}x{pixels.shape[0]}" for pixels in (first, second))
        raise FractalcError(f"the sizes differ, {sizes}; compare pictures of one size")
    colour = max(first.shape[2], second.shape[2]) >= 3
    alpha = any(pixels.shape[2] % 2 == 0 and pixels[..., -1].min() < 255 for pixels in (first, second))

    def widened(pixels: Array) -> Array:
        colours = 3 if pixels.shape[2] >= 3 else 1
        wide = pixels[..., :colours]
        wide = np.broadcast_to(wide, (*pixels.shape[:2], 3)) if colour and colours == 1 else wide
        if not alpha:
            return wide
        opacity = pixels[..., -1] if pixels.shape[2] > colours else np.full_like(pixels[..., 0], 255)
        return with_hidden_black(np.dstack([wide, opacity]))

    return widened(first), widened(second)


def psnr(first: Array, second: Array) -> float:
    """Over all samples but the colours that both pictures hide; infinite for equal pictures."""
    first, second = comparable(first, second)
    total = _squared_error(plain_array(first).ravel(), plain_array(second).ravel())
    hidden = np.count_nonzero((first[..., -1] | second[..., -1]) == 0) if first.shape[2] % 2 == 0 else 0
    return 10 * math.log10(255**2 * (first.size - hidden * (first.shape[2] - 1)) / total) if total else math.inf


@kernel
def _squared_error(first: Array, second: Array) -> int:
    total = 0
    for at in range(len(first)):
        error = wrapped(signed(first[at]) - signed(second[at]))
        total += wrapped(error * error)
    return total


def ssim(first: Array, second: Array) -> float:
    """Wang, Bovik, Sheikh and Simoncelli's index with a Gaussian window, averaged over the channels."""
    first, second = comparable(first, second)
    down, across = (_window(min(side, SSIM_SIDE)) for side in first.shape[:2])
    rows, total, count = _strip_rows(first), 0.0, 0

    def blurred(samples: Array) -> Array:
        for window in (down, across):
            length = len(samples) - len(window) + 1
            samples = np.swapaxes(sum(w * samples[at : at + length] for at, w in enumerate(window)), 0, 1)
        return samples

    for top in range(0, len(first) - len(down) + 1, rows):
        a, b = (pixels[top : top + rows + len(down) - 1].astype(np.float64) for pixels in (first, second))
        mean_a, mean_b = blurred(a), blurred(b)
        product, squares = mean_a * mean_b, mean_a**2 + mean_b**2
        covariance, variances = blurred(a * b) - product, blurred(a * a + b * b) - squares
        index = (2 * product + _MEAN_FLOOR) * (2 * covariance + _VARIANCE_FLOOR)
        index /= (squares + _MEAN_FLOOR) * (variances + _VARIANCE_FLOOR)
        total, count = total + float(index.sum()), count + index.size
    return total / count


def _strip_rows(pixels: Array) -> int:
    return max(4 * SSIM_SIDE, _STRIP_SAMPLES // int(pixels[0].size))


def _window(side: int) -> Array:
    bell = np.exp(-((np.arange(side) - (side - 1) / 2) ** 2) / (2 * SSIM_SIGMA**2))
    return np.asarray(bell / bell.sum())
