"""Rough prices in bits, for choosing a partition before any block's contexts are known.

They were tuned together for the smallest files, so each stands in for more than its own field.
"""

import numpy as np

CUT = 1.7
KEEP_WHOLE = 0.7
COLUMNS_FIRST = 0.01  # quarters can be reached by either cut first; always cutting rows first makes that choice free
FLAT_BLOCK, CENTRED_BLOCK, CFL_BLOCK = 0.2, 2.8, 4.5
CHEAPEST_SEARCHED_BLOCK = 12
MEAN, MEAN_PER_DOUBLING, MEAN_DISAGREEMENT = 1.0, 1.2, 0.3

# A domain's faintest detail does not survive coding. This many bits' worth of its energy is assumed to be noise.
PARTITION_NOISE, POLISH_NOISE = 4.0, 1.0

WIDEST_REACH = 16
_PLACE = np.log2(1 + abs(np.arange(-WIDEST_REACH, WIDEST_REACH)))
_PLACE = _PLACE[:, None] + _PLACE
# By whether the domain is turned or inverted, and by its place in the widest window.
DOMAIN = np.stack([8 + 1.3 * _PLACE, 11.5 + 1.5 * _PLACE]).astype(np.float32)
