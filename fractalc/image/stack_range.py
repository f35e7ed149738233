"""One range for all the pages of a stack whose type implies none. Each page's own would make it flicker."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from fractalc.basics.errors import FractalcError
from fractalc.container.depth import Depth
from fractalc.image.deep import Deep, shown
from fractalc.image.formats.stored import StoredImage
from fractalc.image.frames import StoredFrames
from fractalc.image.losses import PrecisionLoss, precision_loss
from fractalc.image.sources import explaining_errors


def with_one_range(frames: StoredFrames) -> StoredFrames:
    """For the pages that have the first's size and type. It takes a pass over them."""
    if frames.is_animation or not (first := _without_implied_range(next(frames.read(0))[0])):
        return frames
    kind, common = _kind_of(first), first.depth

    def if_alike(page: StoredImage) -> Deep | None:
        deep = _without_implied_range(page)
        return deep if deep and _kind_of(deep) == kind else None

    for deep in filter(None, (if_alike(page) for page, _ in frames.read(1))):
        common = common._replace(black=min(common.black, deep.depth.black), white=max(common.white, deep.depth.white))

    def read(start: int) -> Iterator[tuple[StoredImage, int]]:
        for page, duration in frames.read(start):
            deep = if_alike(page)
            yield _in_range(page, deep, common) if deep else page, duration

    return frames._replace(read=read)


def _without_implied_range(page: StoredImage) -> Deep | None:
    # A page whose own samples cannot be read keeps the 8 bits that it has.
    with contextlib.suppress(FractalcError), explaining_errors(None):
        deep = page.original() if any(isinstance(note, PrecisionLoss) for note in page.notes) else None
        return deep if deep and not deep.depth.has_implied_range else None
    return None


def _kind_of(deep: Deep) -> object:
    return deep.samples.shape, deep.samples.dtype


def _in_range(page: StoredImage, own: Deep, common: Depth) -> StoredImage:
    deep = own._replace(depth=own.depth._replace(black=common.black, white=common.white))
    notes = [note for note in page.notes if not isinstance(note, PrecisionLoss)]
    notes.append(precision_loss(f"samples from {common.black:g} to {common.white:g}"))
    return replace(page, samples=shown(deep, page.profile), notes=notes, original=lambda: deep)
