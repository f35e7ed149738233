"""One reading of a file: the pixels of any window, from just the parts that it needs."""

import bisect
import copy
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from fractalc.basics.errors import FractalcError, damaged
from fractalc.basics.files import Sliceable
from fractalc.basics.forks import imported
from fractalc.basics.limits import check_frame_number, check_frames, check_size
from fractalc.catalogue.codecs import CODECS, open_file, open_preview
from fractalc.container import codec_numbers
from fractalc.container.contents import Group, PartlyDamagedError, name_of_entry
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.enlarging.interpolation import window_of_stretched
from fractalc.format_tools.grain import add_grain
from fractalc.format_tools.opacity import restore_opacity
from fractalc.format_tools.stitching import stitched
from fractalc.image.channels import with_channels
from fractalc.image.metadata import unpack_metadata
from fractalc.image.resample import enlarged_pixels
from fractalc.options.viewing import Viewing
from fractalc.pipeline.damage import Damage
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

Result = TypeVar("Result")

_GREY = 128
_DEEP = "fractalc.pipeline.deep_tiles"  # which the usual case need not wait for


@dataclass
class _Stream:
    """One tile of a group, decoded up to some frame."""

    frames: Iterator[Array]
    files: list[File]
    serves: set[int] = field(default_factory=set)  # the groups that have shown it: its own, and any that are lost
    position: int = -1
    latest: Array = field(default_factory=lambda: np.zeros(0))


class Reader:
    """With `viewing.partial`, it does without the parts that are damaged, and keeps an account of them."""

    def __init__(self, source: Sliceable, viewing: Viewing) -> None:
        self._viewing = viewing
        self.contents = open_file(source, viewing.partial, None if viewing.crop else viewing.max_pixels)
        self._damage = Damage(self.contents.wrong_length)
        self._previews: list[Array | None] = []
        self._checks: list[None] = []  # not empty once the whole has been checked. Twins share it
        self._number, self._streams = 0, dict[tuple[int, int], _Stream]()
        self.seek(viewing.frame or 0)

    def twin(self) -> "Reader":
        """For another thread, at another frame."""
        twin = copy.copy(self)
        twin._streams = {}
        return twin

    def seek(self, frame: int) -> None:
        check_frame_number(frame, self.contents.frames)
        self._frame, self._number = frame, bisect.bisect_right(self.contents.starts, frame) - 1
        self.group = self.contents.groups[self._number]
        self.codec, self.mode = CODECS[self.group.codec], self.contents.mode_of(self.group)
        self._streams = {key: stream for key, stream in self._streams.items() if self._number in stream.serves}
        self._has_a_sound_tile = False

    @property
    def duration(self) -> int:
        return self.group.durations[self._frame - self.contents.starts[self._number]]

    def notes(self) -> tuple[str, ...]:
        return self._damage.notes(any(preview is not None for preview in self._previews))

    def check_options(self, viewing: Viewing) -> None:
        if viewing.iterations is not None and self.group.codec != codec_numbers.BLOCKS:
            raise FractalcError(f"a {self.codec.name} file has no iterations to count; leave that option out")
        if viewing.iterations is not None and self.group.frames > 1:
            raise FractalcError("frames that follow each other have no iterations to count; leave that option out")
        if not self.has_zoom and viewing.enlarge == "maps" and viewing.scale > 1:
            raise FractalcError("deep pictures and frames are not enlarged by their maps; leave that option out")

    @property
    def has_zoom(self) -> bool:
        return not self.group.depth and self.contents.frames == 1

    def check_whole(self) -> None:
        """Unless only one frame of several is wanted."""
        if self._checks or (self.contents.frames > 1 and self._viewing.frame is not None):
            return
        self._checks.append(None)
        try:
            self.contents.check()
        except PartlyDamagedError as error:
            if not self._viewing.partial:
                raise
            self._damage.fault = self._damage.fault or error.cause

    def metadata(self) -> dict[bytes, bytes]:
        parts = self.contents.metadata.items()
        entries = {tag: self._unless_lost(name_of_entry(tag), part.read) for tag, part in parts}
        return {tag: entry for tag, entry in entries.items() if entry is not None}

    def profile(self) -> bytes:
        profile: bytes = unpack_metadata(self.metadata()).get("icc_profile", b"")
        return profile

    def preview(self) -> Array | None:
        if not self._previews:
            self._previews.append(self._unless_lost("preview", self._decoded_preview))
        return self._previews[0]

    def _decoded_preview(self) -> Array | None:
        if (data := open_preview(self.contents)) is None:
            return None
        reader = Reader(data, viewing := Viewing(max_pixels=self._viewing.max_pixels))
        check_size(reader.group.grid.width, reader.group.grid.height, viewing.max_pixels)
        with progress.portion(0):
            return reader.samples(reader.group.grid.whole, viewing)

    def tile_file(self, index: int) -> File | None:
        try:
            return self.group.tile_file(index)
        except PartlyDamagedError:
            if not self._viewing.partial:
                raise
        return None

    def pixels(self, window: Tile, viewing: Viewing) -> Array:
        return self.shown(self.samples(window, viewing))

    def shown(self, samples: Array) -> Array:
        """In 8 bits."""
        if self.mode != self.group.mode:
            return with_channels(samples, len(self.mode))
        return imported(_DEEP).shown_samples(samples, self.group.depth, self.profile()) if self.group.depth else samples

    def samples(self, window: Tile, viewing: Viewing) -> Array:
        """At `viewing.zoom` times the stored size."""
        group, zoom = self.group, viewing.zoom
        # Otherwise the maps are there to be seen, or the grain is too fine to be.
        has_grain = (
            group.grain and not group.depth and zoom == 1 and viewing.iterations is None and not viewing.halvings
        )
        whole_opacity = group.opacity if group.has_opacity else None
        needs_neighbours = has_grain or (whole_opacity and zoom > 1)
        around = window.grown(1 if needs_neighbours else 0).clipped_to(group.grid.whole)
        self._check_tile_size(viewing)

        pixels = stitched(group.grid, around, functools.partial(self._tile_pixels, viewing), zoom)
        if not self._has_a_sound_tile and self.preview() is None and self.contents.frames == 1:
            raise damaged("nothing is left of the pixels that are asked for")
        if whole_opacity is not None:
            check_size(group.grid.width if whole_opacity else 1, around.bottom, viewing.max_pixels)
            restore_opacity(pixels[..., -1], whole_opacity, zoom, around, group.grid.width)
        if has_grain and group.grain and (grain := self._unless_lost("grain", group.grain.read)) is not None:
            add_grain(pixels, grain, around, group.grid.whole)
        return pixels[window.relative_to(around).window(zoom)]

    def _check_tile_size(self, viewing: Viewing) -> None:
        """A tile is decoded whole, however little of it is in the window. In VQ and IFS it is the whole picture."""
        tile = self.group.grid.tile(0)
        width, height = viewing.scaled(tile.width, tile.height) if viewing.zoom > 1 else (tile.width, tile.height)
        if viewing.zoom > 1 or max(width, height) > self.codec.longest_tile:
            check_size(width, height, viewing.max_pixels)

    def _tile_pixels(self, viewing: Viewing, index: int) -> Array:
        if self.contents.frames > 1:
            return self._tile_of_frame(viewing, index)
        if (file := self.tile_file(index)) is None:
            self._damage.tiles.append(self.group.grid.tile(index))
            return self._stand_in(self.group.grid.tile(index), viewing.zoom)
        self._has_a_sound_tile = True
        return _finished(self.codec.decoder().decode(file, viewing), file, self.group, viewing.zoom)

    def _tile_of_frame(self, viewing: Viewing, index: int) -> Array:
        """A tile that is lost stays as the last sound group of its size and kind left it."""
        groups, starts = self.contents.groups, self.contents.starts
        for number in range(self._number, -1, -1):
            if _kind_of(groups[number]) != _kind_of(self.group):
                break
            try:
                return self._decoded_up_to(
                    number, index, min(self._frame, starts[number + 1] - 1) - starts[number], viewing
                )
            except PartlyDamagedError:
                if not self._viewing.partial:
                    raise
            self._damage.frames.add(range(starts[self._number], starts[self._number + 1]))
        return self._stand_in(self.group.grid.tile(index), 1)

    def _decoded_up_to(self, number: int, index: int, position: int, viewing: Viewing) -> Array:
        group, stream = self.contents.groups[number], self._streams.get((number, index))
        if stream is None or stream.position > position:
            files, codec = group.tile_frames(index), CODECS[group.codec]
            check_frames(1, (position + 1) * files[0].width * files[0].height, 1, viewing.max_pixels)
            frames = codec.frames(files) if len(files) > 1 else iter([codec.decoder().decode(files[0], viewing)])
            stream = _Stream(frames, files)
        self._streams.pop((number, index), None)  # until it is known not to have failed
        while stream.position < position:
            stream.latest, stream.position = next(stream.frames), stream.position + 1
        stream.serves.add(self._number)
        self._streams[number, index] = stream
        return _finished(stream.latest.copy(), stream.files[position], group, 1)

    def _stand_in(self, tile: Tile, zoom: int) -> Array:
        progress.advance(1)
        if self.group.depth:
            stand_in: Array = imported(_DEEP).stand_in(self.preview(), self.group, tile)
            return stand_in
        if (preview := self.preview()) is not None:
            pixels = window_of_stretched(preview, self.group.grid.width, self.group.grid.height, tile)
        else:
            pixels = np.full((tile.height, tile.width, self.group.channels), _GREY, np.uint8)
            pixels[..., -1] = 255 if self.group.mode.endswith("A") else _GREY
        return pixels if zoom == 1 else enlarged_pixels(pixels, zoom)

    def _unless_lost(self, name: str, read: Callable[[], Result]) -> Result | None:
        try:
            return read()
        except PartlyDamagedError:
            if not self._viewing.partial:
                raise
        self._damage.others.append(name)
        return None


def _kind_of(group: Group) -> object:
    return group.grid.tile(0), group.grid[:2], group.channels, group.depth and group.depth.type


def _finished(pixels: Array, file: File, group: Group, zoom: int) -> Array:
    """From what a codec gives for a tile to its samples."""
    if group.has_opacity and group.opacity is None:
        restore_opacity(pixels[..., -1], file.opacity, zoom, file.whole, file.width)
    return imported(_DEEP).samples_of_tile(pixels, group) if file.depth else pixels
