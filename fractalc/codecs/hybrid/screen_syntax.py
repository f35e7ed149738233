"""The fields that only screen content has: a copy's offset, and a palette block's entries."""

import numpy as np

from fractalc.codecs.hybrid import contexts
from fractalc.codecs.hybrid.blocks import COPIED, PALETTE, PlaneCode, block_at
from fractalc.codecs.hybrid.contexts import (
    AREA_THIRDS,
    ENTRIES_LEFT,
    ENTRY_COUNTS,
    ENTRY_GAPS,
    FEW_ENTRIES,
    MEMBERSHIPS,
    OFFSET_BITS,
    PROBES,
    VOTES,
    area_class,
)
from fractalc.entropy.range_coder import SLOTS, Coder, code_bit
from fractalc.runtime.arrays import Record
from fractalc.runtime.integers import bit_count, clamp, log2, signed, unsigned
from fractalc.runtime.kernel import inline

# Where to look for offsets to use again, from a block's corner: pixels left and up, then half-sides right and down.
_LEFT, _UP, _HALVES_ACROSS, _HALVES_DOWN = np.array(
    [
        *((1, 0, 0, 1), (0, 1, 1, 0), (1, 0, 0, 0), (0, 1, 0, 0), (1, 1, 0, 0)),
        *((9, 0, 0, 1), (0, 9, 1, 0), (25, 0, 0, 1), (0, 25, 1, 0), (57, 0, 0, 1)),
    ]
).T.copy()
_OFFSET_BIAS = 1 << (OFFSET_BITS - 1)
_NO_ENTRY = -1


@inline
def probed(code: PlaneCode, block: Record, index: int) -> Record:
    x = block.x - _LEFT[index] + _HALVES_ACROSS[index] * (block.width >> 1)
    y = block.y - _UP[index] + _HALVES_DOWN[index] * (block.height >> 1)
    return block_at(code, clamp(x, -1, code.width - 1), clamp(y, -1, code.height - 1))


@inline
def inherit_offset(block: Record, left: Record, above: Record) -> None:
    """A block that copies nothing hands on a neighbour's offset, so that recent ones stay within reach."""
    donor = left if left.mode == COPIED or (above.mode != COPIED and (left.dx or left.dy)) else above
    block.dx, block.dy = donor.dx, donor.dy


@inline
def _code_component(coder: Coder, value: int, first_row: int) -> int:
    """Every bit is learnt, and quickly, since lines of text and columns lie at only a few distances."""
    node = 1
    for place in range(OFFSET_BITS - 1, -1, -1):
        row = first_row + node // SLOTS
        rows = (row, row, row, row, row, row, row, row, row, row, row, row, row, row, row, row)
        node = 2 * node + code_bit(coder, ((value + _OFFSET_BIAS) >> place) & 1, rows, node % SLOTS)
    return node - (1 << OFFSET_BITS) - _OFFSET_BIAS


@inline
def code_offset(coder: Coder, code: PlaneCode, block: Record) -> None:
    """One of the probes' offsets, each asked about once, or else a new one."""
    for index in range(PROBES):
        other, is_new, votes = probed(code, block, index), True, 0
        for rival in range(PROBES):
            third = probed(code, block, rival)
            if third.dx == other.dx and third.dy == other.dy:
                is_new, votes = is_new and rival >= index, votes + 1
        if is_new and (other.dx or other.dy) and min(block.x + other.dx, block.y + other.dy) >= 0:
            by_votes = contexts.REUSE_VOTES + 2 * (min(votes, VOTES) - 1) + (other.mode == COPIED)
            by_probe = contexts.REUSE_PROBE + 2 * index + (other.mode == COPIED)
            rows = by_votes, by_votes, by_probe, by_probe
            if code_bit(
                coder, block.dx == other.dx and block.dy == other.dy, rows, area_class(block.width, block.height)
            ):
                block.dx, block.dy = other.dx, other.dy
                return
    block.dy = _code_component(coder, block.dy, contexts.COPY_DOWN)
    block.dx = _code_component(coder, block.dx, contexts.COPY_ACROSS)


@inline
def _has_entry(block: Record, entry: int) -> int:
    return (block.entries >> entry) & 1 if block.mode == PALETTE else 2


@inline
def _code_entry_set(coder: Coder, code: PlaneCode, block: Record, left: Record, above: Record) -> None:
    """If there is none before the last, the last is implied."""
    entries, last = 0, len(code.palette) - 1
    for entry in range(last + 1):
        own = contexts.SET_ENTRY + FEW_ENTRIES * code.chroma + min(bit_count(entries), FEW_ENTRIES - 1)
        count = min(bit_count(entries), ENTRY_COUNTS - 1)
        rows = (
            own,
            own,
            own,
            contexts.SET_NEIGHBOURS + MEMBERSHIPS * _has_entry(left, entry) + _has_entry(above, entry),
            contexts.SET_SO_FAR + AREA_THIRDS * count + area_class(block.width, block.height) // 3,
        )
        if (entry == last and not entries) or code_bit(coder, (block.entries >> entry) & 1, rows, entry):
            entries |= 1 << entry
    block.entries = entries


@inline
def _entry_at(code: PlaneCode, block: Record, i: int, j: int, otherwise: int) -> int:
    """At a place relative to the block. Outside it, only palette blocks to the left and above have any."""
    x, y = block.x + i, block.y + j
    if i >= block.width or min(x, y) < 0:
        return otherwise
    if min(i, j) < 0 and (x >= code.width or y >= code.height or block_at(code, x, y).mode != PALETTE):
        return otherwise
    return signed(code.levels[unsigned(y), unsigned(x)])


@inline
def _code_entry(coder: Coder, code: PlaneCode, block: Record, i: int, j: int) -> None:
    """Asked about in turn: the entry to the left, the one above, and the rest from the lowest."""
    above = _entry_at(code, block, i, j - 1, _NO_ENTRY)
    left = _entry_at(code, block, i - 1, j, above)
    above = left if above == _NO_ENTRY else above
    corner, ahead = _entry_at(code, block, i - 1, j - 1, above), _entry_at(code, block, i + 1, j - 1, above)
    further_left, further_up = _entry_at(code, block, i - 2, j, left), _entry_at(code, block, i, j - 2, above)
    pattern = (left == above) + 2 * (left == corner) + 4 * (above == corner) + 8 * (above == ahead)
    plane, wanted = left + above - corner, signed(code.levels[unsigned(block.y + j), unsigned(block.x + i)])
    remaining, asked = signed(block.entries), 0
    while True:
        entry = log2(remaining & -remaining)
        entry = above if above >= 0 and (remaining >> above) & 1 else entry
        entry = left if left >= 0 and (remaining >> left) & 1 else entry
        remaining ^= 1 << entry
        equal = (entry == left) + 2 * (entry == above) + 4 * (entry == corner) + 8 * (entry == ahead)
        equal += 16 * (entry == further_left) + 32 * (entry == further_up)
        gap = clamp(entry - plane + ENTRY_GAPS // 2, 0, ENTRY_GAPS - 1)
        rows = (
            contexts.ENTRY_EQUAL + equal,
            contexts.ENTRY_PATTERN + 4 * pattern + (equal & 3),
            contexts.ENTRY_PLANE + ENTRY_GAPS * min(bit_count(remaining), ENTRIES_LEFT - 1) + gap,
            contexts.ENTRY_OWN + 2 * entry + ((equal & 3) > 0),
        )
        if not remaining or code_bit(
            coder, entry == wanted, rows, 4 * min(bit_count(block.entries) - 2, 3) + min(asked, 3)
        ):
            code.levels[unsigned(block.y + j), unsigned(block.x + i)] = entry
            return
        asked += 1


@inline
def code_palette(coder: Coder, code: PlaneCode, block: Record, left: Record, above: Record) -> None:
    """Each sample's entry stands in `levels`, at the sample's own place."""
    _code_entry_set(coder, code, block, left, above)
    for j in range(block.height):
        for i in range(block.width):
            _code_entry(coder, code, block, i, j)
    block.count = block.mass = block.transform = 0
