"""The frames of one tile. All that the first has taught is kept for the rest."""

from collections.abc import Iterator, Sequence

import numpy as np

from fractalc.basics.errors import damaged
from fractalc.codecs.lossless.bands.frames import decode_bands
from fractalc.codecs.lossless.contexts import FOLLOWING_ROWS, priors
from fractalc.codecs.lossless.header import PROPOSED, StoredBands, Tools, unpack_tile
from fractalc.codecs.lossless.model import MARGIN, colours_of, empty_model, following_model, pixels_of
from fractalc.codecs.lossless.streams import NO_COLOURS, code_tile, writer_for
from fractalc.codecs.lossless.syntax import code_regions, code_rows
from fractalc.container.file import File
from fractalc.entropy import range_coder
from fractalc.entropy.range_coder import SLOTS, Coder
from fractalc.format_tools.tiles import REGION
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array, plain_array
from fractalc.runtime.threads import checkpoint


class ColourFrames:
    """Layout 0, for reading or writing. `shape` is frames, rows, columns and channels."""

    def __init__(self, shape: tuple[int, ...], tools: Tools) -> None:
        frames, self._height, width, channels = shape
        self._model, self._weights = empty_model(width, self._height, channels, tools, frames), priors()
        self._tools = tools

    def write(self, pixels: Array) -> bytes:
        """Empty for a frame that repeats the one before."""
        colours = colours_of(pixels)
        if self._model.frame:
            before = self._model.colours[: self._model.frame].reshape(-1, self._model.pitch)[MARGIN:, MARGIN:-MARGIN]
            changed = colours != before
            if not changed.any():
                return b""
            for axis in range(2):
                changed = np.logical_or.reduceat(changed, np.arange(0, changed.shape[axis], REGION), axis)
            self._model.regions[...] = changed
        coder = writer_for(pixels, self._tools, self._weights)
        self._code(coder, colours)
        return range_coder.finish(coder) or b"\0"

    def read(self, stream: bytes) -> Array:
        if stream or not self._model.frame:
            self._code(range_coder.reader(stream, self._weights, self._tools.learning_shift), NO_COLOURS)
        return plain_array(pixels_of(self._model))

    def _code(self, coder: Coder, source: Array) -> None:
        model = self._model
        if not model.frame:
            code_tile(coder, model, self._tools, source, self._height)
            self._model = following_model(model)
            self._weights = np.append(coder.weights, np.zeros(FOLLOWING_ROWS * SLOTS, np.int32))
            return
        code_regions(coder, model.regions)
        for row in np.flatnonzero(model.regions.any(axis=1)).tolist():
            checkpoint()
            code_rows(coder, model, source, row * REGION, min((row + 1) * REGION, self._height))
        model.colours[: model.frame], self._weights = model.colours[model.frame :], coder.weights
        progress.advance(1)


def decode_frames(files: Sequence[File]) -> Iterator[Array]:
    is_grey, stored = unpack_tile(files[0])
    if isinstance(stored, StoredBands):
        return decode_bands(stored, files)
    if is_grey or stored.tools.kind != PROPOSED:
        raise damaged("frames follow a kind of tile that has none")
    frames = ColourFrames((len(files), files[0].height, files[0].width, files[0].channels), stored.tools)
    return map(frames.read, [stored.stream, *(file.payload for file in files[1:])])
