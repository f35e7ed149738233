"""Rectangles of a picture, and the grid of tiles that covers it."""

from typing import NamedTuple

from fractalc.basics.errors import damaged


class Tile(NamedTuple):
    """Any rectangle of pixels."""

    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}+{self.x}+{self.y}"

    @property
    def right(self) -> int:
        return self.x + self.width

    @property
    def bottom(self) -> int:
        return self.y + self.height

    def window(self, zoom: int = 1) -> tuple[slice, slice]:
        return slice(self.y * zoom, self.bottom * zoom), slice(self.x * zoom, self.right * zoom)

    def clipped_to(self, other: "Tile") -> "Tile":
        x, y = max(self.x, other.x), max(self.y, other.y)
        return Tile(x, y, min(self.right, other.right) - x, min(self.bottom, other.bottom) - y)

    def relative_to(self, other: "Tile") -> "Tile":
        return self._replace(x=self.x - other.x, y=self.y - other.y)

    def grown(self, margin: int) -> "Tile":
        return Tile(self.x - margin, self.y - margin, self.width + 2 * margin, self.height + 2 * margin)


class Grid(NamedTuple):
    """Tiles are numbered row by row. Those at the right and the bottom end where the picture does."""

    width: int
    height: int
    tile_width: int
    tile_height: int
    overlap: int = 0  # the pixels that neighbours share

    @property
    def whole(self) -> Tile:
        return Tile(0, 0, self.width, self.height)

    @property
    def columns(self) -> int:
        return self._count(self.width, self.tile_width)

    @property
    def tile_count(self) -> int:
        return self.columns * self._count(self.height, self.tile_height)

    def tile(self, index: int) -> Tile:
        row, column = divmod(index, self.columns)
        x, y = column * (self.tile_width - self.overlap), row * (self.tile_height - self.overlap)
        return Tile(x, y, self.tile_width, self.tile_height).clipped_to(self.whole)

    def tiles(self) -> list[Tile]:
        return [self.tile(index) for index in range(self.tile_count)]

    def rows_touching(self, window: Tile) -> list[list[int]]:
        """The numbers of the tiles that have pixels in the window."""
        columns = self._touching(window.x, window.right, self.width, self.tile_width)
        rows = self._touching(window.y, window.bottom, self.height, self.tile_height)
        return [[row * self.columns + column for column in columns] for row in rows]

    def checked(self) -> "Grid":
        if min(self.tile_width, self.tile_height) <= 2 * self.overlap:
            raise damaged("its tiles overlap too far")
        return self

    def _count(self, length: int, side: int) -> int:
        return max(1, -(-(length - self.overlap) // (side - self.overlap)))

    def _touching(self, start: int, stop: int, length: int, side: int) -> range:
        stride = side - self.overlap
        return range(max(start - self.overlap, 0) // stride, min((stop - 1) // stride + 1, self._count(length, side)))


def single_tile(width: int, height: int) -> Grid:
    return Grid(width, height, width, height)
