"""From any file to its samples in their own type, or with any number of bits."""

from typing import NamedTuple

import numpy as np

from fractalc.basics.files import Sliceable
from fractalc.basics.limits import check_size
from fractalc.container.contents import Group
from fractalc.container.depth import CMYK, Depth
from fractalc.image.carried import decoded_metadata
from fractalc.image.deep import Deep, from_pixels, shown, with_bits
from fractalc.image.deep_resample import resized
from fractalc.image.metadata import Metadata
from fractalc.image.picture import Picture
from fractalc.image.resample import nearest_resized
from fractalc.options.depth import EIGHT_BITS, bits_of
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import picture_from
from fractalc.pipeline.reader import Reader

_CUBIC_MARGIN = 2


class DeepPicture(NamedTuple):
    deep: Deep
    metadata: Metadata
    notes: tuple[str, ...]


def decode_with_samples(source: Sliceable, viewing: Viewing) -> Picture:
    return picture_with_samples(Reader(source, viewing), viewing)


def picture_with_samples(reader: Reader, viewing: Viewing) -> Picture:
    """As `picture_from`, but a deep file's samples come too."""
    if reader.group.depth is None:
        return picture_from(reader, viewing)
    deep, metadata, notes = deep_picture_from(reader, viewing)
    pixels = shown(deep, metadata.get("icc_profile", b""))
    if deep.depth.colours == CMYK:
        metadata.pop("icc_profile", None)
    return Picture(pixels, metadata, notes, deep)


def _goes_through_eight_bits(group: Group, viewing: Viewing) -> bool:
    is_cmyk = group.depth is not None and group.depth.colours == CMYK
    return group.depth is None or viewing.depth == EIGHT_BITS or (is_cmyk and bits_of(viewing.depth) is not None)


def depth_of(reader: Reader, viewing: Viewing) -> Depth:
    """That of what `deep_picture_from` gives."""
    group = reader.group
    one_pixel = from_pixels(np.zeros((1, 1, len(reader.mode)), np.uint8))
    if group.depth and not _goes_through_eight_bits(group, viewing):
        one_pixel = Deep(np.zeros((1, 1, group.channels), group.depth.type), group.depth)
    return _with_bits_asked_for(one_pixel, viewing).depth


def _with_bits_asked_for(deep: Deep, viewing: Viewing) -> Deep:
    return with_bits(deep, bits) if (bits := bits_of(viewing.depth)) else deep


def deep_picture_from(reader: Reader, viewing: Viewing) -> DeepPicture:
    depth, whole = reader.group.depth, reader.group.grid.whole
    if depth is None or _goes_through_eight_bits(reader.group, viewing):
        picture = picture_from(reader, viewing)
        pixels = picture.pixels if picture.mode == reader.mode else np.asarray(picture.to_image())
        return DeepPicture(_with_bits_asked_for(from_pixels(pixels), viewing), picture.metadata, picture.notes)

    window = viewing.window_in(whole)
    viewing = viewing.fitted(window.width, window.height)
    size = viewing.scaled(window.width, window.height)
    reader.check_options(viewing)
    check_size(*max((window.width, window.height), size), viewing.max_pixels)
    if viewing.crop is None:
        reader.check_whole()
    is_smooth = size != (window.width, window.height) and not (viewing.enlarge == "nearest" and viewing.scale > 1)
    around = window.grown(_CUBIC_MARGIN * is_smooth).clipped_to(whole)
    samples, inner = reader.samples(around, viewing._replace(scale=1)), window.relative_to(around)
    if is_smooth:
        samples = resized(samples, depth, size, (inner.x, inner.y, inner.right, inner.bottom))
    elif viewing.scale > 1:
        samples = nearest_resized(samples, *size)
    metadata = decoded_metadata(reader.metadata(), reader.group, size, (window.width, window.height), is_shown=False)
    return DeepPicture(_with_bits_asked_for(Deep(samples, depth), viewing), metadata, reader.notes())
