"""Training on an image's blocks, or a sample of many images' blocks, and choosing each block's word."""

from abc import abstractmethod
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.codecs.vq.codebook import blocks_of, unpack_codebook, with_channels
from fractalc.codecs.vq.header import FIXED, LAYOUT_NAMES, Stored, index_bits, pack_stored
from fractalc.codecs.vq.layout import write_indices, write_words
from fractalc.codecs.vq.nearest import MIDDLE, Vectors
from fractalc.encoder_control.encoder import Encoder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

MOST_TRAINING_BLOCKS = 1 << 17
_BLOCKS_A_STRIP = 1 << 16


class VqEncoder(Encoder):
    def __init__(self, pixels: Array, seed: int, **options: Any) -> None:
        super().__init__(pixels, seed)
        self.options, self.random = SimpleNamespace(**options), np.random.default_rng(seed)
        self._shared: bytes | None = options.get("codebook")

    @abstractmethod
    def train(self, vectors: Vectors, size: int) -> Array:
        """`size` words, from more distinct vectors than that."""

    def codebook(self, images: Iterable[Array]) -> Array:
        """In order of brightness, which the entropy layout counts on."""
        blocks, size = _sample(images, self.options.block, self.random), self.options.codebook_size
        rows = blocks.reshape(len(blocks), -1)
        words = np.unique(rows.view(f"V{rows.shape[1]}"))[:, None].view(np.uint8)
        if len(words) > size:
            words = np.rint(self.train(Vectors(blocks), size) + MIDDLE).clip(0, 255).astype(np.uint8)
        return words[np.argsort(words.sum(axis=1), kind="stable")].reshape(-1, *blocks.shape[1:])

    def payload(self, log_lambda: float, reuse: bool) -> bytes:
        shared = self._shared
        with progress.portion(0.95):
            words, label = (self.codebook([self.pixels]), None) if shared is None else unpack_codebook(shared)
        words, (size, block, _, _) = self._fitted(words), words.shape
        flat = words.reshape(size, -1).astype(np.float32) - MIDDLE
        strips = [Vectors(strip).nearest(flat).word.astype(np.int16) for strip in _strips(self.pixels, block)]
        indices = np.concatenate(strips).reshape(-(-len(self.pixels) // block), -1)
        self.report |= {"codebook_size": size, "index_bpp": index_bits(size) / block**2}
        layouts = sorted({FIXED, LAYOUT_NAMES.index(self.options.layout)})  # range coding can lose on noise
        return min(
            (
                pack_stored(
                    Stored(
                        layout,
                        block,
                        size,
                        label,
                        b"" if label else write_words(words, layout),
                        write_indices(indices, layout, size),
                    )
                )
                for layout in layouts
            ),
            key=len,
        )

    def _fitted(self, words: Array) -> Array:
        channels, own = self.pixels.shape[2], words.shape[3]
        if channels >= 3 > own:
            raise FractalcError("the image is in colour but the codebook is grey; train one on colour images")
        if own % 2 and channels % 2 == 0 and self.pixels[..., -1].min() < 255:
            raise FractalcError("the image is partly transparent but the codebook is not; train one on such images")
        return with_channels(words, channels)


def _strips(pixels: Array, block: int) -> Iterable[Array]:
    """The blocks, a bounded number at a time."""
    height = block * max(1, _BLOCKS_A_STRIP * block // pixels.shape[1])
    for top in range(0, len(pixels), height):
        yield blocks_of(pixels[top : top + height], block).reshape(-1, block, block, pixels.shape[2])


def _sample(images: Iterable[Array], block: int, random: np.random.Generator) -> Array:
    """Each block draws a lot, and the lowest lots stay. The sample has every channel that any image has."""
    blocks, lots = np.empty((0, block, block, 1), np.uint8), np.empty(0)
    for pixels in images:
        both = blocks.shape[3], pixels.shape[2]
        channels = (3 if max(both) >= 3 else 1) + any(count % 2 == 0 for count in both)
        for strip in _strips(pixels, block):
            blocks = np.concatenate([with_channels(blocks, channels), with_channels(strip, channels)])
            lots = np.concatenate([lots, random.random(len(strip))])
            if len(lots) > MOST_TRAINING_BLOCKS:
                kept = np.sort(np.argpartition(lots, MOST_TRAINING_BLOCKS)[:MOST_TRAINING_BLOCKS])
                blocks, lots = blocks[kept], lots[kept]
    if not len(blocks):
        raise FractalcError("there is no image to train on; give at least one")
    return blocks
