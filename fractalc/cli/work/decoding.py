"""One file of `decode`."""

from fractalc.cli import batch
from fractalc.image.writing import image_file
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture


def decode_file(viewing: Viewing, source: bytes, extension: str) -> batch.Outcome:
    image = decode_picture(source, viewing).to_image()
    record = {"width": image.width, "height": image.height, "mode": image.mode}
    data, notes = image_file(image, extension)
    return batch.Outcome(data, record, f"{image.width}x{image.height} {image.mode}", notes)
