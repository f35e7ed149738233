"""Clear pixels may hold any colour. Before a picture is enlarged, they take that of what is visible near them."""

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import kernel

PASSES = 6
OWN_WEIGHT = 64  # of a pixel's own colour, against a neighbour of the same alpha


def bled(colour: Array, alpha: Array) -> Array:
    colour, weights = colour.copy(), alpha.copy()
    for turn in range(PASSES):
        earlier_colour, earlier_weights = colour.copy(), weights.copy()
        _bleed(earlier_colour, earlier_weights, 255 if turn == 0 else 1, colour, weights)
    return np.asarray(colour, np.uint8)


@kernel
def _bleed(colour: Array, weights: Array, below: int, new_colour: Array, new_weights: Array) -> None:
    """Pixels whose weight is `below` this become the weighted mean of their 3x3, if that has any weight."""
    height, width, channels = colour.shape
    for y in range(height):
        for x in range(width):
            for channel in range(channels if weights[y, x] < below else 0):
                total = weighted = 0
                for v in range(max(y - 1, 0), min(y + 2, height)):
                    for u in range(max(x - 1, 0), min(x + 2, width)):
                        weight = signed(weights[unsigned(v), unsigned(u)]) * (OWN_WEIGHT if v == y and u == x else 1)
                        total, weighted = total + weight, weighted + weight * colour[unsigned(v), unsigned(u), channel]
                if total:
                    new_colour[y, x, channel] = (weighted + (total >> 1)) // total
                    new_weights[y, x] = max(weights[y, x], 1)
