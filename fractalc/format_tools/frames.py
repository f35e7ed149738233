"""The frames of one tile in a lossy codec: the first stands alone, and each other follows from the one before."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from fractalc.container.fields import FieldReader, FieldWriter
from fractalc.container.file import File
from fractalc.format_tools.compensation import SOFT_TAPS, TAPS, by_pixel, compensated
from fractalc.format_tools.mixed_colours import levels_from, pixels_from
from fractalc.format_tools.mixing import Mixing
from fractalc.format_tools.motion import MotionCoder
from fractalc.image.planes import clipped, is_chroma
from fractalc.runtime.arrays import Array


class FrameDecoder(ABC):
    """An encoder runs one too, to know what its frames will lean on."""

    def __init__(self, first: File, mixing: Mixing, planes: list[Array]) -> None:
        self.tile, self.mixing, self.planes = first.whole, mixing, planes
        self.motion = MotionCoder(first.width, first.height)

    @abstractmethod
    def corrected(self, predicted: list[Array], data: bytes) -> list[Array]:
        """A frame's planes, from the moved ones of the frame before and the codec's own bytes."""

    def predicted(self, cells: Array) -> list[Array]:
        return [
            clipped(compensated(plane, cells, SOFT_TAPS if index else TAPS), is_chroma(index, len(self.planes)))
            for index, plane in enumerate(self.planes)
        ]

    def advance(self, payload: bytes) -> None:
        """An empty payload repeats the frame."""
        if payload:
            stream, data = FieldReader(payload).sections(2)
            cells = self.motion.read(stream)
            self.finish(cells, self.predicted(cells), data)

    def finish(self, cells: Array, predicted: list[Array], data: bytes) -> None:
        planes = self.corrected(predicted, data) if data else predicted
        if cells["is_still"].any():
            is_still = by_pixel(cells["is_still"] > 0, planes[0].shape)
            planes = [np.where(is_still, old, new) for old, new in zip(self.planes, planes, strict=True)]
        self.planes = planes

    def pixels_of(self, files: Sequence[File]) -> Iterator[Array]:
        for index, file in enumerate(files):
            self.advance(file.payload if index else b"")
            yield (levels_from if file.depth else pixels_from)(self.planes, self.mixing)


def pack_frame(motion: bytes, data: bytes) -> bytes:
    return FieldWriter().finish([motion, data])
