"""The third pass over a plane: where each block takes its detail from.

All means are known by now. They show which way the picture slopes around a block and inside any domain, and so
predict the isometry and the contrast.
"""

from typing import NamedTuple

import numpy as np

from fractalc.codecs.pifs.code import CHROMA_FROM_LUMA, CONTRAST_ONE, FLAT, MAPPED
from fractalc.codecs.pifs.layout.adaptive import contexts
from fractalc.codecs.pifs.layout.adaptive.contexts import (
    AGREEMENTS,
    BENDS,
    CFL_RANKS,
    FINER_CLASSES,
    ISOMETRIES,
    MAGNITUDE_CLASSES,
    NEIGHBOUR_KINDS,
    REACHES,
    SIZES,
    SLOPE_STRENGTHS,
    agreement,
    magnitude_class,
    shape_class,
    size_class,
)
from fractalc.codecs.pifs.layout.adaptive.grids import (
    CFL_CONTRASTS,
    MAP_CONTRASTS,
    OFFSET_BITS,
    domain_step,
    mean_step,
)
from fractalc.codecs.pifs.layout.adaptive.partition import BlockGrid, finer_around, owner_at
from fractalc.entropy.range_coder import Coder, Rows, code_bit, code_plain, code_unary
from fractalc.format_tools.isometry import MIRROR_X, MIRROR_Y, TRANSPOSE
from fractalc.format_tools.sums import rectangle_sum
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import clamp, log2, unsigned
from fractalc.runtime.kernel import inline, kernel

_MAP_RANK = np.searchsorted(MAP_CONTRASTS, np.arange(2 * CONTRAST_ONE))
_CFL_RANK = np.searchsorted(CFL_CONTRASTS, np.arange(2 * CONTRAST_ONE))
_CFL_MAGNITUDES = len(CFL_CONTRASTS)
_HAS_DETAIL, _IS_CFL, _IS_CENTRED = range(3)  # the slots of the decisions about a block's kind
_IS_TRANSPOSED, _IS_NEGATIVE, _MIRRORS_X, _MIRRORS_Y = range(4)  # and about its isometry
# Numbers that share rows with a block's kind start at these slots, after its three decisions.
_ACROSS_SLOT, _DOWN_SLOT, _CONTRAST_SLOT, _CENTRED_CONTRAST_SLOT = 3, 9, 3, 9
_CENTRED = 3  # as a neighbour, a block on the centred domain is a kind of its own


class Form(NamedTuple):
    """The coarse shape of a domain, from the means of its quarters and its middle."""

    slope_x: int
    slope_y: int
    twist: int
    bulge: int


class MapContext(NamedTuple):
    """What is known about a block before its map is."""

    step: int
    slope_x: int
    slope_y: int
    bulge: int
    shape: int
    size: int
    by_slope: int  # two of `kind_rows`, which other fields use too
    by_areas: int
    kind_rows: Rows
    cfl_rows: Rows


@inline
def _box_mean(sums: Array, x: int, y: int, width: int, height: int) -> int:
    """The mean of a box, slid back inside the plane if it sticks out."""
    plane_width, plane_height = sums.shape[1] - 1, sums.shape[0] - 1
    x, y = max(0, min(x, plane_width - width)), max(0, min(y, plane_height - height))
    return rectangle_sum(sums, x, y, min(x + width, plane_width), min(y + height, plane_height)) >> log2(width * height)


@inline
def _is_centred(block: Record) -> bool:
    on_centre = block.domain_x == block.x + (block.width >> 1) and block.domain_y == block.y + (block.height >> 1)
    return bool(block.kind == MAPPED and on_centre and block.isometry == 0 and block.contrast > 0)


@inline
def _neighbour(grid: BlockGrid, index: int, x: int, y: int) -> tuple[int, int]:
    """The kind of an earlier block, and the signed rank of its contrast if it is CfL."""
    owner = owner_at(grid, x, y)
    if owner >= index:
        return FLAT, 0
    block = grid.blocks[unsigned(owner)]
    if block.kind == CHROMA_FROM_LUMA:
        rank = _CFL_RANK[abs(block.contrast)] + 1
        return CHROMA_FROM_LUMA, -rank if block.contrast < 0 else rank
    return _CENTRED if _is_centred(block) else block.kind, 0


@inline
def context_of(grid: BlockGrid, sums: Array, index: int) -> MapContext:
    block = grid.blocks[unsigned(index)]
    x, y, width, height = block.x, block.y, block.width, block.height
    left, right = _box_mean(sums, x - 1, y, 1, height), _box_mean(sums, x + width, y, 1, height)
    top, bottom = _box_mean(sums, x, y - 1, width, 1), _box_mean(sums, x, y + height, width, 1)
    area = log2(width * height)
    step, size = mean_step(grid.steps, grid.aq_offsets, x, y, width, height), grid.chroma * SIZES + size_class(area)
    shape = shape_class(grid.chroma, width, height)
    slope = magnitude_class(abs(right - left) + abs(bottom - top), step)
    bend = magnitude_class(abs(2 * block.mean - left - right) + abs(2 * block.mean - top - bottom), step) >> 1
    above, above_rank = _neighbour(grid, index, x + (width >> 1), y - 1)
    beside, beside_rank = _neighbour(grid, index, x - 1, y + (height >> 1))
    by_slope = contexts.KIND_SLOPE + (grid.chroma * MAGNITUDE_CLASSES + slope) * BENDS + bend
    by_areas = contexts.KIND_AREAS + size * FINER_CLASSES + finer_around(grid, index)
    kind_rows = (
        contexts.KIND_SHAPE + shape,
        by_slope,
        contexts.KIND_NEIGHBOURS + (grid.chroma * NEIGHBOUR_KINDS + above) * NEIGHBOUR_KINDS + beside,
        by_areas,
    )
    cfl_rows = (
        contexts.GUIDE_SIZE + area,
        contexts.GUIDE_SIDES + _CFL_MAGNITUDES + above_rank,
        contexts.GUIDE_SIDES + CFL_RANKS + _CFL_MAGNITUDES + beside_rank,
        contexts.GUIDE_SLOPE + slope,
    )
    bulge = 4 * block.mean - left - right - top - bottom
    return MapContext(step, right - left, bottom - top, bulge, shape, size, by_slope, by_areas, kind_rows, cfl_rows)


@inline
def _domain_form(sums: Array, x: int, y: int, width: int, height: int) -> Form:
    """The form of the domain that reaches `width` and `height` each way from (x, y)."""
    a, b = _box_mean(sums, x - width, y - height, width, height), _box_mean(sums, x, y - height, width, height)
    c, d = _box_mean(sums, x - width, y, width, height), _box_mean(sums, x, y, width, height)
    middle = _box_mean(sums, x - (width >> 1), y - (height >> 1), width, height)
    return Form(b + d - a - c, c + d - a - b, a + d - b - c, 4 * middle - a - b - c - d)


@inline
def _code_offset(coder: Coder, offset: int, context: MapContext, other: int) -> tuple[int, int]:
    """One coordinate of a domain, in steps from the centred one. Returns it and its length in bits."""
    slope = abs(context.slope_x) + abs(context.slope_y)
    lean = agreement(abs(context.slope_x) - abs(context.slope_y), slope + context.step)
    strength = clamp((magnitude_class(slope, context.step) - 2) >> 1, 0, SLOPE_STRENGTHS - 1)
    rows = (
        contexts.OFFSET_SHAPE + context.shape,
        contexts.OFFSET_SLOPE + lean * SLOPE_STRENGTHS + strength,
        contexts.OFFSET_OTHER + other,
        context.by_areas,
    )
    length = code_unary(coder, log2(2 * abs(offset)), OFFSET_BITS, rows, _DOWN_SLOT if other else _ACROSS_SLOT)
    if length == 0:
        return 0, 0
    digits = code_plain(coder, 2 * abs(offset) + (offset < 0), length) + (1 << length)
    return -(digits >> 1) if digits & 1 else digits >> 1, length


@inline
def _longer_reach(place: int) -> int:
    return max(place // REACHES, place % REACHES)


@inline
def _turn_rows(place: int, so_far: int, own: int, own_bound: int, domain: int, domain_bound: int) -> Rows:
    """Contexts for a choice that hangs on whether two signed amounts agree."""
    reach = _longer_reach(place)
    return (
        contexts.TURN_PLACE + place,
        contexts.TURN_AGREEMENT + agreement(own * domain, own_bound * domain_bound) * REACHES + reach,
        contexts.TURN_SO_FAR + reach * ISOMETRIES + so_far,
        contexts.TURN_STRENGTH + agreement(own, own_bound) * AGREEMENTS + agreement(domain, domain_bound),
    )


@inline
def _code_place(coder: Coder, context: MapContext, block: Record, centred: int) -> int:
    """The domain's centre. Returns the reaches of its two offsets, as one context."""
    x, y, place = block.x + (block.width >> 1), block.y + (block.height >> 1), 0
    if not centred:
        spacing = log2(domain_step(block.width, block.height))
        across, across_length = _code_offset(coder, (block.domain_x - x) >> spacing, context, 0)
        down, down_length = _code_offset(coder, (block.domain_y - y) >> spacing, context, 1 + across_length)
        x, y = x + (across << spacing), y + (down << spacing)
        place = REACHES * min(across_length, REACHES - 1) + min(down_length, REACHES - 1)
    block.domain_x, block.domain_y = x, y
    return place


@inline
def _code_turn(
    coder: Coder, sums: Array, context: MapContext, block: Record, place: int, form: Form
) -> tuple[int, Form]:
    """The isometry. Returns whether the contrast is negative, and the form of the domain along the block's axes."""
    step, (slope_x, slope_y, twist, bulge) = context.step, form
    own_lean = abs(context.slope_x) - abs(context.slope_y)
    own_bound = abs(context.slope_x) + abs(context.slope_y) + step
    rows = _turn_rows(place, 0, own_lean, own_bound, abs(slope_x) - abs(slope_y), abs(slope_x) + abs(slope_y) + step)
    transposed = code_bit(coder, (block.isometry & TRANSPOSE) != 0, rows, _IS_TRANSPOSED)
    if transposed:
        slope_y, slope_x, twist, bulge = _domain_form(sums, block.domain_x, block.domain_y, block.height, block.width)
    rows = _turn_rows(place, transposed, context.bulge, abs(context.bulge) + 2 * step, bulge, abs(bulge) + 2 * step)
    negative = code_bit(coder, block.contrast < 0, rows, _IS_NEGATIVE)
    sign, so_far, bound = 1 - 2 * negative, transposed + 2 * negative, abs(slope_x) + abs(slope_y) + step
    rows = _turn_rows(place, so_far, context.slope_x, own_bound, sign * slope_x, bound)
    mirror_x = code_bit(coder, (block.isometry & MIRROR_X) != 0, rows, _MIRRORS_X)
    rows = _turn_rows(place, so_far + 4 * mirror_x, context.slope_y, own_bound, sign * slope_y, bound)
    mirror_y = code_bit(coder, (block.isometry & MIRROR_Y) != 0, rows, _MIRRORS_Y)
    block.isometry = TRANSPOSE * transposed + MIRROR_X * mirror_x + MIRROR_Y * mirror_y
    return negative, Form(slope_x, slope_y, twist, bulge)


@inline
def _code_domain(coder: Coder, sums: Array, context: MapContext, block: Record, centred: int) -> None:
    place = _code_place(coder, context, block, centred)
    negative, form = 0, _domain_form(sums, block.domain_x, block.domain_y, block.width, block.height)
    if not centred:
        negative, form = _code_turn(coder, sums, context, block, place, form)
    step, own_slope, slope = (
        context.step,
        abs(context.slope_x) + abs(context.slope_y),
        abs(form.slope_x) + abs(form.slope_y),
    )
    rows = (
        contexts.CONTRAST_SIZE + context.size * (REACHES + 1) + (REACHES if centred else _longer_reach(place)),
        contexts.CONTRAST_DOMAIN
        + magnitude_class((slope + abs(form.twist) + abs(form.bulge)) >> 2, step) * 2
        + centred,
        contexts.CONTRAST_SLOPES
        + magnitude_class(own_slope >> 1, step) * MAGNITUDE_CLASSES
        + magnitude_class(slope >> 2, step),
        context.by_slope,
    )
    rank = code_unary(
        coder,
        _MAP_RANK[abs(block.contrast)],
        len(MAP_CONTRASTS) - 1,
        rows,
        _CENTRED_CONTRAST_SLOT if centred else _CONTRAST_SLOT,
    )
    block.contrast = -MAP_CONTRASTS[rank] if negative else MAP_CONTRASTS[rank]


@inline
def code_map(coder: Coder, sums: Array, context: MapContext, block: Record, chroma: int) -> None:
    if not code_bit(coder, block.kind != FLAT, context.kind_rows, _HAS_DETAIL):
        return
    if chroma and code_bit(coder, block.kind == CHROMA_FROM_LUMA, context.kind_rows, _IS_CFL):
        negative = code_bit(coder, block.contrast < 0, context.cfl_rows, 0)
        rank = code_unary(coder, _CFL_RANK[abs(block.contrast)], _CFL_MAGNITUDES - 1, context.cfl_rows, 1)
        block.kind, block.contrast = CHROMA_FROM_LUMA, -CFL_CONTRASTS[rank] if negative else CFL_CONTRASTS[rank]
    else:
        centred = code_bit(coder, _is_centred(block), context.kind_rows, _IS_CENTRED)
        _code_domain(coder, sums, context, block, centred)
        block.kind = MAPPED


@kernel
def code_maps(coder: Coder, grid: BlockGrid, sums: Array) -> None:
    for index in range(len(grid.blocks)):
        block = grid.blocks[index]
        if min(block.width, block.height) > 1:
            code_map(coder, sums, context_of(grid, sums, index), block, grid.chroma)
