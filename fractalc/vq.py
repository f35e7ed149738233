"""Vector quantisation: each block of an image is replaced by the nearest word of a codebook."""

from collections.abc import Iterable
from typing import Any

from PIL import Image

from fractalc import api
from fractalc.basics.files import Data
from fractalc.catalogue.methods import VQ_METHODS, method_named, request_for
from fractalc.image.reading import log_notes, read_picture
from fractalc.image.sources import Source, is_source
from fractalc.pipeline.training import shared_codebook
from fractalc.runtime.arrays import Array

__all__ = ["decode", "encode", "train"]


def encode(image: Source, method: str = "default", **options: Any) -> bytes:
    """As `fractalc vq encode`. `codebook` takes the bytes from `train`, or the path of a file that holds them."""
    return api.encode(image, method_named(method, VQ_METHODS).name, **options)


def train(images: Iterable[Source], method: str = "default", name: str = "", **options: Any) -> bytes:
    """One codebook for many images, read one at a time. Files that need it will ask for it by `name`."""
    request = request_for(method, options, VQ_METHODS)
    sources: Iterable[Any] = [images] if is_source(images) else images

    def pixels_of(image: Source) -> Array:
        picture = read_picture(image, request.max_pixels)
        log_notes(picture.notes, image)
        return picture.pixels

    return shared_codebook(map(pixels_of, sources), request, name)


def decode(data: Data, scale: float = 1, **options: Any) -> Image.Image:
    """The same as `fractalc.decode`."""
    return api.decode(data, scale, **options)
