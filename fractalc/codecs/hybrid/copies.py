"""Predictions by self-similarity: from a domain that the stream names, or from luma."""

from fractalc.codecs.hybrid.blocks import PlaneCode, contrast_of, is_cfl
from fractalc.codecs.hybrid.canvas import PREDICTION, Canvas, border_sum, is_known
from fractalc.format_tools.hybrid_tables import CONTRAST_BITS, SUPERBLOCK
from fractalc.format_tools.isometry import transform
from fractalc.runtime.arrays import Record
from fractalc.runtime.integer_lanes import load_ints, splat_int, store_ints
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline
from fractalc.runtime.lanes import LANES


@inline
def domain_is_known(code: PlaneCode, canvas: Canvas, block: Record) -> bool:
    x, y, last = block.x + block.dx, block.y + block.dy, (block.width << block.contracted) - 1
    return min(x, y) >= 0 and is_known(code, canvas, block, x + last, y + last)


@inline
def fetch_source(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    """The domain under its isometry, or the luma beneath the block."""
    plane, out, side, wide = canvas.plane.flat, canvas.squares, signed(block.width), signed(block.contracted)
    pitch = canvas.plane.shape[1]
    if is_cfl(block.mode):
        for j in range(block.height):
            start = min(block.y + j, code.height - 1) * pitch + block.x
            for i in range(0, side, LANES):
                store_ints(out, j * SUPERBLOCK + i, load_ints(canvas.luma, start + i))
            for i in range(code.width - block.x, side):
                out[PREDICTION, j, i] = out[PREDICTION, j, i - 1]
        return
    (u, v), (right_u, right_v) = transform(block.isometry, 1 - side, 1 - side), transform(block.isometry, 1, 0)
    down_u, down_v = transform(block.isometry, 0, 1)
    first = (
        (block.y + block.dy + (((v + side) >> 1) << wide)) * pitch + block.x + block.dx + (((u + side) >> 1) << wide)
    )
    across, down = (right_v * pitch + right_u) << wide, (down_v * pitch + down_u) << wide
    for j in range(side):
        for i in range(side):
            upper = first + j * down + i * across
            lower = upper + wide * pitch
            total = plane[unsigned(upper)] + plane[unsigned(upper + wide)] + plane[unsigned(lower)]
            out[PREDICTION, j, i] = (total + plane[unsigned(lower + wide)] + 2) >> 2


@inline
def _edge_sum(code: PlaneCode, canvas: Canvas, block: Record) -> int:
    """The source's counterpart of the border: the luma's own border, or else the source's top row and left column."""
    x, y, width, total = signed(block.x), signed(block.y), signed(block.width), 0
    has_border = is_cfl(block.mode) and min(x, y) > 0
    for at in range(width + block.height):
        if not has_border:
            total += canvas.squares[PREDICTION, 0, at] if at < width else canvas.squares[PREDICTION, at - width, 0]
        elif at < width:
            total += canvas.luma[unsigned(y - 1), unsigned(min(x + at, code.width - 1))]
        else:
            total += canvas.luma[unsigned(min(y + at - width, code.height - 1)), unsigned(x - 1)]
    return total


@inline
def predict_copy(code: PlaneCode, canvas: Canvas, block: Record) -> None:
    fetch_source(code, canvas, block)
    out, width, height = canvas.squares, block.width, block.height
    contrast, edge = contrast_of(block), _edge_sum(code, canvas, block)
    offset = ((border_sum(canvas, width, height) << CONTRAST_BITS) - contrast * edge) // (width + height) + 32
    for j in range(height):
        for i in range(j * SUPERBLOCK, j * SUPERBLOCK + width, LANES):
            store_ints(
                out, i, (splat_int(contrast) * load_ints(out, i) + splat_int(offset)) >> splat_int(CONTRAST_BITS)
            )
