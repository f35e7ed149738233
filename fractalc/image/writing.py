"""A Pillow image as the bytes of a file, in whatever format is asked for."""

import io

from PIL import Image, PngImagePlugin

from fractalc.basics.errors import FractalcError
from fractalc.image.output_formats import FORMATS, format_of


def image_bytes(image: Image.Image, extension: str) -> bytes:
    return image_file(image, extension)[0]


def image_file(image: Image.Image, extension: str) -> tuple[bytes, tuple[str, ...]]:
    """The file, and notes on what it could not hold."""
    name = format_of(extension)
    try:
        if name == "PNG" and not image.info:
            return _plain_png(image), ()

        from fractalc.image.any_format import file_in_format  # which the usual case need not wait for

        return file_in_format(image, name, extension)
    except (MemoryError, FractalcError):
        raise
    except Exception as error:  # encoders raise almost anything
        remedy = "decode it at a smaller scale" if name == "PNG" else "use .png"
        raise FractalcError(f"cannot store this picture as {name} ({error}); {remedy}") from error


def _plain_png(image: Image.Image) -> bytes:
    output = io.BytesIO()
    image.save(output, PngImagePlugin.PngImageFile.format, **FORMATS["PNG"].settings or {})
    return output.getvalue()
