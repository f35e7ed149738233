"""Frames that follow another. A block may be predicted from the moved frame before, and weights carry over."""

from collections.abc import Iterator, Sequence

from fractalc.basics.errors import damaged
from fractalc.codecs.hybrid.blocks import empty_code
from fractalc.codecs.hybrid.contexts import LEARNING_SHIFT, priors
from fractalc.codecs.hybrid.decoder import decode_planes
from fractalc.codecs.hybrid.filters import filtered
from fractalc.codecs.hybrid.header import StoredPlane, unpack_following, unpack_tile
from fractalc.codecs.hybrid.rebuilding import code_in_stages, rebuilt
from fractalc.container.file import File
from fractalc.entropy import range_coder
from fractalc.format_tools.frames import FrameDecoder
from fractalc.image.planes import is_chroma
from fractalc.runtime.arrays import Array


class HybridFrames(FrameDecoder):
    def __init__(self, first: File) -> None:
        stored = unpack_tile(first)
        self.first = [plane for plane in stored.planes if isinstance(plane, StoredPlane)]
        if not self.first:
            raise damaged("frames follow a layout that has none")
        super().__init__(first, stored.mixing, decode_planes(stored.planes, first.whole))
        self.weights = [priors(plane.tools.screen) for plane in self.first]

    def corrected(self, predicted: list[Array], data: bytes) -> list[Array]:
        stored, (_, _, width, height) = unpack_following(data, self.first), self.tile
        codes = [
            empty_code(width, height, is_chroma(index, len(stored)), plane.tools, plane.quantiser)._replace(follows=1)
            for index, plane in enumerate(stored)
        ]
        coders = [
            range_coder.reader(plane.streams[0], own, LEARNING_SHIFT)
            for plane, own in zip(stored, self.weights, strict=True)
        ]
        whole = rebuilt(
            codes, list(map(code_in_stages, coders, codes)), [plane.filters.strength > 0 for plane in stored], predicted
        )
        self.weights = [coder.weights for coder in coders]
        return [filtered(own, plane.filters, self.tile) for own, plane in zip(whole, stored, strict=True)]


def decode_frames(files: Sequence[File]) -> Iterator[Array]:
    return HybridFrames(files[0]).pixels_of(files)
