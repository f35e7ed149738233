"""Codebooks: arrays of bytes, by word, row, column and channel."""

import hashlib
import math

import numpy as np

from fractalc.basics.errors import FractalcError, damaged
from fractalc.codecs.vq.header import ENTROPY, Label, Stored, pack_stored, unpack_stored
from fractalc.codecs.vq.layout import read_words, write_words
from fractalc.container import MAGIC, codec_numbers
from fractalc.container.file import File, pack_file, unpack_file
from fractalc.runtime.arrays import Array

_SHEET_ZOOM, _SHEET_GAP = 8, 2


def blocks_of(pixels: Array, block: int) -> Array:
    """By row and column of blocks. The last ones are filled out by repeating the edge."""
    height, width, channels = pixels.shape
    whole = np.pad(pixels, [(0, -height % block), (0, -width % block), (0, 0)], "edge")
    return whole.reshape(len(whole) // block, block, -1, block, channels).swapaxes(1, 2)


def tiled(blocks: Array) -> Array:
    rows, _, block, _, channels = blocks.shape
    return blocks.swapaxes(1, 2).reshape(rows * block, -1, channels)


def with_channels(samples: Array, channels: int) -> Array:
    """Grey is the rounded mean of the colours, and missing alpha is opaque."""
    own = samples.shape[-1]
    if own == channels:
        return samples
    colour = samples[..., : 3 if own >= 3 else 1]
    if channels >= 3:
        colour = np.broadcast_to(colour, (*samples.shape[:-1], 3))
    elif own >= 3:
        colour = ((colour.sum(axis=-1, keepdims=True) + 1) // 3).astype(np.uint8)
    alpha = samples[..., -1:] if own % 2 == 0 else np.full_like(samples[..., :1], 255)
    return np.concatenate([colour, alpha] if channels % 2 == 0 else [colour], axis=-1)


def _digest(words: Array) -> int:
    return int.from_bytes(hashlib.sha256(bytes(words.shape[2:]) + words.tobytes()).digest()[:8])


def pack_codebook(words: Array, name: str) -> bytes:
    size, block, _, channels = words.shape
    stored = Stored(ENTROPY, block, size, Label(_digest(words), name), write_words(words, ENTROPY), b"")
    return pack_file(File(codec_numbers.CODEBOOK, block, block * size, channels, pack_stored(stored)))


def unpack_codebook(data: bytes) -> tuple[Array, Label]:
    try:
        file = unpack_file(data)
        if file.codec != codec_numbers.CODEBOOK:
            raise FractalcError("it is an image; make a codebook with vq train")
        stored = unpack_stored(file)
        words = read_words(stored.words, stored.layout, stored.size, stored.block, file.channels)
        if not stored.label or stored.label.digest != _digest(words):
            raise damaged("its words do not match its id")
    except FractalcError as error:
        cause = str(error) if data.startswith(MAGIC) else "it is not a .frc file; make a codebook with vq train"
        raise FractalcError(f"the codebook cannot be used: {cause}") from error
    return words, stored.label


def sheet(words: Array) -> Array:
    """The words, enlarged, in a square grid."""
    columns = math.ceil(math.sqrt(len(words)))
    large = words.repeat(_SHEET_ZOOM, axis=1).repeat(_SHEET_ZOOM, axis=2)
    gap = (_SHEET_GAP // 2,) * 2
    cells = np.pad(large, [(0, -len(words) % columns), gap, gap, (0, 0)], constant_values=255)
    return tiled(cells.reshape(-1, columns, *cells.shape[1:]))
