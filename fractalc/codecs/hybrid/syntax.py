"""A plane as one range-coded stream: its AQ offsets, and for each block its cuts, its prediction and its levels."""

from fractalc.codecs.hybrid import contexts
from fractalc.codecs.hybrid.blocks import (
    CHROMA_FROM_LUMA,
    COPIED,
    FIRST_DIRECTION,
    FLAT,
    FOLLOWING,
    MAPPED,
    MOVED,
    PALETTE,
    PLANAR,
    TEMPLATE_MATCHED,
    PlaneCode,
    block_at,
    is_cfl,
    is_directional,
    may_copy,
    may_map,
    may_match_template,
    may_use_palette,
    neighbours,
    paint,
)
from fractalc.codecs.hybrid.contexts import (
    AGREEMENTS,
    ASPECTS,
    BUSYNESSES,
    DOMAIN_ROWS,
    ELDER_CUTS,
    FINER_CLASSES,
    GROUPS,
    KIND_OF_MODE,
    KINDS,
    NEARNESSES,
    OVERHANGS,
    RELATIVE_AREAS,
    SPLITS_LEFT,
    SPLITS_MADE,
    area_class,
    busyness,
    shape_class,
)
from fractalc.codecs.hybrid.levels import code_levels
from fractalc.codecs.hybrid.screen_syntax import code_offset, code_palette, inherit_offset
from fractalc.codecs.hybrid.tree import (
    PIECES,
    QUARTERS,
    THREE_COLUMNS,
    THREE_ROWS,
    TWO_COLUMNS,
    TWO_ROWS,
    WHOLE,
    Node,
    cut_at,
    is_inside,
    may_cut,
    parents_cut,
    piece_of,
    superblock_at,
)
from fractalc.entropy.numbers import code_symbol
from fractalc.entropy.range_coder import Coder, code_bit
from fractalc.format_tools.hybrid_tables import REACH, SUPERBLOCK
from fractalc.format_tools.quantisation import code_aq_offsets
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, signed
from fractalc.runtime.kernel import inline, kernel

MOST_DECISIONS_A_SAMPLE = 56
_NO_ELDER = ELDER_CUTS - 1
# The slots of the decisions about a node's cut, and about a block's kind.
_IS_CUT, _IS_QUARTERED, _IS_IN_COLUMNS, _HAS_THREE_ROWS, _HAS_THREE_COLUMNS = range(5)
_IS_DIRECTIONAL, _IS_PLANAR, _IS_CFL, _IS_TEMPLATE_MATCHED, _IS_MAPPED = range(5)
_IS_COPIED, _IS_PALETTE, _IS_FOLLOWING, _IS_STEEP, _IS_MOVED = range(5, 10)
_GROUP_BITS, _MEMBER_BITS, _TURN_BITS, _DOMAIN_BITS, _CONTRAST_INDEX_BITS = 4, 2, 4, 7, 5


@inline
def _finer(own: int, neighbours: int) -> int:
    """How much shorter a neighbour's side is, on a scale of FINER_CLASSES."""
    return clamp(log2(own) - log2(neighbours) + 1, 0, FINER_CLASSES - 1) if neighbours else 1


@inline
def code_cut(coder: Coder, code: PlaneCode, node: Node, cut: int) -> int:
    """Choices that only one answer could follow are left out."""
    quarters = may_cut(code, node, QUARTERS)
    in_rows, in_columns = may_cut(code, node, TWO_ROWS), may_cut(code, node, TWO_COLUMNS)
    if not (quarters or in_rows or in_columns):
        return WHOLE
    left, above = neighbours(code, node.x, node.y, node.width, node.height)
    area, parent = area_class(node.width, node.height), parents_cut(node)
    elder = _NO_ELDER
    if node.rank and parent != QUARTERS:
        sibling = block_at(code, node.x - (parent & 1), node.y - 1 + (parent & 1))
        elder = min(cut_at(sibling.path, node.depth), _NO_ELDER)
    finer = FINER_CLASSES * _finer(node.height, left.height) + _finer(node.width, above.width)
    areas = log2(left.width * left.height) + log2(above.width * above.height)
    relative_area = clamp((2 * area + 12 - areas) >> 1, 0, RELATIVE_AREAS - 1)
    overhangs = (node.x + node.width > code.width) + 2 * (node.y + node.height > code.height)
    tools_left = 2 * min(code.splits - node.splits, SPLITS_LEFT - 1) + code.thirds
    rows = (
        contexts.CUT_SHAPE + 2 * shape_class(code.chroma, node.width, node.height) + quarters,
        contexts.CUT_NEIGHBOURS + FINER_CLASSES * FINER_CLASSES * min(node.splits, SPLITS_MADE - 1) + finer,
        contexts.CUT_AREAS + RELATIVE_AREAS * (2 * code.chroma + quarters) + relative_area,
        contexts.CUT_BUSYNESS + BUSYNESSES * (area >> 1) + busyness(left, above),
        contexts.CUT_FAMILY + ELDER_CUTS * (2 * (parent - 1) + (node.rank > 1)) + elder,
        contexts.CUT_TOOLS + OVERHANGS * tools_left + overhangs,
    )
    if not code_bit(coder, cut != WHOLE, rows, _IS_CUT):
        return WHOLE
    if not (in_rows or in_columns) or (quarters and code_bit(coder, cut == QUARTERS, rows, _IS_QUARTERED)):
        return QUARTERS
    if in_rows and in_columns:
        in_columns = code_bit(coder, cut & 1, rows, _IS_IN_COLUMNS) == 1
    in_three, slot = (THREE_COLUMNS, _HAS_THREE_COLUMNS) if in_columns else (THREE_ROWS, _HAS_THREE_ROWS)
    if may_cut(code, node, in_three) and code_bit(coder, cut >= THREE_ROWS, rows, slot):
        return in_three
    return TWO_COLUMNS if in_columns else TWO_ROWS


@inline
def _group_of(mode: int) -> int:
    """Directions come in groups of four; GROUPS stands for no direction."""
    return (mode - FIRST_DIRECTION) >> 2 if is_directional(mode) else GROUPS


@inline
def _nearness(mode: int, group: int) -> int:
    """Where a neighbour's direction lies from a group's first, on a scale of NEARNESSES."""
    return clamp(mode - FIRST_DIRECTION - 4 * group, -4, 6) + 4 if is_directional(mode) else NEARNESSES - 1


@inline
def _code_direction(coder: Coder, code: PlaneCode, block: Record, left: Record, above: Record) -> None:
    direction = block.mode - FIRST_DIRECTION
    aspect, area = clamp(log2(block.width) - log2(block.height), -2, 2) + 2, area_class(block.width, block.height)
    group_rows = (
        contexts.GROUP_SHAPE + ASPECTS * code.chroma + aspect,
        contexts.GROUP_LEFT + _group_of(left.mode),
        contexts.GROUP_ABOVE + _group_of(above.mode),
        contexts.GROUP_CORNER + _group_of(block_at(code, block.x - 1, block.y - 1).mode),
    )
    group = code_symbol(coder, (direction >> 2) & (GROUPS - 1), _GROUP_BITS, group_rows)
    member_rows = (
        contexts.MEMBER_GROUP + group,
        contexts.MEMBER_LEFT + _nearness(left.mode, group),
        contexts.MEMBER_ABOVE + _nearness(above.mode, group),
        contexts.MEMBER_AREA + area,
    )
    member = code_symbol(coder, direction & 3, _MEMBER_BITS, member_rows)
    block.mode = FIRST_DIRECTION + 4 * group + member


@inline
def _alone(coder: Coder, value: int, length: int, row: int) -> int:
    return code_symbol(coder, value, length, (row, row, row, row))


@inline
def _code_domain(coder: Coder, block: Record) -> None:
    turn = _alone(coder, 8 * block.contracted + block.isometry, _TURN_BITS, contexts.TURN)
    block.contracted, block.isometry = turn >> 3, turn & 7
    row = contexts.OFFSET + 2 * DOMAIN_ROWS * block.contracted
    block.dx = _alone(coder, block.dx + REACH, _DOMAIN_BITS, row) - REACH
    block.dy = _alone(coder, block.dy + REACH, _DOMAIN_BITS, row + DOMAIN_ROWS) - REACH


@inline
def _cfl_row(block: Record, neighbour: Record) -> int:
    return contexts.CONTRAST_NEAR + 2 * (neighbour.contrast + 1 if is_cfl(block.mode) and is_cfl(neighbour.mode) else 0)


@inline
def code_prediction(coder: Coder, code: PlaneCode, block: Record) -> None:
    (left, above), mode = neighbours(code, block.x, block.y, block.width, block.height), signed(block.mode)
    rows = (
        contexts.KIND_SHAPE + shape_class(code.chroma, block.width, block.height),
        contexts.KIND_NEIGHBOURS + KINDS * KIND_OF_MODE[left.mode] + KIND_OF_MODE[above.mode],
        contexts.KIND_BUSYNESS + busyness(left, above),
        contexts.KIND_AGREEMENT + min(log2(2 * abs(left.mode - above.mode)), AGREEMENTS - 1),
    )
    if code.follows and code_bit(coder, mode == MOVED, rows + rows, _IS_MOVED):
        block.mode, block.dx, block.dy = MOVED, 0, 0
        return
    if may_copy(code, block) and code_bit(coder, mode == COPIED, rows, _IS_COPIED):
        block.mode = COPIED
        code_offset(coder, code, block)
        return
    if code.screen:
        inherit_offset(block, left, above)
    if may_use_palette(code, block) and code_bit(coder, mode == PALETTE, rows, _IS_PALETTE):
        block.mode = PALETTE
        code_palette(coder, code, block, left, above)
        return
    if code_bit(coder, is_directional(mode), rows, _IS_DIRECTIONAL):
        _code_direction(coder, code, block, left, above)
        return
    if code_bit(coder, mode == PLANAR, rows, _IS_PLANAR):
        block.mode = PLANAR
    elif code.chroma and code_bit(coder, is_cfl(mode), rows, _IS_CFL):
        follows = code.screen and code.maps and code_bit(coder, mode == FOLLOWING, rows, _IS_FOLLOWING)
        block.mode = FOLLOWING if follows else CHROMA_FROM_LUMA
        block.steep = code.screen and code_bit(coder, block.steep, rows, _IS_STEEP)
    elif may_match_template(code, block) and code_bit(coder, mode == TEMPLATE_MATCHED, rows, _IS_TEMPLATE_MATCHED):
        block.mode = TEMPLATE_MATCHED
    elif may_map(code, block) and code_bit(coder, mode == MAPPED, rows, _IS_MAPPED):
        block.mode = MAPPED
        _code_domain(coder, block)
    else:
        block.mode = FLAT
    if block.mode == MAPPED or is_cfl(block.mode):
        own = contexts.CONTRAST + 2 * (2 if is_cfl(block.mode) else block.contracted)
        contrast_rows = own, own, _cfl_row(block, left), _cfl_row(block, above)
        block.contrast = code_symbol(coder, block.contrast, _CONTRAST_INDEX_BITS, contrast_rows)


@kernel
def _code_node(coder: Coder, code: PlaneCode, node: Node, sizes: Array, order: Array, listed: int) -> int:
    """Adds each block's corner to `order`, and returns the new length of that."""
    block = block_at(code, node.x, node.y)
    cut = code_cut(coder, code, node, cut_at(block.path, node.depth))
    if cut == WHOLE:
        block.x, block.y, block.width, block.height, block.path = node.x, node.y, node.width, node.height, node.path
        code_prediction(coder, code, block)
        if block.mode != PALETTE:
            code_levels(coder, code, block, sizes)
        paint(code, block)
        order[listed].x, order[listed].y = node.x, node.y
        return listed + 1
    for rank in range(PIECES[cut]):
        piece = piece_of(node, cut, rank)
        if is_inside(code, piece):
            listed = _code_node(coder, code, piece, sizes, order, listed)
    return listed


@kernel
def code_superblocks(coder: Coder, code: PlaneCode, sizes: Array, order: Array, first: int, stop: int) -> int:
    """A reader starts from an empty code, and a writer from a full one. Returns how many blocks `order` lists."""
    across, listed = code.levels.shape[1] // SUPERBLOCK, signed(0)
    if first == 0 and code.has_aq:
        code_aq_offsets(coder, code.aq_offsets, code.chroma, contexts.AQ_OFFSETS)
    for superblock in range(first, stop):
        listed = _code_node(
            coder,
            code,
            superblock_at(superblock % across * SUPERBLOCK, superblock // across * SUPERBLOCK),
            sizes,
            order,
            listed,
        )
    return listed
