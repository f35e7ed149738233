"""A Pillow image as the bytes of a file, in whatever format is asked for."""

import io
from typing import Any, NamedTuple

from PIL import Image

from fractalc.errors import FractalcError, OptionError
from fractalc.image.formats.extras import plugin_for
from fractalc.image.metadata import NAMES, Metadata, profile_space

_EVERYTHING = frozenset(NAMES)
_BARE_JPEG2000 = "a bare JPEG 2000 codestream"
_OWN_EXTENSIONS = {".heic": "HEIC", ".heif": "HEIC", ".hif": "HEIC", ".jxl": "JPEG XL"}
_OWN_EXTENSIONS |= dict.fromkeys((".j2k", ".j2c", ".jpc"), _BARE_JPEG2000)
_NETPBM_MODES = {".pbm": "1", ".pgm": "L", ".ppm": "RGB", ".pfm": "F"}
_LARGEST_IN_JPEG = {"exif": 65533, "xmp": 65504}  # what fits in one segment
_LARGEST_JFIF_DPI = 65535
_LARGEST_ICO, _ICNS_SIZE = 256, (1024, 1024)


class _Format(NamedTuple):
    holds: frozenset[str] = frozenset()  # kinds of metadata
    settings: dict[str, Any] | None = None
    has_alpha: bool = True
    grey_modes: tuple[str, ...] = ("L", "LA")  # others are written as RGB
    dpi_in_exif: bool = False  # it has no other place


# A decoded picture has been through one lossy codec already, so these lose little or nothing more.
_JPEG = _Format(_EVERYTHING, {"quality": 95, "subsampling": 0}, has_alpha=False)
_FORMATS = {
    "PNG": _Format(_EVERYTHING, {"compress_level": 2}),
    "JPEG": _JPEG,
    "MPO": _JPEG,
    "TIFF": _Format(_EVERYTHING),
    "WEBP": _Format(_EVERYTHING, {"lossless": True, "exact": True}, grey_modes=(), dpi_in_exif=True),
    "AVIF": _Format(_EVERYTHING, {"quality": 90}, grey_modes=(), dpi_in_exif=True),
    "HEIC": _Format(_EVERYTHING, grey_modes=(), dpi_in_exif=True),
    "JPEG XL": _Format(_EVERYTHING - {"icc_profile"}, dpi_in_exif=True),  # the plugin writes only sRGB
    "JPEG2000": _Format(_EVERYTHING),
    "GIF": _Format(grey_modes=("L",)),
    "QOI": _Format(grey_modes=()),
    **dict.fromkeys(("BMP", "DIB", "PDF"), _Format(frozenset({"dpi"}), has_alpha=False)),
    **dict.fromkeys(("PPM", "PCX", "EPS"), _Format(has_alpha=False)),
}


def format_of(extension: str) -> str:
    extension = (extension or ".png").lower()
    if extension == ".png":  # the usual case, without loading Pillow's other plugins
        return "PNG"
    if name := _OWN_EXTENSIONS.get(extension):
        if name != _BARE_JPEG2000:
            plugin_for(name)  # so that a missing extra is told before any work
        return name
    Image.preinit()
    name = Image.EXTENSION.get(extension) or Image.registered_extensions().get(extension)
    if name not in Image.SAVE or name == "FRC":
        raise OptionError(f"cannot write an image with the extension {extension!r}; use .png, .jpg, .tif or the like")
    return str(name)


def image_bytes(image: Image.Image, extension: str) -> bytes:
    return image_file(image, extension)[0]


def image_file(image: Image.Image, extension: str) -> tuple[bytes, tuple[str, ...]]:
    """The file, and notes on what it could not hold.

    A format without alpha gets the picture over white, one without colour gets it in grey, and one without profiles
    gets it in sRGB.
    """
    name = format_of(extension)
    format, notes = _FORMATS.get(name, _Format()), list[str]()
    metadata = {key: image.info[key] for key in NAMES if key in image.info}
    _check_icon(name, image.size)
    if not format.has_alpha and image.has_transparency_data:
        image = over_white(image)

    becomes_rgb = image.mode in ("L", "LA") and image.mode not in format.grey_modes
    if "icc_profile" in metadata:
        image, metadata, notes = _with_colours_held(image, metadata, format, becomes_rgb)
    if lost := [key for key in metadata if not _holds(name, format, key, metadata[key])]:
        notes.append(f"this format cannot hold the {' or '.join(NAMES[key] for key in lost)}; .png and .tif can")
        metadata = {key: value for key, value in metadata.items() if key not in lost}

    if becomes_rgb:
        image = image.convert(image.mode.replace("L", "RGB"))
    elif mode := "1" if name in ("XBM", "MSP") else _NETPBM_MODES.get(extension.lower()):
        image = image.convert("L").convert(mode) if mode != "RGB" else image.convert(mode)
        image = image.point(lambda sample: sample / 255) if mode == "F" else image
    try:
        return _saved(image, name, format, metadata), tuple(notes)
    except (MemoryError, FractalcError):
        raise
    except Exception as error:  # encoders raise almost anything
        remedy = "decode it at a smaller scale" if name == "PNG" else "use .png"
        raise FractalcError(f"cannot store this picture as {name} ({error}); {remedy}") from error


def over_white(image: Image.Image) -> Image.Image:
    flat = Image.new(image.mode.removesuffix("A"), image.size, "white")
    flat.paste(image, mask=image.getchannel("A"))
    return flat


def _check_icon(name: str, size: tuple[int, int]) -> None:
    """Pillow would resize the picture without a word."""
    if name == "ICO" and max(size) > _LARGEST_ICO:
        raise FractalcError(f"an .ico has at most {_LARGEST_ICO} pixels a side; use a smaller --scale, or .png")
    if name == "ICNS" and size != _ICNS_SIZE:
        raise FractalcError("an .icns is made from a picture of {}x{}; use --scale, or .png".format(*_ICNS_SIZE))


def _holds(name: str, format: _Format, key: str, value: Any) -> bool:
    if format is _JPEG and key == "dpi":
        return all(1 <= round(dots) <= _LARGEST_JFIF_DPI for dots in value)
    if format is _JPEG and key in _LARGEST_IN_JPEG:
        return len(value) <= _LARGEST_IN_JPEG[key]
    if key == "dpi" and name in ("PNG", "BMP", "DIB"):
        return all(1 <= round(dots / 0.0254) < 1 << 31 for dots in value)  # whole dots a metre
    return key in format.holds


def _with_colours_held(
    image: Image.Image, metadata: Metadata, format: _Format, becomes_rgb: bool
) -> tuple[Image.Image, Metadata, list[str]]:
    import numpy as np

    from fractalc.image import exif, icc, profiles

    profile = metadata["icc_profile"]
    held = icc.rgb_twin(profile) if becomes_rgb and profile_space(profile) == "GRAY" else profile
    if held and "icc_profile" in format.holds:
        return image, metadata | {"icc_profile": held}, []
    metadata = {key: value for key, value in metadata.items() if key != "icc_profile"}
    if profiles.is_srgb(profile):
        return image, metadata, ["this format cannot hold the colour profile, which only says sRGB"]
    converted = profiles.to_srgb(np.atleast_3d(np.asarray(image)), profile)
    if converted is None:
        return image, metadata, ["this format cannot hold the colour profile; .png and .tif can"]
    if "exif" in metadata:
        exif.declare_srgb(tags := exif.parsed(metadata["exif"]))
        metadata["exif"] = exif.packed(tags)
    note = "this format cannot hold the colour profile, so the colours are converted to sRGB; .png and .tif can"
    return Image.frombytes(image.mode, image.size, converted.tobytes()), metadata, [note]


def _saved(image: Image.Image, name: str, format: _Format, metadata: Metadata) -> bytes:
    from PIL import PngImagePlugin  # which registers itself

    image = image.copy() if image.info else image
    image.info = {}  # some plugins would fall back on it
    output, options = io.BytesIO(), dict(metadata)
    if name == "PNG" and "xmp" not in options:
        image.save(output, name, **format.settings or {}, **options)
        return output.getvalue()

    from PIL import TiffImagePlugin

    from fractalc.image import exif
    from fractalc.image.formats import heic, jpeg2000, jpeg_xl, png

    if format.dpi_in_exif and "dpi" in options:
        exif.set_dpi(tags := exif.parsed(options.get("exif")), options.pop("dpi"))
        options["exif"] = exif.packed(tags)
    if write := {"HEIC": heic.write, "JPEG XL": jpeg_xl.write, "JPEG2000": jpeg2000.write}.get(name):
        return write(image, options)

    if name == "PNG":
        options["pnginfo"] = PngImagePlugin.PngInfo()
        options["pnginfo"].add(b"iTXt", png.XMP_KEYWORD.encode() + bytes(5) + options.pop("xmp"))
    elif name == "TIFF":
        tags = exif.parsed(exif.packed(exif.parsed(options.pop("exif", None))))
        options["tiffinfo"] = dict(tags) | ({TiffImagePlugin.XMP: options.pop("xmp")} if "xmp" in options else {})
    elif name == "ICO":
        options["sizes"] = [image.size]
    elif name == _BARE_JPEG2000:
        name, options = "JPEG2000", {"no_jp2": True}
    image.save(output, name, **format.settings or {}, **options)
    return output.getvalue()
