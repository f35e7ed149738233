"""SSIMULACRA 2, by Jon Sneyers: 100 is a perfect copy, 90 looks like one, 70 is good and 50 is middling.

At six scales and in three channels it measures lost structure, added edges and lost edges. It follows the reference
program, which takes all beyond a border for zero, and halves a picture once more whenever it has 8 pixels a side.
"""

import functools
from collections.abc import Callable

import numpy as np

from fractalc.image.metrics import comparable
from fractalc.perception.blur import RADIUS, blurred
from fractalc.perception.xyb import B, X, Y, halved, light_of, linear, to_xyb
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.threads import parallel_map

SCALES, LEAST_SIDE = 6, 8
LEAST_SIDE_FOR_ALL_SCALES = ((LEAST_SIDE - 1) << (SCALES - 2)) + 1
VARIANCE_FLOOR = 0.0009
# By channel and scale: the weights of the means of the three errors, and then of their 4-norms.
WEIGHTS = np.array(
    [
        [  # X
            [0, 0.0007376607, 0, 0, 0.0007793482, 0],
            [0, 0.0004371156, 0, 1.104173, 0.0006628483, 0.0001523163],
            [0, 0.001640644, 0, 1.842246, 11.44117, 0],
            [0.0007989109, 0.0001768164, 0, 1.878759, 10.94907, 0],
            [0.0007289347, 0.9677937, 0, 0.0001400342, 0.9981767, 0.0003194976],
            [0.0004550992, 0, 0, 0.001364877, 0, 0],
        ],
        [  # Y
            [0, 0, 0, 7.46689, 0, 17.44583],
            [0.0006235602, 0, 0, 6.683678, 0.0003772441, 1.02789],
            [225.2052, 0, 0, 19.21324, 0.001140152, 0.001237756],
            [176.3932, 0, 0, 24.43301, 0.285208, 0.0004485437],
            [0, 0, 0, 34.77906, 44.83563, 0],
            [0, 0, 0, 0, 0, 0],
        ],
        [  # B
            [0, 0.0008680557, 0, 0, 0, 0],
            [0, 0.0005313192, 0, 0.0001653381, 0, 0],
            [0, 0, 0, 0.0004179172, 0.001729083, 0],
            [0.002082701, 0, 0, 8.826983, 23.19243, 0],
            [95.10805, 0.9863978, 0.9834383, 0.001228641, 171.2667, 0.9807859],
            [0, 0, 0, 0.0005130065, 0, 0.0001085406],
        ],
    ]
)
_GAIN, _CUBIC, _POWER = (
    0.9562382616834844,
    (6.248496625763138e-05, -0.020884521182843837, 2.326765642916932, 0),
    0.6276336,
)
_BACKGROUNDS = 0.1, 0.9
_STRIP_PIXELS = 1 << 16


def ssimulacra2(original: Array, decoded: Array) -> float:
    """With transparency, the worse of the scores over a dark and a light background."""
    pictures = comparable(original, decoded)
    if min(original.shape[:2]) < LEAST_SIDE:
        growth = [*((0, max(LEAST_SIDE - side, 0)) for side in original.shape[:2]), (0, 0)]
        pictures = np.pad(pictures[0], growth, "edge"), np.pad(pictures[1], growth, "edge")
    has_alpha = pictures[0].shape[2] % 2 == 0
    return min(score_of(_total_error(pictures, background)) for background in (_BACKGROUNDS if has_alpha else (None,)))


def score_of(total_error: float) -> float:
    return float(100 - 10 * max(float(np.polyval(_CUBIC, _GAIN * total_error)), 0) ** _POWER)


def _light(pixels: Array, background: float | None) -> Array:
    if background is None:
        return linear(pixels)
    opacity = pixels[..., -1] / np.float32(255)
    colours = np.broadcast_to(np.moveaxis(pixels[..., :-1], 2, 0), (3, *opacity.shape))
    return light_of(opacity * colours + (1 - opacity) * np.float32(255 * background))


def _total_error(pictures: tuple[Array, Array], background: float | None) -> float:
    height, width = pictures[0].shape[:2]
    # With every scale present, the finest colour weighs next to nothing, and it would take half of the time.
    finest = (Y,) if min(height, width) >= LEAST_SIDE_FOR_ALL_SCALES else (X, Y, B)
    norms, lights = _norms(lambda rows: [_light(each[rows], background) for each in pictures], height, width, finest)
    by_scale = [norms]
    while len(by_scale) < SCALES and min(height, width) >= LEAST_SIDE:
        height, width = lights.shape[2:]
        norms, lights = _norms(functools.partial(_rows_of, lights), height, width, (X, Y, B))
        by_scale.append(norms)
    by_channel = np.stack(by_scale, axis=1).ravel()
    return float(by_channel @ WEIGHTS.ravel()[: len(by_channel)])  # as the reference does, even with fewer scales


def _rows_of(lights: Array, rows: slice) -> list[Array]:
    return list(lights[:, :, rows])


def _norms(
    lights_in: Callable[[slice], list[Array]], height: int, width: int, channels: tuple[int, ...]
) -> tuple[Array, Array]:
    """One scale's errors by channel, and both pictures at the next scale. Strips keep the memory small."""
    rows = 2 * max(_STRIP_PIXELS // width // 2, 16)
    smaller = np.empty((2, 3, -(-height // 2), -(-width // 2)), np.float32)

    def sums_in_strip(top: int) -> Array:
        first = max(top - RADIUS, 0)
        lights, own = lights_in(slice(first, top + rows + RADIUS)), slice(top - first, top - first + rows)
        smaller[:, :, top // 2 : (top + rows) // 2] = [halved(light[:, own]) for light in lights]
        (original, decoded), sums = map(to_xyb, lights), np.zeros((3, 6))
        for channel in channels:
            sums[channel] = _error_sums(original[channel], decoded[channel], own)
        return sums

    means = np.sum(parallel_map(sums_in_strip, range(0, height, rows)), axis=0) / (height * width)
    return means ** [1, 1, 1, 0.25, 0.25, 0.25], smaller


def _error_sums(original: Array, decoded: Array, rows: slice) -> Array:
    """Working from the difference keeps float32 from losing small errors."""
    difference, sums = decoded - original, np.zeros(6)
    terms = original, difference, original * original + decoded * decoded, difference * difference
    mean, shift, squares, squared_shift = (blurred(term, dark_borders=True)[rows] for term in terms)
    by_column = np.zeros((len(sums), original.shape[1]), np.float32)
    _add_errors(original[rows], difference[rows], mean, shift, squares, squared_shift, by_column, sums)
    return sums


@kernel
def _add_errors(
    original: Array, difference: Array, mean: Array, mean_difference: Array, mean_squares: Array,
    mean_squared_difference: Array, by_column: Array, sums: Array,
) -> None:  # fmt: skip
    zero, one = np.float32(0), np.float32(1)
    for y in range(original.shape[0]):
        for x in range(original.shape[1]):
            shift, own = mean_difference[y, x], mean[y, x]
            variances = mean_squares[y, x] - own * own - (own + shift) * (own + shift) + np.float32(VARIANCE_FLOOR)
            unshared = (mean_squared_difference[y, x] - shift * shift) / variances
            dissimilarity = max(unshared + shift * shift * (one - unshared), zero)
            edge = abs(original[y, x] - own)
            sharpening = (abs(original[y, x] - own + difference[y, x] - shift) - edge) / (one + edge)
            errors = dissimilarity, max(sharpening, zero), max(-sharpening, zero)
            for kind in range(3):
                square = errors[kind] * errors[kind]
                by_column[kind, x] += errors[kind]
                by_column[3 + kind, x] += square * square
    for kind in range(6):
        for x in range(original.shape[1]):
            sums[kind] += by_column[kind, x]
