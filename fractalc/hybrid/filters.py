"""What is done to a rebuilt plane before it is shown."""

from fractalc.coding.parts import Part
from fractalc.coding.restoration import restore
from fractalc.hybrid.deblocking import deblocked, typical_steps
from fractalc.hybrid.enhancing import corrected, corrections
from fractalc.hybrid.header import Filters
from fractalc.hybrid.rebuilding import Rebuilt
from fractalc.image.planes import clipped
from fractalc.runtime.arrays import Array


def filter_noise(plane: Rebuilt) -> int:
    return min(int(typical_steps(plane.code).mean()) // 5 + 1, 1024)


def visible(plane: Rebuilt, samples: Array, part: Part) -> Array:
    return clipped(samples[: part.height, : part.width], bool(plane.code.chroma))


def filtered(plane: Rebuilt, filters: Filters, part: Part) -> Array:
    return finished(plane, softened(plane, filters), filters, part)


def softened(plane: Rebuilt, filters: Filters) -> Array:
    return deblocked(plane.code, plane.samples) if filters.deblocked else plane.samples


def finished(plane: Rebuilt, whole: Array, filters: Filters, part: Part) -> Array:
    """The network and restoration, for the samples that `softened` gave."""
    samples = visible(plane, whole, part)
    if filters.strength and not plane.code.chroma:
        samples = corrected(samples, corrections(plane, whole), filters.strength)
    if not filters.restoration:
        return samples
    return restore(samples, filters.restoration, filter_noise(plane), bool(plane.code.chroma))
