"""Pre-emphasis: fine detail is made a little stronger before coding, by about as much as coding will weaken it.

Quantising rounds faint detail toward zero, and a map that is fitted by least squares is flatter than its block. That is
what turns skin and stone waxy. The emphasis is limited to a few grey levels, so edges get no halo that shows.
"""

import numpy as np

from fractalc.encoder_control.weighting import WeightedTile
from fractalc.image.planes import SAMPLE_ONE, clipped, surrounded

_GAIN_IN_16THS = 5


def emphasised(weighted: WeightedTile, limit: float) -> WeightedTile:
    """Only luma changes, and by no more than `limit` grey levels."""
    luma, most = weighted.planes[0], round(limit * SAMPLE_ONE)
    if not most:
        return weighted
    padded = surrounded(luma.samples, 1)
    across = (padded[:, :-2] + padded[:, 2:] + 2 * padded[:, 1:-1] + 2) >> 2
    detail = luma.samples - ((across[:-2] + across[2:] + 2 * across[1:-1] + 2) >> 2)
    reach = min(16 * most // _GAIN_IN_16THS, np.iinfo(np.int16).max // (2 * _GAIN_IN_16THS))
    samples = clipped(luma.samples + ((detail.clip(-reach, reach) * _GAIN_IN_16THS + 8) >> 4), chroma=False)
    return WeightedTile(weighted.mixing, [luma._replace(samples=samples), *weighted.planes[1:]])
