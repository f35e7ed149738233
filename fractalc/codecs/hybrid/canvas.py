"""A plane while it is being decoded, and the border that a block is predicted from."""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.image.planes import PLANE_SPAN
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integer_lanes import load_ints, splat_int, store_ints
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES

TOP, LEFT, SOFT_TOP, SOFT_LEFT, LINE = range(5)  # rows of a canvas's `borders`
CORNER = SUPERBLOCK + LANES  # where the corner's sample is in each; before it there is room to project the other side
BORDER_LENGTH = CORNER + 2 * SUPERBLOCK + 3 * LANES
PREDICTION, TURNED = range(2)  # its `squares`
NO_LIMIT = 1 << 10
MATCHES = 8
DISTANCE, PLACE = range(2)  # columns of its `matches`
ARE_FOUND = MATCHES + 1, 0  # where in those it says so


class Canvas(NamedTuple):
    """The arrays up to `decoded` belong to the whole plane, and the rest to one thread."""

    plane: Array  # with room to the right
    luma: Array  # the luma before its filters, for a chroma plane
    luma_cells: Array  # and its blocks
    moved: Array  # the frame before, for a plane that follows one
    decoded: Array  # by cell
    lead: int  # how many superblocks further to the right each row of superblocks is known than the one below
    borders: Array
    squares: Array
    template: Array  # room for `template_matching`
    matches: Array  # the distance and place of its best domains; a spare row; and whether they are found yet


def room_for(code: PlaneCode) -> Array:
    return np.zeros((code.levels.shape[0], code.levels.shape[1] + LANES), np.int16)


def canvas_for(
    code: PlaneCode, decoded_luma: tuple[PlaneCode, Array] | None, lead: int = NO_LIMIT, moved: Array | None = None
) -> Canvas:
    plane, decoded = room_for(code), np.zeros(np.array(code.levels.shape) // CELL, np.uint8)
    luma_code, luma = decoded_luma or (code, plane)
    moved = (
        plane
        if moved is None
        else np.pad(moved, [(0, room - own) for room, own in zip(plane.shape, moved.shape, strict=True)], "edge")
    )
    return for_another_thread(Canvas(plane, luma, luma_code.cells, moved, decoded, lead, plane, plane, plane, plane))


def for_another_thread(canvas: Canvas) -> Canvas:
    borders, squares = np.zeros((LINE + 1, BORDER_LENGTH), np.int32), np.zeros((2, SUPERBLOCK, SUPERBLOCK), np.int32)
    template, matches = np.zeros(4 * SUPERBLOCK + 2 * LANES, np.int32), np.zeros((MATCHES + 2, 2), np.int64)
    return canvas._replace(borders=borders, squares=squares, template=template, matches=matches)


@inline
def mark(canvas: Canvas, x: int, y: int, width: int, height: int, is_decoded: int) -> None:
    for row in range(y // CELL, (y + height) // CELL):
        for column in range(x // CELL, (x + width) // CELL):
            canvas.decoded[unsigned(row), unsigned(column)] = is_decoded


@inline
def is_known(code: PlaneCode, canvas: Canvas, block: Record, x: int, y: int) -> bool:
    """If a pixel is, then so are all above it and to its left."""
    rows_up = block.y // SUPERBLOCK - y // SUPERBLOCK
    if not (0 <= x < code.width and 0 <= y < code.height and rows_up >= 0):
        return False
    is_within_lead = x // SUPERBLOCK <= block.x // SUPERBLOCK + rows_up * canvas.lead
    return bool(is_within_lead and canvas.decoded[unsigned(y // CELL), unsigned(x // CELL)])


@inline
def gather_border(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    """Each side runs on while its samples are decoded, and then repeats the last."""
    x, y, plane, borders = signed(block.x), signed(block.y), canvas.plane, canvas.borders
    canvas.matches[ARE_FOUND] = 0  # those of the last place are of no use here
    reach, pitch = block.width + block.height + CELL, plane.shape[1]
    corner = plane[max(y - 1, 0), max(x - 1, 0)] if x or y else 0 if code.chroma else PLANE_SPAN // 2
    for side in range(LEFT + 1):
        known, start = 0, side * BORDER_LENGTH + CORNER + 1
        across, down = (1, 0) if side == TOP else (0, 1)
        while known < reach and is_known(code, canvas, block, x - down + across * known, y - across + down * known):
            known += CELL
        if side == TOP:
            for at in range(0, known, LANES):
                store_ints(borders, start + at, load_ints(plane, (y - 1) * pitch + x + at))
        else:
            for at in range(known):
                borders.flat[unsigned(start + at)] = plane.flat[unsigned((y + at) * pitch + x - 1)]
        borders[side, CORNER] = corner
        last = splat_int(borders[side, unsigned(CORNER + known)])
        for at in range(known, reach + LANES, LANES):
            store_ints(borders, start + at, last)
    for side in range(LEFT + 1):
        start = side * BORDER_LENGTH + CORNER
        borders[side, CORNER - 1] = borders[LEFT - side, CORNER + 1]
        for at in range(start, start + reach + 1, LANES):
            here, around = load_ints(borders, at), load_ints(borders, at - 1) + load_ints(borders, at + 1)
            store_ints(borders, at + SOFT_TOP * BORDER_LENGTH, (here + here + around + splat_int(2)) >> splat_int(2))


@inline
def border_sum(canvas: Canvas, width: int, height: int) -> int:
    total = 0
    for side, length in ((TOP, width), (LEFT, height)):
        for at in range(length):
            total += canvas.borders[unsigned(side), unsigned(CORNER + 1 + at)]
    return total
