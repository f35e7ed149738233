"""The predictions that only screen content has: exact copies from anywhere, and a palette."""

from fractalc.codecs.hybrid.blocks import COPIED, PlaneCode
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas, is_known
from fractalc.format_tools.hybrid_tables import CELL, SUPERBLOCK
from fractalc.runtime.arrays import Record
from fractalc.runtime.integer_lanes import load_ints, store_ints
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES


@inline
def copy_is_known(code: PlaneCode, canvas: Canvas, block: Record, dx: int, dy: int) -> bool:
    x, y = block.x + dx, block.y + dy
    return min(x, y) >= 0 and is_known(code, canvas, block, x + block.width - 1, y + block.height - 1)


@inline
def predict_exact_copy(canvas: Canvas, block: Record) -> None:
    for j in range(block.height):
        start = (block.y + block.dy + j) * canvas.plane.shape[1] + block.x + block.dx
        for i in range(0, block.width, LANES):
            store_ints(canvas.squares, j * SUPERBLOCK + i, load_ints(canvas.plane, start + i))


@inline
def follow_luma(code: PlaneCode, canvas: Canvas, block: Record) -> int:
    """Each cell whose luma is a copy takes its prediction from the same place, if that is decoded. Returns how many."""
    followed = 0
    for j in range(0, min(block.height, code.height - block.y), CELL):
        for i in range(0, min(block.width, code.width - block.x), CELL):
            luma = canvas.luma_cells[unsigned((block.y + j) // CELL + 1), unsigned((block.x + i) // CELL + 1)]
            x, y = block.x + i + luma.dx, block.y + j + luma.dy
            if luma.mode == COPIED and min(x, y) >= 0 and is_known(code, canvas, block, x + CELL - 1, y + CELL - 1):
                followed += 1
                for v in range(CELL):
                    for u in range(CELL):
                        canvas.squares[PREDICTION, j + v, i + u] = canvas.plane[unsigned(y + v), unsigned(x + u)]
    return followed


@inline
def predict_palette(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    for j in range(block.height):
        for i in range(block.width):
            entry = code.levels[unsigned(block.y + j), unsigned(block.x + i)]
            canvas.squares[PREDICTION, j, i] = code.palette[unsigned(entry)]
