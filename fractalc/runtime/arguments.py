"""A kernel's arguments as their types, and as the 64-bit words that machine code is given.

Machine code is chosen by the whole signature, so it never meets an argument of another type or layout.
"""

import struct
from array import array
from typing import Any, TypeAlias

import numpy as np

# An argument's type is one of:
#   a Python type of number, or None;
#   a numpy dtype, for a number or a record;
#   (ARRAY, dtype, dimensions, layout, whether it is writable), whose word is the address of its C fields;
#   (the class of a tuple, the types of its members...).
Signature: TypeAlias = tuple[Any, ...]
ARRAY = "array"

_WORD, _DOUBLE = struct.Struct("=q"), struct.Struct("=d")
_C_ORDER, _FORTRAN_ORDER, _ALIGNED, _WRITABLE = 0x1, 0x2, 0x100, 0x400  # numpy's flags
_OBJECT_HEAD = object.__basicsize__
_LAYOUTS = "A", "C", "F", "C"


def flattened(arguments: tuple[Any, ...]) -> tuple[Signature, "array[int]"]:
    words = array("q")
    return _members(arguments, words), words


def _members(values: tuple[Any, ...], words: "array[int]") -> Signature:
    kinds: list[Any] = []
    for value in values:
        kind: Any = type(value)
        if kind is int or kind is bool:
            words.append(value)
        elif isinstance(value, np.ndarray):
            flags = value.flags.num
            if not flags & _ALIGNED:
                raise TypeError("a kernel cannot take an array that is not aligned")
            kind = (
                ARRAY,
                value.dtype,
                value.ndim,
                _LAYOUTS[flags & (_C_ORDER | _FORTRAN_ORDER)],
                (flags & _WRITABLE) != 0,
            )
            words.append(id(value) + _OBJECT_HEAD)
        elif isinstance(value, tuple):
            kind = kind, *_members(value, words)
        elif value is None:
            kind = None
        else:
            words.append(_word_of(value))
            kind = value.dtype if isinstance(value, np.generic) else kind
        kinds.append(kind)
    return tuple(kinds)


def _word_of(value: object) -> int:
    if type(value) is float or isinstance(value, np.floating):
        return int(_WORD.unpack(_DOUBLE.pack(value))[0])
    if isinstance(value, np.integer | np.bool_):
        return int(value.astype(np.int64))
    if isinstance(value, np.void):  # a record, which stays where it is in its array
        return int(np.frombuffer(value.data, np.uint8).ctypes.data)
    raise TypeError(f"a kernel cannot take a {type(value).__name__}")


def described(kind: Any) -> str:
    """A text for a type or a signature, which is the same in every process."""
    if isinstance(kind, tuple):
        return f"({', '.join(map(described, kind))})"
    if isinstance(kind, type):
        return f"{kind.__module__}.{kind.__qualname__}{getattr(kind, '_fields', '')}"
    if isinstance(kind, np.dtype):
        return f"{kind.descr}" if kind.names else kind.str
    return repr(kind)
