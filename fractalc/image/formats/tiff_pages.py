"""Which directory of a TIFF is the picture. Others may be previews, the levels of a pyramid, masks or further pages."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

from tifffile import TiffFile, TiffPages

from fractalc.image.losses import MaskLoss, frame_loss


def main_page(file: TiffFile) -> tuple[Any, list[str]]:
    """The first picture at full resolution, and notes on what else the file holds."""
    directories = list(_directories(file))
    pages = _at_full_resolution(directories)
    notes = frame_loss(max(len(pages), frames_without_directories(file)))
    if not all(each.is_mask for each in directories) and any(each.is_mask for each in directories):
        notes.append(MaskLoss("its separate transparency mask is left out"))
    return pages[0], notes + note_on_lost_pages(file)


def note_on_lost_pages(file: TiffFile) -> list[str]:
    """tifffile stops at a link that leads nowhere. That is no error, since some writers leave one in a whole file."""
    count = len(file.pages)
    file.filehandle.seek(file.pages.next_page_offset or 0)
    is_last = not any(file.filehandle.read(file.tiff.offsetsize))
    return [] if is_last else [f"its list of pages breaks off after {count}, so any later ones are lost"]


def full_pages(file: TiffFile) -> list[Any]:
    return _at_full_resolution(list(_directories(file)))


def _at_full_resolution(directories: list[Any]) -> list[Any]:
    pictures = [each for each in directories if not each.is_mask] or directories
    return [each for each in pictures if not each.is_reduced] or [max(pictures, key=_pixels)]


def starting_at(stream: io.BytesIO, page: Any) -> bytes:
    """The file, with this page as its first. Pillow reaches no SubIFD otherwise.

    The stream is changed in place, since copying a stack for each of its pages would take most of the time.
    """
    length, order = page.parent.tiff.offsetsize, page.parent.byteorder
    offset = page.offset.to_bytes(length, "little" if order == "<" else "big")
    if stream.getvalue()[length : 2 * length] != offset:
        stream.seek(length)
        stream.write(offset)
    return stream.getvalue()


def _pixels(page: Any) -> int:
    return int(page.imagewidth * page.imagelength)


def _directories(file: TiffFile) -> Iterator[Any]:
    """A directory that is not called a preview, but has a larger picture beneath it, is one all the same."""
    for index in range(len(file.pages)):
        page: Any = file.pages[index].aspage()
        beneath = []
        with contextlib.suppress(Exception):  # editors copy the tag without what it points to
            beneath = [each.aspage() for each in TiffPages(page)] if page.subifds else []
        if not any(_pixels(each) > _pixels(page) for each in beneath):
            yield page
        yield from (each for each in beneath if _pixels(each) >= _pixels(page) or each.is_mask)


def frames_without_directories(file: TiffFile) -> int:
    """ImageJ and MetaMorph may store a whole stack behind one directory."""
    with contextlib.suppress(Exception):
        if len(file.pages) == 1 and (file.is_imagej or file.is_stk or file.is_shaped):
            return int(file.series[0].size // file.pages[0].size)
    return 1
