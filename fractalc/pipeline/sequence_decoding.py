"""All the frames of a file in turn. A few groups are decoded at a time, side by side."""

from collections.abc import Callable, Iterator
from typing import TypeVar

from fractalc.basics.files import Sliceable
from fractalc.basics.limits import check_frames
from fractalc.container.grid import Tile
from fractalc.image.sequence_reading import Frame
from fractalc.options.viewing import Viewing
from fractalc.pipeline.deep_decoding import picture_with_samples
from fractalc.pipeline.reader import Reader
from fractalc.runtime import progress
from fractalc.runtime.threads import parallel_map, thread_count

Result = TypeVar("Result")

_MOST_GROUPS_AT_ONCE = 4
_PIXELS_HELD = 32 << 20  # of a group. A larger one is decoded a frame at a time


def each_frame(
    reader: Reader, viewing: Viewing, decode: Callable[[Reader, Viewing], Result]
) -> Iterator[tuple[Result, int]]:
    """With its duration. The reader's notes are whole once the last has been given."""
    contents = reader.contents
    sizes = [_pixels_a_frame(group.grid.whole, viewing) * group.frames for group in contents.groups]
    check_frames(contents.frames, sum(sizes), viewing.max_frames, viewing.max_pixels)
    is_held = max(sizes) <= _PIXELS_HELD and len(sizes) > 1
    at_once = min(thread_count(), _MOST_GROUPS_AT_ONCE) if is_held else 1

    def frames_of(index: int) -> Iterator[tuple[Result, int]]:
        own = reader.twin()
        for number, duration in enumerate(contents.groups[index].durations, contents.starts[index]):
            own.seek(number)
            with progress.step(1 / contents.frames):
                result = decode(own, viewing)
                progress.advance(0, f"frame {number + 1} of {contents.frames}")
            yield result, duration

    for first in range(0, len(sizes), at_once):
        indices = range(first, min(first + at_once, len(sizes)))
        for frames in (
            parallel_map(lambda index: list(frames_of(index)), indices) if at_once > 1 else [frames_of(first)]
        ):
            yield from frames


def _pixels_a_frame(whole: Tile, viewing: Viewing) -> int:
    window = viewing.window_in(whole)
    width, height = viewing.fitted(window.width, window.height).scaled(window.width, window.height)
    return max(width * height, window.width * window.height)


def frames_in(source: Sliceable, viewing: Viewing) -> Iterator[Frame]:
    return (Frame(*each) for each in each_frame(Reader(source, viewing), viewing, picture_with_samples))
