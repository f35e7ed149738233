"""One file of `decode`."""

from fractalc.basics.files import Sliceable
from fractalc.cli import batch
from fractalc.image.writing import image_file
from fractalc.options.depth import EIGHT_BITS, bits_of
from fractalc.options.viewing import Viewing
from fractalc.pipeline.decoding import picture_from
from fractalc.pipeline.reader import Reader


def decode_file(viewing: Viewing, source: Sliceable, extension: str) -> batch.Outcome:
    reader = Reader(source, viewing)
    if reader.contents.frames == 1 or viewing.frame is not None:
        return frame_outcome(reader, viewing, extension)

    from fractalc.cli.work.sequence_decoding import sequence_outcome, why_one_frame

    if not (note := why_one_frame(reader.contents, extension)):
        return sequence_outcome(reader, viewing, extension)
    outcome = frame_outcome(reader, viewing, extension)
    return outcome._replace(notes=(note, *outcome.notes))


def frame_outcome(reader: Reader, viewing: Viewing, extension: str) -> batch.Outcome:
    if viewing.depth != EIGHT_BITS and (reader.group.depth or bits_of(viewing.depth)):
        return _deep_outcome(reader, viewing, extension)
    return _plain_outcome(reader, viewing, extension)


def _plain_outcome(reader: Reader, viewing: Viewing, extension: str, *notes: str) -> batch.Outcome:
    picture = picture_from(reader, viewing)
    image = picture.to_image()
    record = {"width": image.width, "height": image.height, "mode": image.mode}
    data, lost = image_file(image, extension)
    return batch.Outcome(data, record, f"{image.width}x{image.height} {image.mode}", picture.notes + notes + lost)


def _deep_outcome(reader: Reader, viewing: Viewing, extension: str) -> batch.Outcome:
    from fractalc.image.deep_writing import deep_writer, note_on_eight_bits  # the usual case need not wait for these
    from fractalc.pipeline.deep_decoding import deep_picture_from, depth_of

    depth = depth_of(reader, viewing)
    if not (write := deep_writer(depth, reader.profile(), extension)):
        return _plain_outcome(reader, viewing, extension, note_on_eight_bits(depth))
    deep, metadata, notes = deep_picture_from(reader, viewing)
    (height, width, _), mode = deep.samples.shape, reader.mode
    data, lost = write(deep, metadata)
    record = {"width": width, "height": height, "mode": mode, "depth": depth.bits, "type": depth.type}
    return batch.Outcome(data, record, f"{width}x{height} {mode}, {depth.type}", (*notes, *lost))
