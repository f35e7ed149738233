"""The eight isometries of a rectangle, as three bits: mirror x, mirror y, and then swap the axes."""

from fractalc.runtime.kernel import inline

MIRROR_X, MIRROR_Y, TRANSPOSE = 1, 2, 4


@inline
def transform(isometry: int, x: int, y: int) -> tuple[int, int]:
    """Where a point, measured from a range block's centre, lies from its domain's centre."""
    x = -x if isometry & MIRROR_X else x
    y = -y if isometry & MIRROR_Y else y
    return (y, x) if isometry & TRANSPOSE else (x, y)
