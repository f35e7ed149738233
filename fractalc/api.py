"""The Python interface, and the one table of codecs and methods.

The command line imports this for `--help`, so numpy and numba are imported only inside the functions that need them.
"""

from __future__ import annotations

import math
import os
import pkgutil
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from fractalc.errors import FractalcError, OptionError, too_new
from fractalc.files import read_file
from fractalc.image.limits import MAX_PIXELS, check_size
from fractalc.options import Option
from fractalc.pifs import options as pifs
from fractalc.request import PIXEL_LIMIT, Method, Request, make_request

if TYPE_CHECKING:
    from PIL import Image

    from fractalc.container.file import File
    from fractalc.encoding import Encoded
    from fractalc.image.picture import Picture
    from fractalc.image.reading import Source
    from fractalc.runtime.arrays import Array

Data: TypeAlias = bytes | bytearray | memoryview | str | os.PathLike[str]


class Codec(NamedTuple):
    name: str
    header: str  # a module with describe(file), light enough for `info`
    decoder: str  # a module with decode(file, zoom, iterations) and partition(file)


BLOCKS = 0
CODECS = {BLOCKS: Codec("fractal", "fractalc.pifs.header", "fractalc.pifs.decoder")}

SCALE = Option("scale", float, 1.0, "Decode at this multiple of the stored size.", high=64, above_low=True)
ITERATIONS = Option(
    "iterations", int, None, "Stop after this many rounds of the maps; 0 shows the block means.", 0, 1000
)

_ADAPTIVE, _CLASSIC = "fractalc.pifs.search.adaptive.", "fractalc.pifs.search.classic."
METHODS = {
    method.name: method
    for method in (
        Method("fractal", BLOCKS, _ADAPTIVE + "encoder:AdaptiveEncoder", "adaptive rectangles", (pifs.EFFORT,), True),
        Method("full", BLOCKS, _CLASSIC + "full:FullSearch", "every domain", pifs.FULL),
        Method("no-search", BLOCKS, _CLASSIC + "no_search:NoSearch", "the centred domain", pifs.NO_SEARCH),
        Method(
            "mns-dbs", BLOCKS, _CLASSIC + "mns_dbs:SortedPoolSearch", "a quadtree and a sorted pool", pifs.MNS_DBS, True
        ),
        Method("random", BLOCKS, _CLASSIC + "sampling:RandomSearch", "uniform sampling", pifs.RANDOM),
        Method("ga", BLOCKS, _CLASSIC + "ga:GeneticSearch", "a genetic algorithm", pifs.GA),
        Method("qea", BLOCKS, _CLASSIC + "qea:QuantumSearch", "quantum-inspired evolution", pifs.QEA),
        Method("sc-qea", BLOCKS, _CLASSIC + "sc_qea:CorrelatedQuantumSearch", "qea led by neighbours", pifs.QEA),
        Method("ica", BLOCKS, _CLASSIC + "ica:ImperialistSearch", "imperialist competition", pifs.ICA),
        Method(
            "dct-ica", BLOCKS, _CLASSIC + "dct_ica:ClassedImperialistSearch", "ica within DCT classes", pifs.DCT_ICA
        ),
    )
}


def encode(
    image: Source,
    method: str = "fractal",
    quality: float | None = None,
    bpp: float | None = None,
    psnr: float | None = None,
    effort: int | None = None,
    seed: int = 0,
    **options: Any,
) -> bytes:
    """Compress a Pillow image, an array or an image file into the bytes of a .frc file.

    Give at most one of `quality` (0 to 100), `bpp` and `size` (ceilings on the whole file) and `psnr` (a floor).
    Other options have the names of the command line's, with underscores. Raises FractalcError.
    """
    from fractalc.image.reading import read_picture

    targets = {"quality": quality, "bpp": bpp, "psnr": psnr, "effort": effort, "seed": seed}
    request = request_for(method, targets | options)
    return encode_picture(read_picture(image, request.max_pixels, request.keep_metadata), request).data


def decode(data: Data, scale: float = 1, *, iterations: int | None = None, max_pixels: int = MAX_PIXELS) -> Image.Image:
    """Decode the bytes of a .frc file, or the file at a path, at `scale` times its size. Raises FractalcError."""
    settings = SCALE.checked(scale), PIXEL_LIMIT.checked(max_pixels), ITERATIONS.checked(iterations)
    return decode_picture(_bytes_of(data), *settings).to_image()


def info(data: Data) -> dict[str, Any]:
    """Describe a .frc file without decoding it. `sections` says where its bytes went. Raises FractalcError."""
    from fractalc.container.file import VERSION

    data = _bytes_of(data)
    file, codec = open_file(data)
    details = pkgutil.resolve_name(codec.header).describe(file)
    sections = {"metadata": sum(map(len, file.metadata.values())), "opacity": len(file.opacity)}
    sections = {name: size for name, size in sections.items() if size} | details.pop("sections")
    return {
        "version": VERSION,
        "codec": codec.name,
        "width": file.width,
        "height": file.height,
        "mode": file.mode,
        "bytes": len(data),
        "bpp": 8 * len(data) / (file.width * file.height),
        "metadata": [tag.decode("ascii", "replace").strip() for tag in file.metadata],
        **details,
        "sections": {"headers": len(data) - sum(sections.values()), **sections},
    }


def request_for(method: str, options: dict[str, Any]) -> Request:
    if not isinstance(method, str) or method not in METHODS:
        raise OptionError(f"there is no method {method!r}; use one of {', '.join(METHODS)}")
    return make_request(METHODS[method], options)


def encode_picture(picture: Picture, request: Request) -> Encoded:
    from fractalc import encoding

    return encoding.encode_picture(picture, request, lambda data: decode_picture(data, 1, request.max_pixels).pixels)


def open_file(data: bytes) -> tuple[File, Codec]:
    from fractalc.container.file import unpack_file

    file = unpack_file(data)
    if file.codec not in CODECS:
        raise too_new(f"codec {file.codec}")
    return file, CODECS[file.codec]


def decode_picture(data: bytes, scale: float, max_pixels: int, iterations: int | None = None) -> Picture:
    """The code is evaluated at the next whole multiple of its size, and averaged down from there."""
    from fractalc.image.metadata import unpack_metadata

    file, codec = open_file(data)
    width, height = (max(1, math.floor(side * scale + 0.5)) for side in (file.width, file.height))
    check_size(*max((file.width, file.height), (width, height)), max_pixels)
    metadata = unpack_metadata(file.metadata)

    from fractalc.coding.opacity import restore_opacity
    from fractalc.image.picture import Picture
    from fractalc.image.resample import area_resized

    zoom = math.ceil(scale)
    pixels = pkgutil.resolve_name(codec.decoder).decode(file, zoom, iterations)
    if file.has_alpha:
        restore_opacity(pixels[..., -1], file.opacity, zoom)
    return Picture(area_resized(pixels, width, height), metadata)


def partition_of(data: bytes) -> dict[str, Array]:
    file, codec = open_file(data)
    return dict(pkgutil.resolve_name(codec.decoder).partition(file))


def _bytes_of(data: Data) -> bytes:
    if isinstance(data, str | os.PathLike):
        return read_file(Path(data))
    if not isinstance(data, bytes | bytearray | memoryview):
        raise FractalcError(f"cannot read a {type(data).__name__}; pass the bytes of a .frc file, or its path")
    return bytes(data)
