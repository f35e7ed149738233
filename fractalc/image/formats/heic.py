"""HEIC, through pillow-heif. Its Pillow plugin is not registered: that is the host program's choice."""

import io
from typing import Any

from PIL import Image

from fractalc.basics.limits import check_size
from fractalc.image.formats import pillow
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
    return stored


def write(image: Image.Image, metadata: dict[str, Any]) -> bytes:
    output = io.BytesIO()
    plugin_for("HEIC").encode(image.mode, image.size, image.tobytes(), output, quality=90, chroma=444, **metadata)
    return output.getvalue()
