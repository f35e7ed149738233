"""A contender on an array of frames. A peer whose format holds only one codes each apart."""

import io

import numpy as np
from PIL import Image, ImageSequence

from fractalc.bench.contenders import Contender, RatePoint
from fractalc.bench.peers import PEERS
from fractalc.catalogue.methods import request_for
from fractalc.image.picture import Picture
from fractalc.image.sequence_reading import Frame, Sequence
from fractalc.pipeline.any_encoding import encode_any
from fractalc.pipeline.sequence_decoding import frames_in
from fractalc.runtime.arrays import Array

_ANIMATED = "AVIF", "WEBP", "PNG"
_MILLISECONDS = 40


def encode_frames(contender: Contender, frames: Array, point: RatePoint, seed: int) -> list[bytes]:
    if not contender.is_peer:
        timed = [Frame(Picture(frame), 1000 * _MILLISECONDS) for frame in frames]
        request = request_for(contender.name, contender.options | dict([point] if point else []) | {"seed": seed})
        return [encode_any(Sequence(len(timed), lambda: iter(timed), True, 0), request).data]
    if PEERS[contender.name].format not in _ANIMATED or PEERS[contender.name].bilevel:
        return [contender.encode(frame, point, seed)[0] for frame in frames]
    later = [Picture(frame).to_image() for frame in frames[1:]]
    return [contender.saved(frames[0], point, save_all=True, append_images=later, duration=_MILLISECONDS)]


def decode_frames(contender: Contender, files: list[bytes], shape: tuple[int, ...]) -> Array:
    if len(files) > 1:
        return np.stack([contender.decode(file, shape[3]) for file in files])
    if not contender.is_peer:
        viewing = request_for(contender.name, contender.options).viewing
        return np.broadcast_to([frame.picture.pixels for frame in frames_in(files[0], viewing)], shape)
    frames = []
    with Image.open(io.BytesIO(files[0])) as image:
        for frame in ImageSequence.Iterator(image):
            pixels = np.atleast_3d(np.asarray(frame.convert("L" if shape[3] == 1 else "RGB")))
            # Writers make one longer frame of several that are alike.
            frames += [pixels] * max(round(frame.info.get("duration", 0) / _MILLISECONDS), 1)
    return np.broadcast_to(frames, shape)
