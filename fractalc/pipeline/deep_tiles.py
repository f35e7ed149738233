"""What a reader does differently for a deep picture."""

import numpy as np

from fractalc.container.codec_numbers import LOSSLESS
from fractalc.container.contents import Group
from fractalc.container.depth import Depth
from fractalc.container.grid import Tile
from fractalc.format_tools.deep_samples import samples_of_keys, samples_of_levels
from fractalc.image.deep import Deep, cast_to, shown
from fractalc.image.deep_resample import resized
from fractalc.runtime.arrays import Array


def samples_of_tile(decoded: Array, group: Group) -> Array:
    assert group.depth
    return (samples_of_keys if group.codec == LOSSLESS else samples_of_levels)(decoded, group.depth)


def shown_samples(samples: Array, depth: Depth, profile: bytes) -> Array:
    return shown(Deep(samples, depth), profile)


def stand_in(preview: Array | None, group: Group, tile: Tile) -> Array:
    """For a tile that is lost."""
    assert group.depth
    if preview is None:
        grey = np.full((tile.height, tile.width, group.channels), (group.depth.black + group.depth.white) / 2)
        if group.depth.alpha:
            grey[..., group.depth.alpha] = group.depth.opaque
        return cast_to(grey, group.depth)
    (height, width, _), grid = preview.shape, group.grid
    box = (
        tile.x * width / grid.width,
        tile.y * height / grid.height,
        tile.right * width / grid.width,
        tile.bottom * height / grid.height,
    )
    return resized(preview, group.depth, (tile.width, tile.height), box)
