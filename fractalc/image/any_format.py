"""Fitting a picture and its metadata into a format that may hold only some of it."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import Image, TiffImagePlugin

from fractalc.basics.errors import FractalcError
from fractalc.image import exif, icc, profiles
from fractalc.image.formats import gif, heic, jpeg2000, jpeg_xl, png
from fractalc.image.metadata import NAMES, Metadata, profile_space
from fractalc.image.output_formats import BARE_JPEG2000, FORMATS, JPEG, Format
from fractalc.image.text import as_comment

_NETPBM_MODES = {".pbm": "1", ".pgm": "L", ".ppm": "RGB", ".pfm": "F"}
_LARGEST_IN_JPEG = {"exif": 65533, "xmp": 65504}  # what fits in one segment
_LONGEST_COMMENT = 65000
_LARGEST_JFIF_DPI = 65535
_LARGEST_ICO, _ICNS_SIZE = 256, (1024, 1024)


def file_in_format(
    image: Image.Image,
    name: str,
    extension: str,
    later: Sequence[Image.Image] = (),
    timing: dict[str, Any] | None = None,
) -> tuple[bytes, tuple[str, ...]]:
    """`later` are further frames, and `timing` Pillow's options for them."""
    image, metadata, notes = _fitted(image, name, extension)
    if later:
        frames = [_fitted(frame, name, extension)[0] for frame in later]
        timing = {"save_all": True, "append_images": frames, **(timing or {})}
        if name == "GIF":
            timing |= {
                "append_images": list(map(gif.with_palette, frames)),
                "disposal": 2 if image.has_transparency_data else 1,
            }
            image = gif.with_palette(image)
            timing |= {key: value for key, value in image.info.items() if key == "transparency"}
    return _saved(image, name, FORMATS.get(name, Format()), metadata | (timing or {})), tuple(notes)


def _fitted(image: Image.Image, name: str, extension: str) -> tuple[Image.Image, Metadata, list[str]]:
    """Without alpha, a format gets the picture over white; without colour, in grey; and without profiles, in sRGB."""
    format, notes = FORMATS.get(name, Format()), list[str]()
    metadata = {key: image.info[key] for key in NAMES if key in image.info}
    _check_icon(name, image.size)
    if not format.has_alpha and image.has_transparency_data:
        image = over_white(image)

    becomes_rgb = image.mode in ("L", "LA") and image.mode not in format.grey_modes
    if "icc_profile" in metadata:
        image, metadata, notes = _with_colours_held(image, metadata, format, becomes_rgb)
    if lost := [key for key in metadata if not _holds(name, format, key, metadata[key])]:
        others = ".png can" if "text" in lost else ".png and .tif can"
        notes.append(f"this format cannot hold the {' or '.join(NAMES[key] for key in lost)}; {others}")
        metadata = {key: value for key, value in metadata.items() if key not in lost}

    if becomes_rgb:
        image = image.convert(image.mode.replace("L", "RGB"))
    elif mode := "1" if name in ("XBM", "MSP") else _NETPBM_MODES.get(extension.lower()):
        image = image.convert("L").convert(mode) if mode != "RGB" else image.convert(mode)
        image = image.point(lambda sample: sample / 255) if mode == "F" else image
    return image, metadata, notes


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


def _holds(name: str, format: Format, key: str, value: Any) -> bool:
    if key == "text" and name != "PNG" and len(as_comment(value)) > _LONGEST_COMMENT:
        return False
    if format is JPEG and key == "dpi":
        return all(1 <= round(dots) <= _LARGEST_JFIF_DPI for dots in value)
    if format is JPEG and key in _LARGEST_IN_JPEG:
        return len(value) <= _LARGEST_IN_JPEG[key]
    if key == "dpi" and name in ("PNG", "BMP", "DIB"):
        return all(1 <= round(dots / 0.0254) < (1 << 31) for dots in value)  # whole dots a metre
    return key in format.holds


def _with_colours_held(
    image: Image.Image, metadata: Metadata, format: Format, becomes_rgb: bool
) -> tuple[Image.Image, Metadata, list[str]]:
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


def _saved(image: Image.Image, name: str, format: Format, metadata: Metadata) -> bytes:
    image = image.copy() if image.info else image
    image.info = {}  # some plugins would fall back on it
    output, options = io.BytesIO(), dict(metadata)
    if format.dpi_in_exif and "dpi" in options:
        exif.set_dpi(tags := exif.parsed(options.get("exif")), options.pop("dpi"))
        options["exif"] = exif.packed(tags)
    if name != "PNG" and "text" in options:
        options["comment"] = as_comment(options.pop("text"))
    if write := {"HEIC": heic.write, "JPEG XL": jpeg_xl.write, "JPEG2000": jpeg2000.write}.get(name):
        return write(image, options)

    if name == "PNG":
        options["pnginfo"] = png.text_chunks_of(options.pop("xmp", b""), options.pop("text", []))
    elif name == "TIFF":
        tags = exif.parsed(exif.packed(exif.parsed(options.pop("exif", None))))
        options["tiffinfo"] = dict(tags) | ({TiffImagePlugin.XMP: options.pop("xmp")} if "xmp" in options else {})
    elif name == "ICO":
        options["sizes"] = [image.size]
    elif name == BARE_JPEG2000:
        name, options = "JPEG2000", {"no_jp2": True}
    image.save(output, name, **format.settings or {}, **options)
    return output.getvalue()
