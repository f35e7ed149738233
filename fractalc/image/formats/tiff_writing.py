"""TIFF with any type of sample and any bands, through tifffile."""

import importlib.util
import io
from collections.abc import Iterable
from typing import Any

import tifffile

from fractalc.image.deep import Deep, with_bits
from fractalc.image.metadata import Metadata

_PHOTOMETRIC = "minisblack", "miniswhite", "rgb", "separated"  # by a depth's colours
_XMP_TAG = 700


def write_pages(pages: Iterable[tuple[Deep, Metadata]]) -> bytes:
    output = io.BytesIO()
    with tifffile.TiffWriter(output) as writer:
        for deep, metadata in pages:
            _write_page(writer, deep, metadata)
    return output.getvalue()


def _write_page(writer: tifffile.TiffWriter, deep: Deep, metadata: Metadata) -> None:
    if deep.depth.bits < 8 * deep.depth.size and deep.is_flat and not importlib.util.find_spec("imagecodecs"):
        deep = with_bits(deep, 16)  # tifffile needs that to pack bits
    samples, depth = deep
    alpha = "assocalpha" if depth.is_premultiplied else "unassalpha"
    options: dict[str, Any] = {
        "photometric": _PHOTOMETRIC[depth.colours],
        "extrasamples": [
            alpha if band == depth.alpha else "unspecified" for band in range(depth.colour_count, samples.shape[2])
        ],
        "planarconfig": "contig" if samples.shape[2] > 1 else None,
        "bitspersample": depth.bits,
        "iccprofile": metadata.get("icc_profile"),
        "extratags": [(_XMP_TAG, "B", len(metadata["xmp"]), metadata["xmp"])] if "xmp" in metadata else [],
    }
    if "dpi" in metadata:
        options |= {"resolution": metadata["dpi"], "resolutionunit": "inch"}
    writer.write(samples if samples.shape[2] > 1 else samples[..., 0], metadata=None, software=False, **options)
