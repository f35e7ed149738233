"""Changes of size for samples of any type, through Pillow's floats."""

import numpy as np
from PIL import Image

from fractalc.container.depth import Depth
from fractalc.image.deep import cast_to
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

Box = tuple[float, float, float, float]  # left, top, right and bottom


def resized(samples: Array, depth: Depth, size: tuple[int, int], box: Box | None = None) -> Array:
    """By the mean when shrinking, and otherwise by a cubic. Straight alpha weighs the colours."""
    box = box or (0, 0, samples.shape[1], len(samples))
    method = Image.Resampling.BOX if size[0] <= box[2] - box[0] else Image.Resampling.BICUBIC
    is_weighted = depth.alpha and not depth.is_premultiplied

    def plane_resized(plane: Array) -> Array:
        return np.asarray(Image.fromarray(plane.astype(np.float32)).resize(size, method, box), float)

    def band_resized(band: int) -> Array:
        with np.errstate(all="ignore"):
            if not is_weighted or band >= depth.colour_count:
                return cast_to(plane_resized(samples[..., band]), depth)
            opacity = samples[..., depth.alpha].astype(np.float32)
            weights = plane_resized(opacity)
            return cast_to(np.where(weights > 0, plane_resized(samples[..., band] * opacity) / weights, 0), depth)

    return np.dstack(parallel_map(band_resized, range(samples.shape[2])))
