"""A tile's pixels to its stream, and back."""

import numpy as np

from fractalc.codecs.lossless.contexts import priors
from fractalc.codecs.lossless.header import MIXED, StoredTile, Tools
from fractalc.codecs.lossless.model import Model, colours_of, empty_model, pixels_of
from fractalc.codecs.lossless.syntax import code_regions, code_rows
from fractalc.container.grid import Tile
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import Coder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import checkpoint

NO_COLOURS = np.zeros((0, 0), np.int32)  # a reader's source
_MOST_WORDS_A_SAMPLE = 3  # noise takes half a word
_PIXELS_BETWEEN_CHECKS = 1 << 16


def writer_for(pixels: Array, tools: Tools, weights: Array) -> Coder:
    return range_coder.writer(_MOST_WORDS_A_SAMPLE * pixels.size + 256, weights, tools.learning_shift)


def write_tile(pixels: Array, tools: Tools, regions: Array) -> bytes:
    coder = writer_for(pixels, tools, priors())
    write_with(coder, pixels, tools, regions)
    return range_coder.finish(coder)


def write_with(coder: Coder, pixels: Array, tools: Tools, regions: Array) -> None:
    height, width, channels = pixels.shape
    model = empty_model(width, height, channels, tools)
    if tools.kind == MIXED:
        model.regions[...] = regions
    code_tile(coder, model, tools, colours_of(pixels), height)


def read_tile(stored: StoredTile, tile: Tile, channels: int) -> Array:
    model = empty_model(tile.width, tile.height, channels, stored.tools)
    coder = range_coder.reader(stored.stream, priors(), stored.tools.learning_shift)
    code_tile(coder, model, stored.tools, NO_COLOURS, tile.height)
    return pixels_of(model)


def code_tile(coder: Coder, model: Model, tools: Tools, source: Array, height: int) -> None:
    if tools.kind == MIXED:
        code_regions(coder, model.regions)
    rows = max(_PIXELS_BETWEEN_CHECKS // model.width, 1)
    for first in range(0, height, rows):
        checkpoint()
        code_rows(coder, model, source, first, min(first + rows, height))
        progress.advance(min(rows, height - first) / height)
