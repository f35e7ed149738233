"""What all searches share."""

from fractalc.codecs.pifs.code import CONTRAST_ONE
from fractalc.image.planes import surrounded
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import inline

BORDER = 96  # enough to read any block that touches a plane, and any domain centred within 32 samples of it


def padded(plane: Array) -> Array:
    return surrounded(plane, BORDER)


@inline
def error_removed(covariance: float, energy: float, contrast: int) -> float:
    """The squared error that a source removes from a flat block."""
    ratio = contrast / CONTRAST_ONE
    return ratio * (2 * covariance - ratio * energy)
