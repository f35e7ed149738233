"""Any image that Pillow reads. Pillow's settings belong to the host program, so none is changed here."""

from typing import Any

from PIL import Image, features

from fractalc.basics.limits import check_size
from fractalc.image import colour_tags, exif
from fractalc.image.formats import netpbm
from fractalc.image.formats.pillow_files import opened
from fractalc.image.formats.pillow_samples import deep_of, samples_of
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import PREMULTIPLIED, conversion_loss, frame_loss
from fractalc.image.metadata import usable_dpi
from fractalc.image.text import COMMENT, Text, decoded

_GAIN_MAP_NAMESPACE = b"http://ns.adobe.com/hdr-gain-map/"
_JFIF_UNITS = 1, 2  # inches and centimetres; 0 gives only the shape of a pixel
_CONVERTED_MODES = {
    "CMYK": conversion_loss("CMYK"),
    "LAB": conversion_loss("Lab"),
    "HSV": conversion_loss("HSV"),
    "YCbCr": conversion_loss("YCbCr"),
    "RGBa": PREMULTIPLIED,
    "La": PREMULTIPLIED,
}
_OPTIONAL_FEATURES = {"AVIF": "avif", "WebP": "webp", "JPEG 2000": "jpg_2000", "JPEG": "jpg"}
# How Pillow, libtiff, libheif and tifffile say that a decoder was left out of their build.
_ABSENCE = "not available", "not configured", "not installed", "no decoding plugin", "requires the 'imagecodecs'"
_METADATA_AS_TEXT = "XML:com.adobe.xmp", "exif", "Raw profile type exif", "Raw profile type xmp"


def read(data: bytes, max_pixels: int) -> StoredImage:
    with opened(data) as image:
        return read_opened(image, data, max_pixels)


def lacks_reader(format: str | None, error: Exception) -> bool:
    """Whether reading failed for want of a library, or of its usual interface, and through no fault of the file."""
    if (feature := _OPTIONAL_FEATURES.get(format or "")) and feature not in features.get_supported():
        return True
    return isinstance(error, ImportError) or any(words in str(error).lower() for words in _ABSENCE)


def read_opened(image: Image.Image, data: bytes, max_pixels: int) -> StoredImage:
    check_size(*image.size, max_pixels)
    frames = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # an MPO's other frames are previews
    stored = stored_image(image, data)
    stored.orientation = exif.orientation_of(stored.exif, stored.xmp)
    stored.notes += frame_loss(frames)
    return stored


def stored_image(image: Image.Image, data: bytes | None, info: dict[Any, Any] | None = None) -> StoredImage:
    """`data` is the image's file, if that is at hand. `info` overrides the image's own."""
    given = info or {}
    samples, notes = samples_of(image, data, given.get("icc_profile", image.info.get("icc_profile")))
    if image.mode in _CONVERTED_MODES:
        notes.append(_CONVERTED_MODES[image.mode])
    info = image.info | given
    tags = exif.parsed(given["exif"]) if "exif" in given else exif.of_image(image)
    return StoredImage(
        samples,
        notes,
        orientation=exif.orientation_of(tags),
        profile=as_bytes(info.get("icc_profile")),
        colour_space=_colour_space(info) or exif.colour_space_of(tags),
        exif=tags,
        xmp=as_bytes(info.get("xmp")),
        dpi=usable_dpi(info.get("dpi")) if "dpi" in given or _states_dpi(image) else exif.dpi_of(tags),
        text=_text_of(image),
        has_gain_map=_GAIN_MAP_NAMESPACE in as_bytes(info.get("xmp")),
        original=lambda: (netpbm.read_deep(data) if data and image.format == "PPM" else None) or deep_of(image),
    )


def _text_of(image: Image.Image) -> list[Text]:
    """A decoded .frc file's own, or else a PNG's text, or else a comment."""
    own = image.info.get("text")
    if isinstance(own, list) and all(isinstance(entry, Text) for entry in own):
        return list(own)
    if image.format == "PNG":
        return [
            Text(keyword, str(text), str(getattr(text, "lang", "") or ""), str(getattr(text, "tkey", "") or ""))
            for keyword, text in getattr(image, "text", {}).items()
            if keyword not in _METADATA_AS_TEXT
        ]
    comment = decoded(as_bytes(image.info.get("comment")))
    return [Text(COMMENT, comment)] if comment else []


def as_bytes(value: object) -> bytes:
    return value.encode() if isinstance(value, str) else bytes(value) if isinstance(value, bytes | bytearray) else b""


def _states_dpi(image: Image.Image) -> bool:
    """Pillow makes up a resolution for a TIFF or a JPEG that has none."""
    if image.format in ("JPEG", "MPO"):
        return image.info.get("jfif_unit") in _JFIF_UNITS
    return image.format != "TIFF" and "dpi" in image.info


def _colour_space(info: dict[Any, Any]) -> colour_tags.ColourSpace | None:
    if isinstance(nclx := info.get("nclx_profile"), dict):
        return colour_tags.from_cicp(nclx["color_primaries"], nclx["transfer_characteristics"])
    if "srgb" in info:
        return colour_tags.SRGB
    gamma, chromaticities = info.get("gamma"), info.get("chromaticity")
    return colour_tags.from_png(
        gamma if isinstance(gamma, float) else None, chromaticities if isinstance(chromaticities, tuple) else None
    )
