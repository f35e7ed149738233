"""Singular maps, which squash the whole figure onto a line, such as a fern's stem.

They cover too few pixels for the main search to want them, yet the other maps repeat that line all over the attractor.
"""

import numpy as np

from fractalc.codecs.ifs.figure.windows import dilated
from fractalc.codecs.ifs.system import linear
from fractalc.runtime.arrays import Array

_ANGLES, _MOST_POINTS = 180, 3000
_FEWEST_ON_A_LINE = 6


def thin_map_for(maps: Array, ink: Array, reach: int) -> Array | None:
    """Onto the longest straight run of the ink that the maps leave uncovered, if there is one."""
    points, collage = np.argwhere(ink)[:, ::-1].astype(float), np.zeros_like(ink)
    images = np.rint(points @ linear(maps).swapaxes(1, 2) + maps[:, None, 4:]).astype(int).reshape(-1, 2)
    x, y = images[((images >= 0) & (images < ink.shape[::-1])).all(axis=1)].T
    collage[y, x] = True
    left = np.argwhere(ink & ~dilated(collage, reach + 1))[:, ::-1].astype(float)
    if not _FEWEST_ON_A_LINE <= len(left) <= _MOST_POINTS:
        return None
    run = _longest_run(left, dilated(ink, 2 * reach + 1))
    if len(run) < _FEWEST_ON_A_LINE:
        return None
    centre = run.mean(axis=0)
    direction = np.linalg.svd(run - centre, full_matrices=False)[2][0]
    # Any projection of the figure would fill the line. That along the line itself is how people write such a map.
    on_run, on_figure = (run - centre) @ direction, points @ direction
    scale = min((np.ptp(on_run) + 2 * reach + 1) / (np.ptp(on_figure) + 1), 0.9)
    shift = centre + direction * (on_run.min() + on_run.max() - scale * (on_figure.min() + on_figure.max())) / 2
    return np.array([*(scale * np.outer(direction, direction)).flat, *shift])


def _longest_run(points: Array, inked: Array) -> Array:
    """By Hough's transform. A run goes on through any ink that other maps cover."""
    angles = np.arange(_ANGLES) * np.pi / _ANGLES
    offsets = points @ [np.cos(angles), np.sin(angles)]
    offsets = np.rint(offsets - offsets.min(axis=0)).astype(int).T
    votes = [np.convolve(np.bincount(own, minlength=3), [0.7, 1, 0.7], "same") for own in offsets]
    best = max(range(_ANGLES), key=lambda angle: votes[angle].max())
    on_line = points[abs(offsets[best] - votes[best].argmax()) <= 1]
    along = on_line @ [-np.sin(angles[best]), np.cos(angles[best])]
    on_line = on_line[np.argsort(along)]
    breaks = [index for index in range(1, len(on_line)) if not _is_bridged(on_line[index - 1], on_line[index], inked)]
    return max(np.split(on_line, breaks), key=len)


def _is_bridged(start: Array, end: Array, inked: Array) -> bool:
    x, y = np.rint(np.linspace(start, end, 2 + int(abs(end - start).max()))).astype(int).T
    return bool(inked[y, x].all())
