"""HEIC, through pillow-heif. Its Pillow plugin is not registered: that is the host program's choice."""

import io
from typing import Any

import numpy as np
from PIL import Image

from fractalc.basics.limits import check_size
from fractalc.image.deep import Deep, described, with_bits
from fractalc.image.formats import pillow
from fractalc.image.formats.avif import has_gain_map
from fractalc.image.formats.extras import plugin_for
from fractalc.image.formats.stored import StoredImage
from fractalc.image.losses import FrameLoss, depth_loss

_SIDE_PICTURES = {"depth_images": "depth map", "aux": "auxiliary pictures, such as a gain map"}


def read(data: bytes, max_pixels: int) -> StoredImage:
    file = plugin_for("HEIC").open_heif(io.BytesIO(data), convert_hdr_to_8bit=True)
    check_size(file.size[0], file.size[1], max_pixels)
    image = Image.frombytes(file.mode, file.size, file.data, "raw", file.mode, file.stride)
    image.info = {name: value for name, value in file.info.items() if value}
    stored = pillow.stored_image(image, None)
    stored.orientation = 1  # the decoder has made the container's turn, which the EXIF only repeats
    stored.notes += depth_loss(file.info["bit_depth"])
    if len(file) > 1:
        stored.notes.append(FrameLoss(f"only the primary one of its {len(file)} pictures is used"))
    stored.foreign_metadata += [name for key, name in _SIDE_PICTURES.items() if file.info.get(key)]
    stored.has_gain_map = has_gain_map(data) or any("hdrgainmap" in kind for kind in file.info.get("aux", ()))
    stored.original = lambda: _deep_in(data)
    return stored


def _deep_in(data: bytes) -> Deep | None:
    file = plugin_for("HEIC").open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    return described(np.array(file)[:, : file.size[0]], file.info["bit_depth"])


def write_deep(deep: Deep, metadata: dict[str, Any]) -> bytes:
    output, (height, width, bands), hdr = io.BytesIO(), deep.samples.shape, deep.depth.hdr
    samples = with_bits(deep, 16).samples[..., [0, 0, 0, 1][: bands + 2] if bands < 3 else slice(None)]
    options = dict(metadata, quality=95, chroma=444, bit_depth=deep.depth.bits)
    if hdr:
        options |= {
            "color_primaries": hdr.primaries,
            "transfer_characteristics": hdr.transfer,
            "matrix_coefficients": 9,
        }
    plugin_for("HEIC").encode(f"{'RGBA'[: samples.shape[2]]};16", (width, height), samples.tobytes(), output, **options)
    return output.getvalue()


def write(image: Image.Image, metadata: dict[str, Any]) -> bytes:
    output = io.BytesIO()
    plugin_for("HEIC").encode(image.mode, image.size, image.tobytes(), output, quality=90, chroma=444, **metadata)
    return output.getvalue()
