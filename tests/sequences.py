"""Small sequences for the tests, as arrays of frames."""

import io
from unittest import mock

import numpy as np
from PIL import Image, ImageSequence

import fractalc

from support import photo, screenshot, with_soft_alpha


def clip(count=6, width=96, height=64, mode="RGB"):
    """A pan by fractions of a pixel, across which a square moves the other way."""
    scene, frames = photo("coffee", 2 * width + 3 * count, 2 * height + count, mode.rstrip("A")), []
    patch = photo("chelsea", width // 4 + 1, height // 4 + 1, mode.rstrip("A"))
    for index in range(count):
        frame = scene.crop((3 * index, index, 3 * index + 2 * width, index + 2 * height)).reduce(2)
        frame.paste(patch, (width // 2 - 2 * index, height // 2))
        frames.append(np.atleast_3d(with_soft_alpha(frame) if "A" in mode else frame))
    return np.stack(frames)


def scrolling(count=6, width=160, height=100):
    """A page under a title bar. It rests in every third frame."""
    page = np.asarray(screenshot(width, height + 7 * count))
    frames = np.stack([page[7 * (index - index // 3) :][:height] for index in range(count)])
    frames[:, :20] = frames[0, :20]
    return frames


def animation(frames, format, **options):
    first, *later = (Image.fromarray(frame[..., 0] if frame.shape[2] == 1 else frame) for frame in frames)
    first.save(file := io.BytesIO(), format, save_all=True, append_images=later, **options)
    return file.getvalue()


def timeline(source):
    """As Pillow reads it: the frames, their durations, and the loop count."""
    with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
        loop = image.info.get("loop")
        shown = [(np.array(each.convert("RGBA")), each.info.get("duration")) for each in ImageSequence.Iterator(image)]
    return np.stack([frame for frame, _ in shown]), [duration for _, duration in shown], loop


def opaque(frames):
    return np.concatenate([frames, np.full_like(frames[..., :1], 255)], axis=3)


def never_lossless():
    """As a lossy method codes frames when no lossless file is smaller."""
    no_repeats = mock.Mock(return_value=mock.Mock(may_repeat=False))
    return mock.patch.multiple(
        "fractalc.pipeline.sequence_encoding", regions_of=no_repeats, may_be_exact_in=lambda *_: False
    )


def in_groups_of(count):
    return mock.patch("fractalc.pipeline.grouping._MOST_FRAMES", count)


def coded(frames, method, **options):
    with never_lossless():
        return fractalc.encode(frames, method, **{"effort": 3} | options)
