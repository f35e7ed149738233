"""SSIMULACRA 2 as its definition has it, in double precision, with the recursive filter that the reference runs."""

import numpy as np

from fractalc.perception.ssimulacra2 import WEIGHTS, score_of

CONES = np.array([[0.3, 0.622, 0.078], [0.23, 0.692, 0.078], [0.24342269, 0.20476744, 0.55180987]])
BIAS, SIGMA, RADIUS = 0.0037930733, 1.5, 5


def recursive_gaussian(samples):
    """Down the first axis, by three truncated cosines (Charalampidis, 2016). Zeros lie beyond both ends."""
    angles, signs = np.array([1, 3, 5]) * np.pi / (2 * RADIUS), np.array([1, -1, 1])
    areas = signs / np.tan(angles / 2)
    moments = signs * areas**2 / np.sin(angles)
    normal, spectrum = np.cross(areas, moments), np.exp(-((SIGMA * angles) ** 2) / 2) / RADIUS
    shares = np.linalg.solve([areas, moments, normal], [1, RADIUS**2 - SIGMA**2, normal @ spectrum])
    gains, feedback = (each[:, None, None] for each in (-shares * np.cos(angles * (RADIUS + 1)), 2 * np.cos(angles)))
    padded, last, before, rows = np.pad(samples, [(2 * RADIUS, RADIUS), (0, 0), (0, 0)]), 0, 0, []
    for row in range(len(samples) + RADIUS - 1):
        last, before = gains * (padded[row] + padded[row + 2 * RADIUS]) + feedback * last - before, last
        rows.append(last.sum(axis=0))
    return np.array(rows[RADIUS - 1 :])


def blur(samples):
    return recursive_gaussian(recursive_gaussian(samples).swapaxes(0, 1)).swapaxes(0, 1)


def xyb(light):
    long, medium, short = np.moveaxis(np.cbrt(light @ CONES.T + BIAS) - np.cbrt(BIAS), 2, 0)
    return np.dstack([7 * (long - medium) + 0.42, (long + medium) / 2 + 0.01, short - (long + medium) / 2 + 0.55])


def halved(light):
    even = np.pad(light, [(0, len(light) % 2), (0, light.shape[1] % 2), (0, 0)], "edge")
    return even.reshape(len(even) // 2, 2, -1, 2, 3).mean(axis=(1, 3))


def norms(a, b):
    mean_a, mean_b = blur(a), blur(b)
    covariance, variances = blur(a * b) - mean_a * mean_b, blur(a * a + b * b) - mean_a**2 - mean_b**2
    similarity = (1 - (mean_a - mean_b) ** 2) * (2 * covariance + 0.0009) / (variances + 0.0009)
    sharpening = (1 + abs(b - mean_b)) / (1 + abs(a - mean_a)) - 1
    errors = np.stack([1 - similarity, sharpening, -sharpening], axis=3).clip(0)
    return np.hstack([errors.mean(axis=(0, 1)), (errors**4).mean(axis=(0, 1)) ** 0.25])


def naive_score(original, copy):
    shares = [np.asarray(image.convert("RGB")) / 255 for image in (original, copy)]
    lights = [np.where(each <= 0.04045, each / 12.92, ((each + 0.055) / 1.055) ** 2.4) for each in shares]
    scales = []
    while len(scales) < 6 and min(lights[0].shape[:2]) >= 8:
        lights = list(map(halved, lights)) if scales else lights
        scales.append(norms(*map(xyb, lights)))
    errors = np.stack(scales, axis=1).ravel()
    return score_of(errors @ WEIGHTS.ravel()[: len(errors)])
