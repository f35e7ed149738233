"""Colour axes that suit one tile of a picture, and its planes on them."""

import numpy as np

from fractalc.format_tools.mixed_colours import weighted_sum
from fractalc.format_tools.mixing import FIXED_MIXING, LARGEST_MIXING, MIXING_BITS, Mixing
from fractalc.image.planes import CHROMA_LOW, PLANE_SPAN, SAMPLE_ONE, clipped, is_chroma, to_planes
from fractalc.runtime.arrays import Array
from fractalc.runtime.integer_lanes import clamp_ints, load_from_triples, splat_int, store_ints
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES

_LUMINANCE = np.array([0.27, 0.65, 0.08])  # how each primary counts toward XYB's Y, near grey
_OPPONENTS = np.array([[1.0, -1, 0], [-0.05, -0.95, 1]])  # and toward its X and B
_LEAST_LUMA_SHARE = 0.05
_SAMPLED_PIXELS = 1 << 12
_UNMIXING_BITS = 14


def matrix_of(mixing: Mixing) -> Array:
    return np.asarray(np.reshape(mixing, (3, 3)) / (1 << MIXING_BITS))


def axes_for_psnr(pixels: Array) -> Mixing:
    """The principal axes of the picture's detail. They are orthogonal, so errors in the planes just add up."""
    axes = np.linalg.eigh(_detail_covariance(pixels, 1) + 1e-3)[1].T[::-1]
    luma = axes[0] / (axes[0].sum() or 1)
    return _mixing_of(luma, axes[1:]) if luma.min() > _LEAST_LUMA_SHARE else FIXED_MIXING


def axes_for_the_eye(pixels: Array, opponent_weights: Array) -> Mixing:
    """Luminance, and the principal axes of the colour's coarse detail. Grey has no chroma, so it stays grey."""
    opponents = _OPPONENTS * np.sqrt(opponent_weights)[:, None]
    turn = np.linalg.eigh(opponents @ _detail_covariance(pixels, 4) @ opponents.T)[1].T[::-1]
    return _mixing_of(_LUMINANCE, turn @ opponents)


def _detail_covariance(pixels: Array, distance: int) -> Array:
    """Of the differences between nearby pixels. Large ones count less, since bits grow only with their logarithm."""
    stride = round((pixels[..., 0].size / _SAMPLED_PIXELS) ** 0.5) | 1  # odd, so that no JPEG's grid is favoured
    colours = pixels[..., :3]
    pairs = (colours[distance:], colours[:-distance]), (colours[:, distance:], colours[:, :-distance])
    steps = np.vstack([(a[::stride, ::stride].astype("f4") - b[::stride, ::stride]).reshape(-1, 3) for a, b in pairs])
    steps = steps.astype(float) / np.sqrt(1 + abs(steps).sum(axis=1, keepdims=True) / 48)
    return np.asarray(np.einsum("ij,ik->jk", steps, steps) / max(len(steps), 1))


def _mixing_of(luma: Array, chromas: Array) -> Mixing:
    """Each chroma is scaled so that no colour takes it out of its range."""
    reach = np.maximum(chromas.clip(0).sum(axis=1), -chromas.clip(None, 0).sum(axis=1))
    signs = np.where(chromas[:, :1] < 0, -1, 1)
    entries = np.rint(np.linalg.inv(np.vstack([luma, signs * chromas / (2.02 * reach[:, None])])) * (1 << MIXING_BITS))
    mixing = tuple(map(int, entries.ravel()))
    corners = np.linalg.solve(matrix_of(mixing), np.indices((2, 2, 2)).reshape(3, -1))
    fits = abs(entries).max() <= LARGEST_MIXING and abs(corners - [[0.5], [0], [0]]).max() <= 0.5 + 2e-3
    return mixing if fits else FIXED_MIXING


def planes_on(pixels: Array, mixing: Mixing) -> list[Array]:
    """As `to_planes`, on these axes. Pixels that are not bytes are in the units of planes already."""
    if pixels.dtype != np.uint8:
        return _fine_planes_on(pixels, mixing)
    if pixels.shape[2] < 3 or mixing == FIXED_MIXING:
        return to_planes(pixels)
    height, width, channels = pixels.shape
    colours, planes = np.empty(3 * (height * width + LANES), np.uint8), np.empty((3, height * width + LANES), np.int16)
    colours[: 3 * height * width].reshape(height, width, 3)[...] = pixels[..., :3]
    unmixing = np.rint(np.linalg.inv(matrix_of(mixing)) * (SAMPLE_ONE << _UNMIXING_BITS)).astype(np.int64)
    _unmix(colours, unmixing.ravel(), planes)
    alpha = to_planes(pixels[..., 3:]) if channels > 3 else []
    return [plane[: height * width].reshape(height, width) for plane in planes] + alpha


def _fine_planes_on(fine: Array, mixing: Mixing) -> list[Array]:
    planes = list(np.moveaxis(fine, 2, 0))
    if len(planes) >= 3:
        planes[:3] = np.rint(np.einsum("ij,jyx->iyx", np.linalg.inv(matrix_of(mixing)), planes[:3]))
    return [clipped(plane, is_chroma(index, len(planes))) for index, plane in enumerate(planes)]


@kernel
def _unmix(colours: Array, unmixing: Array, planes: Array) -> None:
    for at in range(0, planes.shape[1] - LANES, LANES):
        red, green = load_from_triples(colours, 3 * at, 0), load_from_triples(colours, 3 * at, 1)
        blue = load_from_triples(colours, 3 * at, 2)
        for plane in range(3):
            samples, low = weighted_sum(unmixing, plane, red, green, blue, _UNMIXING_BITS), CHROMA_LOW * (plane > 0)
            store_ints(
                planes, plane * planes.shape[1] + at, clamp_ints(samples, splat_int(low), splat_int(low + PLANE_SPAN))
            )
