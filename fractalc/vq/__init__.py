"""Vector quantisation: each block of an image is replaced by the nearest word of a codebook.

`encode`, `train` and `decode` are public; the modules inside are private.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from PIL import Image

    from fractalc.api import Data
    from fractalc.image.reading import Source

__all__ = ["decode", "encode", "train"]


def encode(image: Source, method: str = "default", **options: Any) -> bytes:
    """As `fractalc vq encode`. `codebook` takes the bytes from `train`, or the path of a file that holds them."""
    from fractalc import api

    return api.encode(image, api.member("vq", method), **options)


def train(images: Iterable[Source], method: str = "default", name: str = "", **options: Any) -> bytes:
    """One codebook for many images, read one at a time. Files that need it will ask for it by `name`."""
    from fractalc import api
    from fractalc.image.reading import is_source, log_notes, read_picture
    from fractalc.vq.encoder import shared_codebook

    request = api.request_for(api.member("vq", method), options)
    sources: Iterable[Any] = [images] if is_source(images) else images
    pictures = (log_notes(read_picture(image, request.max_pixels), image) for image in sources)
    return shared_codebook((picture.pixels for picture in pictures), request, name)


def decode(data: Data, scale: float = 1, **options: Any) -> Image.Image:
    """The same as `fractalc.decode`."""
    from fractalc import api

    return api.decode(data, scale, **options)
