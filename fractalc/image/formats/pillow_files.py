"""The file that a Pillow image came from. Loading drops low bits and some tags, and `save` always loads."""

import contextlib
import io
import os
import struct
from pathlib import Path
from typing import Any

from PIL import Image, ImageFile, UnidentifiedImageError

from fractalc.basics.forks import no_fork


def opened(data: bytes) -> ImageFile.ImageFile:
    """As `Image.open`, but without Pillow's pixel limit, for which ours stands in."""
    reason = "no format matches its header"
    for load_plugins in (Image.preinit, _load_all_plugins):
        load_plugins()
        for name in list(Image.ID):
            factory, accepts = Image.OPEN[name]
            try:
                verdict = accepts is None or accepts(data[:16])
                if isinstance(verdict, str):
                    reason = verdict
                elif verdict:
                    return factory(io.BytesIO(data), "")
            except (SyntaxError, IndexError, TypeError, struct.error) as error:  # how a plugin declines a file
                reason = str(error) if accepts else reason
    raise UnidentifiedImageError(reason)


def _load_all_plugins() -> None:
    with no_fork:
        Image.init()


def is_unloaded(image: Image.Image) -> bool:
    return bool(getattr(image, "tile", None))


def file_behind(image: Image.Image) -> bytes | None:
    """None if it is gone, or holds another picture by now."""
    if is_unloaded(image):
        return _contents(getattr(image, "fp", None))
    # pillow-jxl-plugin keeps the bytes, and formats that can have frames keep the stream.
    data = getattr(image, "fc", None) or _contents(getattr(image, "_fp", None))
    with contextlib.suppress(Exception):
        if not data and (path := Path(os.fsdecode(getattr(image, "filename", "")))).is_file():
            data = path.read_bytes()
        with opened(data or b"") as twin:
            twin.seek(image.tell())
            if (twin.format, twin.mode, twin.size) == (image.format, image.mode, image.size):
                return data
    return None


def is_unchanged(image: Image.Image, data: bytes) -> bool:
    """Whether it has the pixels that Pillow reads from this file."""
    if is_unloaded(image):
        return True
    with contextlib.suppress(Exception), opened(data) as twin:
        twin.seek(image.tell())
        return twin.tobytes() == image.tobytes()
    return False


def _contents(file: Any) -> bytes | None:
    with contextlib.suppress(Exception):  # it may be closed, or stand for an error that Pillow has put off
        position = file.tell()
        file.seek(0)
        data: bytes = file.read()
        file.seek(position)
        return data
    return None
