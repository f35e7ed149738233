"""A Pillow image as the bytes of a file, in whatever format is asked for."""

import io
from typing import Any

from PIL import Image

from fractalc.errors import FractalcError, OptionError

_WITHOUT_ALPHA = {"JPEG", "MPO", "BMP", "DIB", "PPM", "PCX", "EPS", "PDF"}
# A decoded picture has been through one lossy codec already.
_SETTINGS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 3},
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
    "AVIF": {"quality": 90},
}
_NETPBM_MODES = {".pbm": "1", ".pgm": "L", ".ppm": "RGB", ".pfm": "F"}


def format_of(extension: str) -> str:
    Image.preinit()
    extension = extension or ".png"
    name = Image.EXTENSION.get(extension.lower()) or Image.registered_extensions().get(extension.lower())
    if name not in Image.SAVE or name == "FRC":
        raise OptionError(f"cannot write an image with the extension {extension!r}; use .png, .jpg, .tif or the like")
    return str(name)


def image_bytes(image: Image.Image, extension: str) -> bytes:
    """A format without alpha gets the picture over white; one without colour gets it in grey."""
    name = format_of(extension)
    metadata = {key: image.info[key] for key in ("icc_profile", "exif", "xmp") if key in image.info}
    if name in _WITHOUT_ALPHA and image.has_transparency_data:
        image = over_white(image)
    mode = "1" if name in ("XBM", "MSP") else _NETPBM_MODES.get(extension.lower())
    if mode:
        image = image.convert("L").convert(mode) if mode != "RGB" else image.convert(mode)
        image = image.point(lambda sample: sample / 255) if mode == "F" else image
    elif name == "QOI" or (name in ("GIF", "AVIF") and image.mode == "LA"):
        image = image.convert("RGBA" if image.has_transparency_data else "RGB")
    output = io.BytesIO()
    try:
        image.save(output, name, **_SETTINGS.get(name, {}), **metadata)
    except (OSError, ValueError, RuntimeError, KeyError, OverflowError, SyntaxError) as error:
        raise FractalcError(f"cannot store this picture as {name} ({error}); use .png") from error
    return output.getvalue()


def over_white(image: Image.Image) -> Image.Image:
    flat = Image.new(image.mode.removesuffix("A"), image.size, "white")
    flat.paste(image, mask=image.getchannel("A"))
    return flat
