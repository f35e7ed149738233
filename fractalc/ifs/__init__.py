"""Iterated function systems: a whole binary picture as a few affine maps.

`encode`, `render`, `export` and `decode` are public; the modules inside are private.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PIL import Image

    from fractalc.api import Data
    from fractalc.image.reading import Source

__all__ = ["decode", "encode", "export", "render"]


def encode(
    image: Source,
    method: str = "default",
    *,
    animate: str | os.PathLike[str] | None = None,
    overlay: str | os.PathLike[str] | None = None,
    **options: Any,
) -> bytes:
    """As `fractalc ifs encode`. Ctrl-C ends the search and returns its best."""
    from fractalc import api
    from fractalc.files import write_file
    from fractalc.ifs.pictures import check_names, illustrations
    from fractalc.image.reading import log_notes, read_picture

    request = api.request_for(api.member("ifs", method), options)
    names = [None if name is None else os.fspath(name) for name in (overlay, animate)]
    check_names(*names)
    picture = log_notes(read_picture(image, request.max_pixels), image)
    encoded = api.encode_picture(picture, request)
    for name, data in illustrations(picture.pixels, request.options, [*encoded.stages, encoded.data], *names):
        write_file(Path(name), data, sources=[image] if isinstance(image, str | os.PathLike) else [])
    return encoded.data


def render(
    source: Data, size: tuple[int, int] | str | None = None, entry: str | None = None, **options: Any
) -> Image.Image:
    """Draw a built-in system, or one from a .frc, Fractint or JSON file or its bytes. Options: colour, antialias."""
    from fractalc.ifs.options import RENDERING
    from fractalc.ifs.rendering import render_system
    from fractalc.ifs.sources import load_system
    from fractalc.options import checked_options

    settings = checked_options(RENDERING, {"size": size, **options}, "rendering")
    return render_system(load_system(source, entry), **settings)


def export(source: Data, format: str = "ifs", entry: str | None = None) -> str:
    """The text of a system as a Fractint "ifs" entry or as "json"."""
    from fractalc.ifs.options import FORMAT
    from fractalc.ifs.sources import load_system
    from fractalc.ifs.text import WRITERS

    return WRITERS[FORMAT.checked(format)](load_system(source, entry))


def decode(data: Data, scale: float = 1, **options: Any) -> Image.Image:
    """The same as `fractalc.decode`."""
    from fractalc import api

    return api.decode(data, scale, **options)
