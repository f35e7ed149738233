"""ICA that evaluates only domains of a block's own class: smooth, horizontal or vertical, or diagonal."""

import numpy as np

from fractalc.codecs.pifs.search.classic.edges import block_edges, grid_edges
from fractalc.codecs.pifs.search.classic.evaluator import Pool
from fractalc.codecs.pifs.search.classic.ica import ImperialistSearch
from fractalc.runtime.arrays import Array

SMOOTH, UPRIGHT, DIAGONAL = range(3)


class ClassedImperialistSearch(ImperialistSearch):
    def classify(self, pool: Pool, matches: Array) -> tuple[Array, Array]:
        edges = np.concatenate([block_edges(pool, matches["x"], matches["y"], pool.block), grid_edges(pool)])
        classes = classes_of(edges, self.options.distance_threshold, self.options.angle_threshold)
        return classes[: len(matches)], classes[len(matches) :].reshape(pool.rows, pool.columns)


def classes_of(edges: Array, distance_threshold: float, angle_threshold: float) -> Array:
    """Distances are measured against the largest, which puts every block inside the unit circle."""
    across, down = abs(edges["across"]), abs(edges["down"])
    distance, angle = np.hypot(across, down), np.degrees(np.arctan2(down, across))
    smooth, diagonal = distance <= distance_threshold * distance.max(), abs(angle - 45) < 45 - angle_threshold
    return np.select([smooth, diagonal], [SMOOTH, DIAGONAL], UPRIGHT).astype(np.uint8)
