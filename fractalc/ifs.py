"""Iterated function systems: a whole binary picture as a few affine maps."""

import os
from pathlib import Path
from typing import Any

from PIL import Image

from fractalc import api
from fractalc.basics.files import Data, write_file
from fractalc.catalogue.methods import IFS_METHODS, request_for
from fractalc.codecs.ifs.options import FORMAT, RENDERING, check_illustration_names
from fractalc.codecs.ifs.pictures import illustrations
from fractalc.codecs.ifs.rendering import render_system
from fractalc.codecs.ifs.sources import load_system
from fractalc.codecs.ifs.text import WRITERS
from fractalc.image.reading import log_notes, read_picture
from fractalc.image.sources import Source
from fractalc.options.option import checked_options
from fractalc.pipeline.encoding import encode_picture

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
    request = request_for(method, options, IFS_METHODS)
    names = [None if name is None else os.fspath(name) for name in (overlay, animate)]
    check_illustration_names(*names)
    picture = read_picture(image, request.max_pixels)
    log_notes(picture.notes, image)
    encoded = encode_picture(picture, request)
    for name, data in illustrations(picture.pixels, request.options, [*encoded.stages, encoded.data], *names):
        write_file(Path(name), data, sources=[image] if isinstance(image, str | os.PathLike) else [])
    return encoded.data


def render(
    source: Data, size: tuple[int, int] | str | None = None, entry: str | None = None, **options: Any
) -> Image.Image:
    """Draw a built-in system, or one from a .frc, Fractint or JSON file or its bytes. Options: colour, antialias."""
    settings = checked_options(RENDERING, {"size": size, **options}, "rendering")
    return render_system(load_system(source, entry), **settings)


def export(source: Data, format: str = "ifs", entry: str | None = None) -> str:
    """The text of a system as a Fractint "ifs" entry or as "json"."""
    return WRITERS[FORMAT.checked(format)](load_system(source, entry))


def decode(data: Data, scale: float = 1, **options: Any) -> Image.Image:
    """The same as `fractalc.decode`."""
    return api.decode(data, scale, **options)
