"""The image formats that can be written, and what each can hold."""

from typing import Any, NamedTuple

from PIL import Image

from fractalc.basics.errors import OptionError
from fractalc.image.formats.extras import plugin_for
from fractalc.image.metadata import NAMES

_EVERYTHING = frozenset(NAMES)
_ALL_BUT_TEXT = _EVERYTHING - {"text"}
BARE_JPEG2000 = "a bare JPEG 2000 codestream"
_OWN_EXTENSIONS = {".heic": "HEIC", ".heif": "HEIC", ".hif": "HEIC", ".jxl": "JPEG XL"}
_OWN_EXTENSIONS |= dict.fromkeys((".j2k", ".j2c", ".jpc"), BARE_JPEG2000)


class Format(NamedTuple):
    holds: frozenset[str] = frozenset()  # kinds of metadata
    settings: dict[str, Any] | None = None
    has_alpha: bool = True
    grey_modes: tuple[str, ...] = ("L", "LA")  # others are written as RGB
    dpi_in_exif: bool = False  # it has no other place


# A decoded picture has been through one lossy codec already, so these lose little or nothing more.
JPEG = Format(_EVERYTHING, {"quality": 95, "subsampling": 0}, has_alpha=False)
FORMATS = {
    "PNG": Format(_EVERYTHING, {"compress_level": 2}),
    "JPEG": JPEG,
    "MPO": JPEG,
    "TIFF": Format(_ALL_BUT_TEXT),
    "WEBP": Format(_ALL_BUT_TEXT, {"lossless": True, "exact": True}, grey_modes=(), dpi_in_exif=True),
    "AVIF": Format(_ALL_BUT_TEXT, {"quality": 90}, grey_modes=(), dpi_in_exif=True),
    "HEIC": Format(_ALL_BUT_TEXT, grey_modes=(), dpi_in_exif=True),
    "JPEG XL": Format(_ALL_BUT_TEXT - {"icc_profile"}, dpi_in_exif=True),  # the plugin writes only sRGB
    "JPEG2000": Format(_EVERYTHING),
    "GIF": Format(frozenset({"text"}), grey_modes=("L",)),
    "QOI": Format(grey_modes=()),
    **dict.fromkeys(("BMP", "DIB", "PDF"), Format(frozenset({"dpi"}), has_alpha=False)),
    **dict.fromkeys(("PPM", "PCX", "EPS"), Format(has_alpha=False)),
}


def format_of(extension: str) -> str:
    extension = (extension or ".png").lower()
    if extension == ".png":  # the usual case, without loading Pillow's other plugins
        return "PNG"
    if name := _OWN_EXTENSIONS.get(extension):
        if name != BARE_JPEG2000:
            plugin_for(name)  # so that a missing extra is told before any work
        return name
    Image.preinit()
    name = Image.EXTENSION.get(extension) or Image.registered_extensions().get(extension)
    if name not in Image.SAVE or name == "FRC":
        raise OptionError(f"cannot write an image with the extension {extension!r}; use .png, .jpg, .tif or the like")
    return str(name)
