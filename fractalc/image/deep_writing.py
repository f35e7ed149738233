"""Samples in their own type as the bytes of a file, for the formats that can hold more than Pillow's modes."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from fractalc.basics.errors import FractalcError
from fractalc.basics.forks import imported
from fractalc.container.depth import CMYK, HDR_TRANSFERS, Depth
from fractalc.image import icc, profiles
from fractalc.image.colour_tags import from_cicp
from fractalc.image.deep import Deep, flattened, with_bits
from fractalc.image.formats import avif, heic, jpeg2000, jpeg_xl, netpbm, png
from fractalc.image.metadata import NAMES, Metadata
from fractalc.image.output_formats import format_of

Writer = Callable[[Deep, Metadata], bytes]


class DeepFormat(NamedTuple):
    write: Writer
    holds: frozenset[str] = frozenset()  # kinds of metadata
    depths: tuple[int, ...] = ()  # the bits that its samples can have, if not any up to 16
    has_hdr_tag: bool = True
    has_floats: bool = False
    holds_any_samples: bool = False


def _write_tiff(deep: Deep, metadata: Metadata) -> bytes:
    data: bytes = imported("fractalc.image.formats.tiff_writing").write_pages([(deep, metadata)])
    return data


_FORMATS = {
    "PNG": DeepFormat(png.write_deep, frozenset(NAMES)),
    "TIFF": DeepFormat(_write_tiff, frozenset({"icc_profile", "xmp", "dpi"}), holds_any_samples=True),
    "AVIF": DeepFormat(avif.write_deep, depths=(8, 10, 12)),
    "HEIC": DeepFormat(heic.write_deep, frozenset({"icc_profile", "exif", "xmp"}), depths=(10, 12)),
    "JPEG XL": DeepFormat(jpeg_xl.write_deep, frozenset({"icc_profile", "exif", "xmp"}), has_floats=True),
    "JPEG2000": DeepFormat(jpeg2000.write_deep, frozenset(NAMES) - {"text"}, has_hdr_tag=False),
}
_NETPBM = DeepFormat(netpbm.write_deep, has_hdr_tag=False)
_NETPBM_BANDS = {".pgm": 1, ".ppm": 3}


def deep_writer(
    depth: Depth, profile: bytes, extension: str
) -> Callable[[Deep, Metadata], tuple[bytes, list[str]]] | None:
    """None if the format can show such a picture only in 8 bits. The writer also gives notes on what is lost."""
    is_netpbm = _NETPBM_BANDS.get(extension.lower()) == depth.shown_channels
    if not (format := _NETPBM if is_netpbm else _FORMATS.get(format_of(extension))):
        return None
    loses_colours = profile and "icc_profile" not in format.holds and not profiles.is_srgb(profile)
    loses_colours = loses_colours or (format.write is jpeg_xl.write_deep and not jpeg_xl.colour_numbers(profile))
    if (
        loses_colours
        or (depth.hdr and not format.has_hdr_tag)
        or (depth.colours == CMYK and not format.holds_any_samples)
    ):
        return None
    return functools.partial(_written, format)


def note_on_eight_bits(depth: Depth) -> str:
    """For a format that has no `deep_writer`."""
    if depth.hdr:
        return f"this format cannot hold HDR ({HDR_TRANSFERS[depth.hdr.transfer]}), so it is tone-mapped; .png can"
    kind = "CMYK" if depth.colours == CMYK else depth.type
    return f"this format cannot hold its {kind} samples as they are, so it gets 8-bit grey or RGB; .tif can"


def tiff_metadata(deep: Deep, metadata: Metadata, notes: list[str]) -> Metadata:
    return _held(_FORMATS["TIFF"], deep, metadata, notes)


def _held(format: DeepFormat, deep: Deep, metadata: Metadata, notes: list[str]) -> Metadata:
    if lost := [name for name in metadata if name not in format.holds]:
        notes.append(
            f"for such a picture, this format is written without the {' or '.join(NAMES[name] for name in lost)}"
        )
    metadata = {name: value for name, value in metadata.items() if name in format.holds}
    if (hdr := deep.depth.hdr) and format.write in (png.write_deep, _write_tiff):  # for viewers that know no tag
        metadata["icc_profile"] = icc.profile_of(from_cicp(*hdr), deep.depth.colour_count == 1)
    return metadata


def _written(format: DeepFormat, deep: Deep, metadata: Metadata) -> tuple[bytes, list[str]]:
    notes: list[str] = []
    metadata = _held(format, deep, metadata, notes)
    if not format.holds_any_samples:
        deep = _fitted(deep, format, notes)
    try:
        return format.write(deep, metadata), notes
    except (MemoryError, FractalcError):
        raise
    except Exception as error:  # encoders raise almost anything
        raise FractalcError(f"cannot store this picture at its depth ({error}); use .tif, or --depth 8") from error


def _fitted(deep: Deep, format: DeepFormat, notes: list[str]) -> Deep:
    depth = deep.depth
    if deep.samples.shape[2] > depth.shown_channels or depth.is_premultiplied:
        notes.append("this format holds only grey or RGB and straight alpha; .tif can hold the bands as they are")
    deep = flattened(deep)
    if depth.is_float and format.has_floats:
        return deep
    is_whole_range = not depth.is_float and depth.black == 0 and depth.white in (255, 65535)
    own = int(depth.white).bit_length() if depth.has_implied_range or is_whole_range else None
    bits = own or 16
    if format.depths:
        bits = next((each for each in format.depths if each >= bits), format.depths[-1])
    if own is None or bits < own:
        span = f"{depth.type} samples from {depth.black:g} to {depth.white:g}"
        notes.append(f"its {span} are scaled to {bits} bits for this format; .tif can hold them as they are")
    return with_bits(deep, bits)
