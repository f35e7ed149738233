"""One file of `decode` that has several frames."""

import itertools
from collections.abc import Iterator

from PIL import Image

from fractalc.basics.errors import FractalcError
from fractalc.basics.forks import imported
from fractalc.cli import batch
from fractalc.container.contents import Contents
from fractalc.container.depth import CMYK
from fractalc.image.any_format import file_in_format
from fractalc.image.deep import Deep
from fractalc.image.deep_writing import deep_writer, note_on_eight_bits, tiff_metadata
from fractalc.image.formats import apng
from fractalc.image.output_formats import format_of
from fractalc.options.depth import EIGHT_BITS
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import picture_from
from fractalc.pipeline.deep_decoding import deep_picture_from, depth_of
from fractalc.pipeline.reader import Reader
from fractalc.pipeline.sequence_decoding import each_frame

_ANIMATED = "PNG", "GIF", "WEBP", "AVIF"
_PAGE_DURATION = 100_000  # microseconds, where pages become an animation


def why_one_frame(contents: Contents, extension: str) -> str | None:
    """None if the format can hold them all."""
    name, remedy = format_of(extension), "numbered files, such as -o frame%03d.png,"
    if name not in (*_ANIMATED, "TIFF"):
        return f"this format holds only the first of its {contents.frames} frames; .png, .tif or {remedy} hold all"
    kinds = {
        (group.grid[:2], group.depth and group.depth._replace(span=(0, 0), black=0, white=0), contents.mode_of(group))
        for group in contents.groups
    }
    if name != "TIFF" and len(kinds) > 1:
        return f"its pages differ in size or kind, so this holds only the first; .tif or {remedy} hold all"
    return None


def sequence_outcome(reader: Reader, viewing: Viewing, extension: str) -> batch.Outcome:
    name, notes = format_of(extension), list[str]()
    write = _pages if name == "TIFF" else _animated_png if name == "PNG" else _through_pillow
    data = write(reader, viewing, extension, notes)
    window, frames = viewing.window_in(reader.group.grid.whole), reader.contents.frames
    width, height = viewing.fitted(window.width, window.height).scaled(window.width, window.height)
    record = {"width": width, "height": height, "mode": reader.mode, "frames": frames}
    return batch.Outcome(
        data, record, f"{frames} frames of {width}x{height} {reader.mode}", (*reader.notes(), *dict.fromkeys(notes))
    )


def _pages(reader: Reader, viewing: Viewing, extension: str, notes: list[str]) -> bytes:
    if reader.contents.is_animation:
        notes.append("this format cannot hold the durations of frames; .png can")
    pictures = (picture for picture, _ in each_frame(reader, viewing, deep_picture_from))
    pages = ((deep, tiff_metadata(deep, metadata, notes)) for deep, metadata, _ in pictures)
    data: bytes = imported("fractalc.image.formats.tiff_writing").write_pages(pages)
    return data


def _animated_png(reader: Reader, viewing: Viewing, extension: str, notes: list[str]) -> bytes:
    if (depth := depth_of(reader, viewing)).colours == CMYK:
        notes.append(note_on_eight_bits(depth))
        viewing = viewing._replace(depth=EIGHT_BITS)
    write, frames = (
        deep_writer(depth_of(reader, viewing), b"", extension),
        each_frame(reader, viewing, deep_picture_from),
    )
    first = next(frames)

    def still(deep: Deep, is_first: bool) -> bytes:
        assert write
        data, lost = write(deep, first[0].metadata if is_first else {})
        notes.extend(lost if is_first else ())
        return data

    contents = reader.contents
    timed = ((picture.deep, _duration(contents, own)) for picture, own in itertools.chain([first], frames))
    return apng.write(timed, contents.frames, _plays(contents), still)


def _through_pillow(reader: Reader, viewing: Viewing, extension: str, notes: list[str]) -> bytes:
    contents, name = reader.contents, format_of(extension)
    if reader.group.depth and viewing.depth != EIGHT_BITS:
        notes.append(note_on_eight_bits(reader.group.depth))
    frames: Iterator[tuple[Image.Image, int]] = (
        (picture.to_image(), own) for picture, own in each_frame(reader, viewing, picture_from)
    )
    (first, *later), durations = zip(*frames, strict=True)
    timing: dict[str, object] = {"duration": [round(_duration(contents, own) / 1000) for own in durations]}
    if name != "GIF" or contents.loop is not None or not contents.is_animation:
        timing["loop"] = min(_plays(contents), 0xFFFF)
    try:
        data, lost = file_in_format(first, name, extension, later, timing)
    except (MemoryError, FractalcError):
        raise
    except Exception as error:  # encoders raise almost anything
        raise FractalcError(f"cannot store these frames as {name} ({error}); use .png") from error
    notes.extend(lost)
    return data


def _duration(contents: Contents, own: int) -> int:
    return own if contents.is_animation else _PAGE_DURATION


def _plays(contents: Contents) -> int:
    """An animation that does not say plays once."""
    return int(contents.is_animation) if contents.loop is None else contents.loop
