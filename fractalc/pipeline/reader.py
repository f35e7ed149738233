"""One reading of a file: the pixels of any window, from just the parts that it needs."""

import functools
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fractalc.basics.errors import FractalcError, damaged
from fractalc.basics.files import Sliceable
from fractalc.basics.forks import imported
from fractalc.basics.limits import check_size
from fractalc.catalogue.codecs import CODECS, open_file, open_preview
from fractalc.container import codec_numbers
from fractalc.container.contents import PartlyDamagedError, name_of_entry
from fractalc.container.file import File
from fractalc.container.grid import Tile
from fractalc.enlarging.interpolation import window_of_stretched
from fractalc.format_tools.grain import add_grain
from fractalc.format_tools.opacity import restore_opacity
from fractalc.format_tools.stitching import stitched
from fractalc.image.metadata import unpack_metadata
from fractalc.image.resample import enlarged_pixels
from fractalc.options.viewing import Viewing
from fractalc.pipeline.damage import Damage
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

Result = TypeVar("Result")

_GREY = 128
_DEEP = "fractalc.pipeline.deep_tiles"  # which the usual case need not wait for


class Reader:
    """With `viewing.partial`, it does without the parts that are damaged, and keeps an account of them."""

    def __init__(self, source: Sliceable, viewing: Viewing) -> None:
        self._viewing = viewing
        self.contents = open_file(source, viewing.partial, None if viewing.crop else viewing.max_pixels)
        self.group = self.contents.groups[0]
        self.codec = CODECS[self.group.codec]
        self._damage = Damage(self.contents.wrong_length)
        self._previews: list[Array | None] = []
        self._has_a_sound_tile = False

    def notes(self) -> tuple[str, ...]:
        return self._damage.notes(any(preview is not None for preview in self._previews))

    def check_options(self, viewing: Viewing) -> None:
        if viewing.iterations is not None and self.group.codec != codec_numbers.BLOCKS:
            raise FractalcError(f"a {self.codec.name} file has no iterations to count; leave that option out")
        if self.group.depth and viewing.enlarge == "maps" and viewing.scale > 1:
            raise FractalcError("a deep picture is not enlarged by its maps; leave that option out")

    def check_whole(self) -> None:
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
        if not self._has_a_sound_tile and self.preview() is None:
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
        if (file := self.tile_file(index)) is None:
            return self._stand_in(self.group.grid.tile(index), viewing.zoom)
        self._has_a_sound_tile = True
        pixels = self.codec.decoder().decode(file, viewing)
        if self.group.has_opacity and self.group.opacity is None:
            restore_opacity(pixels[..., -1], file.opacity, viewing.zoom, file.whole, file.width)
        return imported(_DEEP).samples_of_tile(pixels, self.group) if file.depth else pixels

    def _stand_in(self, tile: Tile, zoom: int) -> Array:
        self._damage.tiles.append(tile)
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
