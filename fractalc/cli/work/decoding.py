"""One file of `decode`."""

from fractalc.basics.files import Sliceable
from fractalc.cli import batch
from fractalc.image.writing import image_file
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import decode_picture


def decode_file(viewing: Viewing, source: Sliceable, extension: str) -> batch.Outcome:
    picture = decode_picture(source, viewing)
    image = picture.to_image()
    record = {"width": image.width, "height": image.height, "mode": image.mode}
    data, notes = image_file(image, extension)
    return batch.Outcome(data, record, f"{image.width}x{image.height} {image.mode}", picture.notes + notes)
