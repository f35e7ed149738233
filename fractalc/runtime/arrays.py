"""Names for array types, and the form that kernels take arrays in."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Record: TypeAlias = Any  # one element of a structured array; kernels reach its fields as attributes


def plain_array(array: Array) -> Array:
    """Contiguous and writable, since a kernel is compiled again for each other kind."""
    return np.require(array, requirements=("C", "W"))


X, Y = range(2)  # along the last axis of an array of points or offsets
