"""What goes around a codec's payload to make a file, in the oldest version that can hold it."""

import functools
from collections.abc import Callable
from dataclasses import replace

from fractalc.catalogue.codecs import CODECS
from fractalc.container.contents import Contents, Group, Preview, part_of, tile_of_frames
from fractalc.container.file import File, pack_file
from fractalc.container.grid import Grid
from fractalc.container.version2 import pack_contents
from fractalc.format_tools.opacity import pack_opacity
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

PreviewMaker = Callable[[int], Preview | None]  # from the bytes that the picture itself takes

_LEAST_BYTES_PREVIEWED = 40_000


class Envelope:
    def __init__(self, file: File, alpha: Array | None, preview_beside: PreviewMaker | None) -> None:
        """`file` lacks its payload and opacity. `alpha` is given if that needs an opacity."""
        self._file, self._alpha, self._preview_beside = file, alpha, preview_beside
        self._tile_opacities: dict[Grid, list[bytes]] = {}

    def around(self, payload: bytes, grain: bytes = b"") -> bytes:
        file, length = replace(self._file, payload=payload, opacity=self._opacity), len(payload) + len(self._opacity)
        preview = self._preview_beside(length) if self._preview_beside and length >= _LEAST_BYTES_PREVIEWED else None
        if not (preview or grain or file.depth):
            return pack_file(file)
        grid, tiles = CODECS[file.codec].split(file)
        if self._alpha is not None:
            tiles = [
                tile_of_frames([opacity], [tile])
                for opacity, tile in zip(self._opacities_of(grid, self._alpha), tiles, strict=True)
            ]
        parts = list(map(part_of, tiles))
        group = Group(
            file.codec, file.channels, grid, parts, len(payload), part_of(grain) if grain else None, depth=file.depth
        )
        metadata = {tag: part_of(entry) for tag, entry in file.metadata.items()}
        return pack_contents(Contents(2, [group], metadata, preview))

    @functools.cached_property
    def least_length(self) -> int:
        return len(pack_file(replace(self._file, opacity=self._opacity)))

    @functools.cached_property
    def _opacity(self) -> bytes:
        return b"" if self._alpha is None else pack_opacity(self._alpha)

    def _opacities_of(self, grid: Grid, alpha: Array) -> list[bytes]:
        if grid not in self._tile_opacities:
            self._tile_opacities[grid] = parallel_map(lambda tile: pack_opacity(alpha[tile.window()]), grid.tiles())
        return self._tile_opacities[grid]
