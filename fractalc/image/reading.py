"""The one image reader: files, Pillow images and arrays become pictures that look as a viewer shows them."""

import io
import os
import threading
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from fractalc.container import MAGIC
from fractalc.errors import FractalcError
from fractalc.files import read_file
from fractalc.image import quirks, tiff
from fractalc.image.depth import to_bytes
from fractalc.image.limits import MAX_PIXELS, check_size
from fractalc.image.metadata import profile_space
from fractalc.image.picture import Picture
from fractalc.runtime.arrays import Array

Source: TypeAlias = Image.Image | Array | str | os.PathLike[str]

# By EXIF orientation: whether to swap the axes, and then the direction of rows and of columns.
_UPRIGHT = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def is_source(value: object) -> bool:
    return isinstance(value, Image.Image | np.ndarray | str | os.PathLike)


def read_picture(
    source: Source | bytes, max_pixels: int = MAX_PIXELS, keep_metadata: bool = False, upright: bool = True
) -> Picture:
    """With `upright` off, a Pillow image is not turned as its EXIF says."""
    if isinstance(source, np.ndarray):
        return _from_array(source, max_pixels)
    if isinstance(source, str | os.PathLike):
        source = read_file(Path(source))
    if not isinstance(source, bytes | Image.Image):
        raise FractalcError(f"cannot read a {type(source).__name__}; pass a Pillow image, a numpy array or a path")
    try:
        if isinstance(source, bytes):
            return _from_bytes(source, max_pixels, keep_metadata)
        return _from_image(source, None, max_pixels, keep_metadata, upright)
    except (FractalcError, MemoryError):
        raise
    except Exception as error:  # Pillow's decoders raise almost anything on a broken file
        cause = " ".join(str(error).split()) or type(error).__name__
        raise FractalcError(
            f"the image is damaged or of an unsupported kind ({cause}); save it again as PNG"
        ) from error


class _PillowUnguarded:
    """Our pixel limit and our messages stand in for Pillow's.

    Both of its settings are process-wide, so the first thread in changes them and the last one out puts them back.
    """

    def __init__(self) -> None:
        self._lock, self._readers, self._undo = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._readers += 1
            if self._readers == 1:
                self._undo.enter_context(warnings.catch_warnings())
                self._undo.callback(setattr, Image, "MAX_IMAGE_PIXELS", Image.MAX_IMAGE_PIXELS)
                warnings.filterwarnings("ignore", module=r"PIL\.")
                Image.MAX_IMAGE_PIXELS = None

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._readers -= 1
            if not self._readers:
                self._undo.close()


_pillow_unguarded = _PillowUnguarded()


def _from_bytes(data: bytes, max_pixels: int, keep_metadata: bool) -> Picture:
    if not data:
        raise FractalcError("the file is empty; name an image")
    if data.startswith(MAGIC):
        raise FractalcError("this is a .frc file already; use decode to get its image")
    try:
        with _pillow_unguarded:
            image = Image.open(io.BytesIO(data))
    except UnidentifiedImageError:
        if not tiff.is_tiff(data):
            raise FractalcError("not an image, or its header is damaged; use PNG, JPEG, TIFF or the like") from None
        pixels, orientation, metadata, notes = tiff.read_tiff(data, max_pixels)
        return _finished(pixels, orientation, metadata, notes)
    with image:
        return _from_image(image, data, max_pixels, keep_metadata)


def _from_image(
    image: Image.Image, data: bytes | None, max_pixels: int, keep_metadata: bool, upright: bool = True
) -> Picture:
    check_size(*image.size, max_pixels)
    with _pillow_unguarded:
        frames = getattr(image, "n_frames", 1) if data is not None and image.format != "MPO" else 1
        pixels, notes = quirks.samples_of(image, data)
        exif = Image.Exif()
        try:
            exif.load(image.getexif().tobytes())
        except Exception:  # viewers show an image whose EXIF is broken
            exif.clear()
    orientation = exif.pop(ExifTags.Base.Orientation, 1) if upright else 1
    found: dict[str, Any] = {"icc_profile": image.info.get("icc_profile")}
    if keep_metadata:
        xmp = quirks.without_orientation(image.info.get("xmp"))
        found |= {"exif": exif.tobytes() if exif else None, "xmp": xmp}
    metadata = {name: value for name, value in found.items() if value and isinstance(value, bytes)}
    return _finished(pixels, orientation, metadata, notes + quirks.frames_note(frames))


def _from_array(array: Array, max_pixels: int) -> Picture:
    if array.ndim != 2 and not (array.ndim == 3 and 1 <= array.shape[2] <= 4):
        raise FractalcError(
            f"an array of shape {array.shape} is not an image; use (height, width) with 1 to 4 channels"
        )
    check_size(array.shape[1], array.shape[0], max_pixels)
    pixels, notes = to_bytes(np.asarray(array))
    return _finished(pixels, 1, {}, notes)


def _finished(pixels: Array, orientation: object, metadata: dict[str, bytes], notes: tuple[str, ...]) -> Picture:
    pixels = np.atleast_3d(pixels)
    if isinstance(orientation, int) and orientation in _UPRIGHT:
        swap, rows, columns = _UPRIGHT[orientation]
        pixels = (pixels.swapaxes(0, 1) if swap else pixels)[::rows, ::columns]
    if pixels.shape[2] >= 3 and all(np.array_equal(pixels[..., 0], pixels[..., other]) for other in (1, 2)):
        pixels = pixels[..., 2:]
    if profile_space(metadata) in ("CMYK", "Lab"):  # the pixels have left that space
        del metadata["icc_profile"]
    return Picture(np.ascontiguousarray(pixels), metadata, notes)
