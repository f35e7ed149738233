"""Cutting a sequence into groups: frames of one size and kind, of which only the first stands alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fractalc.encoder_control.motion_search import coarse_motion
from fractalc.image.channels import channels_for_all, channels_needed, with_channels
from fractalc.image.deep import Deep
from fractalc.image.picture import Picture
from fractalc.image.planes import SAMPLE_ONE
from fractalc.image.sequence_reading import Frame, Sequence

# A group is held in memory, and must be decoded up to any frame that is wanted.
_MOST_FRAMES, _MOST_SAMPLES = 120, 96 << 20
_UNLIKE, _MOSTLY = 0.7, 0.75  # a block's error against its variance; and the share of blocks that makes a scene cut
_SAME_SCENE = 0.1  # the share of pixels that stay as they were when a window merely opens
_LEAST_BETWEEN_CUTS = 4  # frames. In noise or a flurry, every one looks like a cut


class SourceGroup(NamedTuple):
    picture: Picture  # the frames, one below the other
    durations: tuple[int, ...]


def groups_of(sequence: Sequence) -> Iterator[SourceGroup]:
    frames: list[Frame] = []
    for frame in sequence.frames():
        if frames and not _may_follow(frames, frame.picture, sequence.is_animation):
            yield _stacked(frames, sequence.is_animation)
            frames = []
        frames.append(frame)
    yield _stacked(frames, sequence.is_animation)


def _may_follow(frames: list[Frame], picture: Picture, is_animation: bool) -> bool:
    last, samples = frames[-1].picture, picture.deep.samples if picture.deep else picture.pixels
    has_room = len(frames) < _MOST_FRAMES and (len(frames) + 1) * samples.size <= _MOST_SAMPLES
    if not has_room or _kind_of(last, is_animation) != _kind_of(picture, is_animation):
        return False
    return len(frames) < _LEAST_BETWEEN_CUTS or not _is_scene_cut(last, picture)


def _kind_of(picture: Picture, is_animation: bool) -> object:
    """The range in which samples are shown can differ from page to page, unless their type implies it."""
    if not picture.deep:
        return picture.pixels.shape[: 2 if is_animation else 3]
    samples, depth = picture.deep
    return samples.shape, depth if depth.has_implied_range else depth._replace(black=0, white=0, opaque=0)


def _is_scene_cut(before: Picture, picture: Picture) -> bool:
    old, new = (each.pixels[..., each.pixels.shape[2] // 3] for each in (before, picture))
    if (old[::4, ::4] == new[::4, ::4]).mean() > _SAME_SCENE:
        return False
    return bool((coarse_motion(new * np.int16(SAMPLE_ONE), old * np.int16(SAMPLE_ONE))[1] > _UNLIKE).mean() > _MOSTLY)


def _stacked(frames: list[Frame], is_animation: bool) -> SourceGroup:
    """An animation's reader gives channels whether or not they are used."""
    pictures, deep = [frame.picture for frame in frames], None
    pixels = [picture.pixels for picture in pictures]
    if deeps := [picture.deep for picture in pictures if picture.deep]:
        black, white, opaque = zip(
            *((each.depth.black, each.depth.white, each.depth.opaque) for each in deeps), strict=True
        )
        depth = deeps[0].depth._replace(black=min(black), white=max(white), opaque=max(opaque))
        deep = Deep(np.vstack([each.samples for each in deeps]), depth)
    elif is_animation:
        channels = channels_for_all(map(channels_needed, pixels))
        pixels = [with_channels(each, channels) for each in pixels]
    notes = tuple(dict.fromkeys(note for picture in pictures for note in picture.notes))
    return SourceGroup(
        Picture(np.vstack(pixels), pictures[0].metadata, notes, deep), tuple(frame.duration for frame in frames)
    )
