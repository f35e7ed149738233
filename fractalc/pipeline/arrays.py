"""From a file to one array of its samples."""

import numpy as np

from fractalc.basics.errors import FractalcError
from fractalc.basics.files import Sliceable
from fractalc.options.viewing import Viewing
from fractalc.pipeline.deep_decoding import deep_picture_from
from fractalc.pipeline.reader import Reader
from fractalc.pipeline.sequence_decoding import each_frame
from fractalc.runtime.arrays import Array, plain_array


def array_from(source: Sliceable, viewing: Viewing) -> tuple[Array, tuple[str, ...]]:
    """Also gives notes on any damage. An axis of one frame or one channel is left out."""
    reader = Reader(source, viewing)
    if reader.contents.frames == 1 or viewing.frame is not None:
        samples = deep_picture_from(reader, viewing).deep.samples
    else:
        samples = _stack_from(reader, viewing)
    return plain_array(samples if samples.shape[-1] > 1 else samples[..., 0]), reader.notes()


def _stack_from(reader: Reader, viewing: Viewing) -> Array:
    stack = np.zeros(0)
    for number, (((samples, _), _, _), _) in enumerate(each_frame(reader, viewing, deep_picture_from)):
        if number == 0:
            stack = np.empty((reader.contents.frames, *samples.shape), samples.dtype)
        if (samples.shape, samples.dtype) != (stack.shape[1:], stack.dtype):
            raise FractalcError("its pages differ in size or kind, so no one array holds them; ask for each by frame")
        stack[number] = samples
    return stack
