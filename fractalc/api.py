"""The public functions `encode`, `decode`, `decode_array` and `info`."""

from typing import Any

from numpy.typing import NDArray
from PIL import Image

from fractalc.basics.files import Data, bytes_of
from fractalc.basics.limits import MAX_FRAMES, MAX_PIXELS
from fractalc.catalogue.methods import request_for
from fractalc.image.reading import log_notes
from fractalc.image.sequence_reading import read_for
from fractalc.image.sources import Source
from fractalc.options.viewing import viewing_for
from fractalc.pipeline.any_encoding import encode_any
from fractalc.pipeline.arrays import array_from
from fractalc.pipeline.decoding import decode_picture
from fractalc.pipeline.describing import describe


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

    All the frames of a file are kept, as are those of an array of frames x height x width x channels.
    Give at most one of `quality` (0 to 100), `bpp` and `size` (ceilings on the whole file), and `psnr` and
    `ssimulacra2` (floors); or `lossless=True`.
    Other options have the names of the command line's, with underscores. Raises FractalcError.
    """
    targets = {"quality": quality, "bpp": bpp, "psnr": psnr, "effort": effort, "seed": seed}
    request = request_for(method, targets | options)
    encoded = encode_any(read_for(request, image), request)
    log_notes(encoded.notes, image)
    return encoded.data


def decode(
    data: Data,
    scale: float = 1,
    *,
    iterations: int | None = None,
    codebook: Data | None = None,
    max_pixels: int = MAX_PIXELS,
    size: str | int | tuple[int | None, int | None] | None = None,
    enlarge: str | None = None,
    crop: str | tuple[int, int, int, int] | None = None,
    partial: bool = False,
    frame: int = 0,
) -> Image.Image:
    """Decode the bytes of a .frc file, or the file at a path, at `scale` times its size. Raises FractalcError.

    `size` is a box to fit instead, such as (800, 600) or (800, None). `enlarge` is "network", "maps" or "nearest".
    `crop` is a window (x, y, width, height) of the stored picture, to which `scale` and `size` then apply.
    `partial` fills in what a cut or damaged file has lost, and logs a warning that says where.
    `frame` counts from 0. `iterations` stops a block code early.
    `codebook` is the shared one that a VQ file was made with.
    """
    sizing = {"scale": scale, "size": size, "enlarge": enlarge, "crop": crop, "partial": partial, "frame": frame}
    viewing = viewing_for(sizing | {"iterations": iterations, "codebook": codebook, "max_pixels": max_pixels})
    picture = decode_picture(bytes_of(data), viewing)
    log_notes(picture.notes, data)
    return picture.to_image()


def decode_array(
    data: Data,
    scale: float = 1,
    *,
    iterations: int | None = None,
    codebook: Data | None = None,
    max_pixels: int = MAX_PIXELS,
    size: str | int | tuple[int | None, int | None] | None = None,
    enlarge: str | None = None,
    crop: str | tuple[int, int, int, int] | None = None,
    partial: bool = False,
    depth: str | int | None = None,
    frame: int | None = None,
    max_frames: int = MAX_FRAMES,
) -> NDArray[Any]:
    """As `decode`, but gives the samples in their own type: height x width, and x channels if there are several.

    `depth` asks for unsigned samples of that many bits instead, from 8 to 16.
    If the file has several frames and no `frame` is chosen, they lie along a first axis.
    """
    sizing = {"scale": scale, "size": size, "enlarge": enlarge, "crop": crop, "partial": partial, "depth": depth}
    limits = {"max_pixels": max_pixels, "max_frames": max_frames}
    viewing = viewing_for(sizing | limits | {"frame": frame, "iterations": iterations, "codebook": codebook})
    samples, notes = array_from(bytes_of(data), viewing)
    log_notes(notes, data)
    return samples


def info(data: Data) -> dict[str, Any]:
    """Describe a .frc file without decoding it. `sections` says where its bytes went. Raises FractalcError."""
    return describe(bytes_of(data))
