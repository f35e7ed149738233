"""From a stored system to pixels."""

import numpy as np

from fractalc.codecs.ifs.chaos import ink_of
from fractalc.codecs.ifs.header import unpack_system
from fractalc.container.file import File
from fractalc.options.viewing import Viewing
from fractalc.runtime.arrays import Array


def decode(file: File, viewing: Viewing) -> Array:
    system = unpack_system(file)
    ink = ink_of(system, file.width * viewing.zoom, file.height * viewing.zoom)
    return np.asarray((ink == system.light) * np.uint8(255))[..., None]
