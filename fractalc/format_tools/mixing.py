"""The matrix that turns a tile's planes into RGB, and how it is stored."""

from typing import TypeAlias

from fractalc.container.fields import FieldReader, FieldWriter

MIXING_BITS = 8
LARGEST_MIXING = 1023
_ENTRY_BITS = 11

Mixing: TypeAlias = tuple[int, ...]  # for red, green and blue in turn: the share of each plane, in 256ths

# The axes of layouts that store none: luma (R + G + B) / 3, and chroma (R - B) / 2 and (R - 2G + B) / 6.
FIXED_MIXING: Mixing = (256, 256, 256, 256, 0, -512, 256, -256, 256)


def write_mixing(fields: FieldWriter, mixing: Mixing) -> None:
    fields.fixed(mixing != FIXED_MIXING, 1)
    if mixing != FIXED_MIXING:
        fields.many([entry + LARGEST_MIXING + 1 for entry in mixing], _ENTRY_BITS)


def read_mixing(fields: FieldReader) -> Mixing:
    if not fields.fixed(1):
        return FIXED_MIXING
    return tuple(entry - LARGEST_MIXING - 1 for entry in fields.many(len(FIXED_MIXING), _ENTRY_BITS))
