"""From indices and words to pixels."""

from fractalc.basics.errors import FractalcError, damaged
from fractalc.codecs.vq.codebook import sheet, tiled, unpack_codebook, with_channels
from fractalc.codecs.vq.header import Stored, unpack_stored
from fractalc.codecs.vq.layout import read_indices, read_words
from fractalc.container import codec_numbers
from fractalc.container.file import File
from fractalc.image.resample import enlarged_pixels
from fractalc.options.viewing import Viewing
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array


def decode(file: File, viewing: Viewing) -> Array:
    if file.codec == codec_numbers.CODEBOOK:
        raise FractalcError("this is a codebook, not an image; to see its words, use info --codebook-image")
    stored = unpack_stored(file)
    words = _words(file, stored, viewing.codebook)
    grid = (-(-side // stored.block) for side in (file.height, file.width))
    pixels = tiled(words[read_indices(stored.indices, stored.layout, stored.size, *grid)])[: file.height, : file.width]
    if viewing.zoom > 1:
        pixels = enlarged_pixels(pixels, viewing.zoom)
    progress.advance(1)
    return pixels


def codebook_image(file: File, viewing: Viewing) -> Array:
    return sheet(_words(file, unpack_stored(file), viewing.codebook))


def _words(file: File, stored: Stored, codebook: bytes | None) -> Array:
    if not stored.label or file.codec == codec_numbers.CODEBOOK:
        return read_words(stored.words, stored.layout, stored.size, stored.block, file.channels)
    if codebook is None:
        raise FractalcError(f"it needs the codebook {stored.label}; give that with --codebook")
    words, label = unpack_codebook(codebook)
    if label.digest != stored.label.digest:
        raise FractalcError(f"it needs the codebook {stored.label}, not the one {label}; give that with --codebook")
    if words.shape[:2] != (stored.size, stored.block):
        raise damaged("it misstates the shape of its codebook")
    return with_channels(words, file.channels)
