"""From any file to its picture, or a window of that, at any size."""

from fractalc.basics.files import Sliceable
from fractalc.basics.limits import check_size
from fractalc.container.contents import Preview
from fractalc.container.grid import Grid, Tile
from fractalc.enlarging.enlarge import MARGIN, enlarged_to, origin_of
from fractalc.image.carried import decoded_metadata
from fractalc.image.picture import Picture
from fractalc.image.resample import area_resized, averaged_between, edges_over, nearest_resized
from fractalc.options.viewing import Viewing
from fractalc.pipeline.reader import Reader
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array

_DECODING_SHARE = 0.25  # of the time, when the network enlarges
_PREVIEW_EDGE_UNIT = 256  # a window's edges fall between a preview's pixels, and are placed to this fraction of one


def decode_picture(source: Sliceable, viewing: Viewing) -> Picture:
    return picture_from(Reader(source, viewing), viewing)


def picture_from(reader: Reader, viewing: Viewing) -> Picture:
    window = viewing.window_in(reader.group.grid.whole)
    viewing = viewing.fitted(window.width, window.height)
    size = viewing.scaled(window.width, window.height)
    reader.check_options(viewing)
    pixels = _from_preview(reader, window, size, viewing)
    if pixels is None:
        pixels = _from_tiles(reader, window, size, viewing)
    metadata = decoded_metadata(reader.metadata(), reader.group, size, (window.width, window.height))
    return Picture(pixels, metadata, reader.notes())


def _from_preview(reader: Reader, window: Tile, size: tuple[int, int], viewing: Viewing) -> Array | None:
    preview, grid = reader.contents.preview, reader.group.grid
    if (
        not preview
        or viewing.scale >= 1
        or viewing.iterations is not None
        or not _suffices(preview, grid, window, size)
    ):
        return None
    if (pixels := reader.preview()) is None:
        return None
    columns = edges_over(window.x, window.width, size[0], _PREVIEW_EDGE_UNIT * preview.width, grid.width)
    rows = edges_over(window.y, window.height, size[1], _PREVIEW_EDGE_UNIT * preview.height, grid.height)
    return averaged_between(reader.shown(pixels), columns, _PREVIEW_EDGE_UNIT, rows, _PREVIEW_EDGE_UNIT)


def _suffices(preview: Preview, grid: Grid, window: Tile, size: tuple[int, int]) -> bool:
    """Whether it has as many pixels in the window as are asked for, to the nearest whole one."""
    axes = (size[0], window.width, preview.width, grid.width), (size[1], window.height, preview.height, grid.height)
    return all((2 * wanted - 1) * whole <= 2 * seen * own for wanted, seen, own, whole in axes)


def _from_tiles(reader: Reader, window: Tile, size: tuple[int, int], viewing: Viewing) -> Array:
    check_size(*max((window.width, window.height), size), viewing.max_pixels)
    if viewing.crop is None:
        reader.check_whole()
    if viewing.enlarge == "nearest" and viewing.scale > 1:
        return nearest_resized(reader.pixels(window, viewing._replace(scale=1)), *size)
    if not _wants_network(reader, window, viewing):
        is_hasty = reader.contents.preview is not None and viewing.iterations is None
        return area_resized(reader.pixels(window, viewing.hasty() if is_hasty else viewing), *size)
    around = window.grown(MARGIN).clipped_to(reader.group.grid.whole)
    with progress.portion(_DECODING_SHARE):
        pixels = reader.pixels(around, viewing._replace(scale=1))
    with progress.portion(1 - _DECODING_SHARE):
        return enlarged_to(pixels, window.relative_to(around), *size, origin_of(reader.group))


def _wants_network(reader: Reader, window: Tile, viewing: Viewing) -> bool:
    if viewing.scale <= 1:
        return False
    if not reader.has_zoom:
        return True
    if viewing.enlarge:
        return viewing.enlarge == "network"
    if viewing.iterations is not None:  # whoever counts rounds wants to see the maps
        return False
    tile = reader.tile_file(reader.group.grid.rows_touching(window)[0][0])
    return tile is None or reader.codec.enlarges_by_network(tile)
