"""The pictures that `info` can draw."""

from pathlib import Path
from typing import Any

from PIL import Image

from fractalc.cli import batch
from fractalc.cli.plan import Job
from fractalc.image.writing import image_bytes
from fractalc.options.viewing import Viewing
from fractalc.pipeline.drawing import draw_codebook, draw_partition


def write_drawings(
    source: str, data: bytes, viewing: Viewing, partition_name: str | None, codebook_name: str | None
) -> dict[str, Any]:
    """Returns what the drawing adds to the file's description."""

    def write(name: str, image: Image.Image) -> None:
        batch.deliver(Job(source, name, True), image_bytes(image, Path(name).suffix), True)

    details = {}
    if partition_name is not None:
        image, details["blocks"] = draw_partition(data, viewing)
        write(partition_name, image)
    if codebook_name is not None:
        write(codebook_name, draw_codebook(data, viewing))
    return details
