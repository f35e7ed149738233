"""Coding the frames of one tile, each from the one before. What later frames will copy gets finer steps."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fractalc.container.grid import Tile
from fractalc.encoder_control.colour_axes import planes_on
from fractalc.encoder_control.motion_search import Found, find_motion
from fractalc.encoder_control.tuned_encoder import TunedEncoder
from fractalc.encoder_control.weighting import WeightedTile, weighted_tile, with_importance
from fractalc.format_tools.compensation import by_pixel
from fractalc.format_tools.frames import pack_frame
from fractalc.format_tools.motion import MOTION_CELL, PIXEL, MotionCoder
from fractalc.runtime import progress
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import checkpoint, parallel_map

# A cell passes on half of its importance to its domain if its own new error is worth this many bits.
_HALF_INHERITED = 1000.0
_MOST_INHERITED = 0.85
_LAST_IMPORTANCE = 4.5  # as if more frames were to come, so that a group does not end worse than it began
_LEAST_BY_EYE = 0.5  # of the typical importance. What moves or flashes by is also what people look at
_UNNOTICED = 0.5  # the bits that a cell's change is worth, below which it is left still


class Frame(NamedTuple):
    """As an encoder takes a picture."""

    pixels: Array
    alpha: Array | None
    fine: Array | None

    def within(self, tile: Tile) -> "Frame":
        return Frame(self.pixels[tile.window()], *(None if each is None else each[tile.window()] for each in self[1:]))


def frame_payloads(encoder: TunedEncoder, frames: Sequence[Frame], tile: Tile, log_lambda: float) -> Iterator[bytes]:
    """`encoder` is that of the first frame."""
    frames, first = [frame.within(tile) for frame in frames], encoder.plainly_weighted(tile, log_lambda)
    worths = _worths(first, log_lambda)
    foreseen = _foreseen_motion(frames, first, np.full_like(worths, np.median(worths)))
    least = _LEAST_BY_EYE if encoder.tune == "visual" else 0
    importances = [own.clip(least) for own in _importances(foreseen, worths.shape)]

    with progress.portion(1 / len(frames)):
        yield (payload := encoder.first_frame(tile, with_importance(first, importances[0]), log_lambda))
    decoder, coded = encoder.frame_decoder(tile, payload), [plane.samples for plane in first.planes]
    for index in range(1, len(frames)):
        checkpoint()
        if (found := foreseen[index - 1]) is None:
            yield b""
            continue
        pixels, alpha, fine = frames[index]
        weighted = weighted_tile(pixels, encoder.aim_at(log_lambda), alpha, fine, first.mixing)
        weighted, planes = with_importance(weighted, importances[index]), [plane.samples for plane in weighted.planes]
        is_still = _change_in_bits(weighted, coded, log_lambda) < _UNNOTICED
        cells = find_motion(
            planes[0], decoder.planes[0], _worths(weighted, log_lambda), is_still, found.cells, decoder.motion
        ).cells
        stream = decoder.motion.stream_of(cells)
        cells = decoder.motion.read(stream)
        predicted, is_kept = decoder.predicted(cells), by_pixel(cells["is_still"] > 0, planes[0].shape)
        if is_kept.any():  # the decoder will pass over these, so no bits need be spent on them
            wanted = (
                own._replace(samples=np.where(is_kept, guess, own.samples))
                for own, guess in zip(weighted.planes, predicted, strict=True)
            )
            weighted = WeightedTile(weighted.mixing, list(wanted))
        with progress.portion(1 / len(frames)):
            data = b"" if is_kept.all() else encoder.correction(decoder, weighted, predicted, log_lambda)
        decoder.finish(cells, predicted, data)
        coded = [np.where(is_kept, old, new) for old, new in zip(coded, planes, strict=True)]
        yield pack_frame(stream, data)


def _worths(weighted: WeightedTile, log_lambda: float, plane: int = 0) -> Array:
    """By cell: the bits that a squared error is worth, at a middling frequency."""
    own = weighted.planes[plane]
    return own.weighted_by(own.bits_by_scale(np.array([0.15]), log_lambda)[:, 0])


def _change_in_bits(weighted: WeightedTile, coded: list[Array], log_lambda: float) -> Array:
    """By cell: how far a frame is from the source as it was when that cell was last coded."""
    total = np.zeros(weighted.planes[0].weights.shape[1:])
    for index, (plane, old) in enumerate(zip(weighted.planes, coded, strict=True)):
        squares = np.square(plane.samples - old.astype(np.float32))
        for axis in range(2):
            squares = np.add.reduceat(squares, np.arange(0, squares.shape[axis], MOTION_CELL), axis)
        total += squares * _worths(weighted, log_lambda, index)
    return total


def _foreseen_motion(frames: Sequence[Frame], first: WeightedTile, worths: Array) -> list[Found | None]:
    """Between the originals. None for a frame that repeats the one before."""
    sources = [frame.pixels if frame.fine is None else frame.fine for frame in frames]
    height, width, _ = sources[0].shape

    def between(index: int) -> Found | None:
        if np.array_equal(sources[index], sources[index + 1]):
            return None
        before, plane = (planes_on(source, first.mixing)[0] for source in sources[index : index + 2])
        return find_motion(plane, before, worths, np.zeros(worths.shape), None, MotionCoder(width, height))

    return parallel_map(between, range(len(frames) - 1))


def _importances(foreseen: Sequence[Found | None], shape: tuple[int, ...]) -> list[Array]:
    """By frame and cell: for how many frames, in effect, an error there will be seen, against the typical."""
    rows, columns = np.indices(shape)
    totals = [np.full(shape, _LAST_IMPORTANCE)]
    for found in reversed(foreseen):
        if found is None:
            totals.append(1 + _MOST_INHERITED * totals[-1])
            continue
        passed = totals[-1] * _MOST_INHERITED * _HALF_INHERITED / (_HALF_INHERITED + found.errors)
        (top, lower), (left, further) = (
            np.divmod(own + found.cells[name] / (PIXEL * MOTION_CELL), 1)
            for own, name in ((rows, "dy"), (columns, "dx"))
        )
        total = np.ones(math.prod(shape))
        for down, across in np.ndindex(2, 2):
            places = (top + down).clip(0, shape[0] - 1) * shape[1] + (left + across).clip(0, shape[1] - 1)
            total += np.bincount(
                places.astype(int).ravel(),
                (passed * abs(1 - down - lower) * abs(1 - across - further)).ravel(),
                total.size,
            )
        totals.append(np.minimum(total.reshape(shape), 1 / (1 - _MOST_INHERITED)))
    typical = np.exp(np.mean([np.log(total).mean() for total in totals]))
    return [(total / typical).astype(np.float32) for total in reversed(totals)]
