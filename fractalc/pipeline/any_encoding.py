"""A picture or a sequence to its file."""

from fractalc.basics.forks import imported
from fractalc.image.picture import Picture
from fractalc.image.sequence_reading import Sequence
from fractalc.options.request import Request
from fractalc.pipeline.encoding import Encoded, encode_picture


def encode_any(source: Picture | Sequence, request: Request) -> Encoded:
    if isinstance(source, Picture):
        return encode_picture(source, request)
    encoded: Encoded = imported("fractalc.pipeline.sequence_encoding").encode_sequence(source, request)
    return encoded
