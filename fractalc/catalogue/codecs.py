"""Every codec that a file can name, and the opening of a file of any version."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from fractalc.basics.errors import damaged, too_new
from fractalc.basics.files import Sliceable
from fractalc.basics.forks import imported
from fractalc.basics.limits import check_size
from fractalc.codecs.hybrid import header as hybrid
from fractalc.codecs.ifs import header as ifs
from fractalc.codecs.lossless import header as lossless
from fractalc.codecs.pifs import header as pifs
from fractalc.codecs.vq import header as vq
from fractalc.container import MAGIC, version2
from fractalc.container.codec_numbers import BLOCKS, CODEBOOK, HYBRID, IFS, LOSSLESS, VQ
from fractalc.container.contents import Contents, Group, PartlyDamagedError, part_of
from fractalc.container.file import CHECKSUM, File, unpack_file, with_checksum
from fractalc.container.grid import Grid, single_tile
from fractalc.format_tools.tiles import TILE_SIDE, split_tiles
from fractalc.options.viewing import Viewing

if TYPE_CHECKING:
    from fractalc.runtime.arrays import Array


class Decoder(Protocol):
    """A codec's module `decoder`."""

    def decode(self, file: File, viewing: Viewing) -> "Array":
        """One tile."""


def _whole(file: File) -> tuple[Grid, list[bytes]]:
    return single_tile(file.width, file.height), [file.payload]


class Codec(NamedTuple):
    name: str
    package: str  # in `fractalc.codecs`
    describe: Callable[[list[File]], dict[str, Any]]  # from the headers of the tiles alone
    split: Callable[[File], tuple[Grid, list[bytes]]] = _whole  # a picture's payload into those of its tiles
    longest_tile: int = 0  # 0 if it has no tiles
    # The maps are what a paper's method or an IFS is there to show, so those keep them.
    enlarges_by_network: Callable[[File], bool] = lambda tile: False

    def decoder(self) -> Decoder:
        """Imported only now, so that a command waits for one codec at most."""
        decoder: Decoder = imported(f"fractalc.codecs.{self.package}.decoder")
        return decoder

    def frames(self, files: list[File]) -> Iterator["Array"]:
        """One tile in each frame of a group."""
        frames: Iterator[Array] = imported(f"fractalc.codecs.{self.package}.frames").decode_frames(files)
        return frames


CODECS = {
    BLOCKS: Codec("fractal", "pifs", pifs.describe, split_tiles, TILE_SIDE, pifs.is_adaptive),
    VQ: Codec("vq", "vq", vq.describe),
    CODEBOOK: Codec("codebook", "vq", vq.describe),
    IFS: Codec("ifs", "ifs", ifs.describe),
    HYBRID: Codec("hybrid", "hybrid", hybrid.describe, split_tiles, TILE_SIDE, lambda tile: True),
    LOSSLESS: Codec(
        "lossless", "lossless", lossless.describe, lossless.split, lossless.LONGEST_TILE, lambda tile: True
    ),
}


def open_file(source: Sliceable, partial: bool = False, max_pixels: int | None = None) -> Contents:
    """Of version 2, only the head is read. With `partial`, the file need not have its right length.

    `max_pixels` binds a file of version 1, which has no preview to do instead.
    """
    if source[: len(version2.START)] != version2.START:
        file = _version_1(source, partial)
        if max_pixels:
            check_size(file.width, file.height, max_pixels)
        return _contents_of(file)
    contents = version2.unpack_contents(source)
    for group in contents.groups:
        if max(group.grid.tile(0)[2:]) > _known(group.codec).longest_tile:
            raise damaged("its tiles do not suit its codec")
    if contents.wrong_length and not partial:
        raise PartlyDamagedError(contents.wrong_length)
    return contents


def open_preview(contents: Contents) -> bytes | None:
    """The file that is a file's preview, once it is seen to be what the head says."""
    if not (preview := contents.preview):
        return None
    own = open_file(data := preview.part.read())
    group = own.groups[0]
    if (
        own.preview
        or own.frames > 1
        or group.grid[:2] != preview[:2]
        or _kind_of(group) != _kind_of(contents.groups[0])
    ):
        raise damaged("its preview does not fit the picture")
    return data


def _kind_of(group: Group) -> object:
    return group.channels, group.depth and group.depth._replace(span=(0, 0))


def _known(codec: int) -> Codec:
    if codec not in CODECS:
        raise too_new(f"codec {codec}")
    return CODECS[codec]


def _version_1(source: Sliceable, partial: bool) -> File:
    data = source[:]
    if partial and data.startswith(MAGIC) and with_checksum(data[:-CHECKSUM]) != data:
        raise damaged("it has no table of parts, as large files do, so --partial cannot tell what is sound")
    return unpack_file(data)


def _contents_of(file: File) -> Contents:
    grid, tiles = _known(file.codec).split(file)
    group = Group(file.codec, file.channels, grid, list(map(part_of, tiles)), len(file.payload), opacity=file.opacity)
    return Contents(1, [group], {tag: part_of(entry) for tag, entry in file.metadata.items()})
