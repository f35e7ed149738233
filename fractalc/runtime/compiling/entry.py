"""The C function around a kernel. It undoes `arguments.flattened`, and writes the results over the words."""

import itertools
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.types.containers import BaseTuple

from fractalc.runtime.arguments import ARRAY
from fractalc.runtime.machine_code import ENTRY

_WORD, _STATUS = ir.IntType(64), ir.IntType(32)
# How an array starts in numpy's C interface: data, dimensions, shape, strides. Asking for them in Python is slow.
_ARRAY_FIELDS = ir.LiteralStructType([_WORD, ir.IntType(32), _WORD.as_pointer(), _WORD.as_pointer()])
_PYTHON_TYPES = {int: types.int64, bool: types.boolean, float: types.float64, None: types.none}


def numba_type(kind: Any) -> Any:
    if isinstance(kind, np.dtype):
        return _element_type(kind)
    if not isinstance(kind, tuple):
        return _PYTHON_TYPES[kind]
    if kind[0] == ARRAY:
        _, dtype, dimensions, layout, is_writable = kind
        return types.Array(_element_type(dtype), dimensions, layout, readonly=not is_writable)
    return BaseTuple.from_types([numba_type(member) for member in kind[1:]], kind[0])


def _element_type(dtype: np.dtype[Any]) -> Any:
    if not dtype.isnative or dtype.hasobject:
        raise TypeError(f"a kernel cannot take values of type {dtype}")
    return numba.from_dtype(dtype)


def add_entry(module: Any, compiled: Any) -> str:
    """`compiled` is numba's result for the kernel. Returns the form of its results, as `Compiled` has it."""
    context, signature = compiled.target_context, compiled.signature
    function = ir.Function(module, ir.FunctionType(_STATUS, [_WORD.as_pointer()]), ENTRY)
    builder = ir.IRBuilder(function.append_basic_block())

    def place_of(index: int) -> Any:
        return builder.gep(function.args[0], [_WORD(index)])

    words = (builder.load(place_of(index)) for index in itertools.count())
    arguments = [_value_of(context, builder, kind, words) for kind in signature.args]
    status, result = context.call_internal_no_propagate(builder, compiled.fndesc, signature, arguments)
    with builder.if_then(status.is_error, likely=False):
        builder.ret(_STATUS(1))

    is_tuple, letters = isinstance(signature.return_type, BaseTuple), ""
    kinds = signature.return_type if is_tuple else [signature.return_type] * (signature.return_type != types.none)
    for index, kind in enumerate(kinds):
        is_float, value = isinstance(kind, types.Float), builder.extract_value(result, index) if is_tuple else result
        widest = context.cast(builder, value, kind, types.float64 if is_float else types.int64)
        builder.store(builder.bitcast(widest, _WORD), place_of(index))
        letters += "d" if is_float else "?" if isinstance(kind, types.Boolean) else "q"
    builder.ret(_STATUS(0))
    return f"({letters})" if is_tuple else letters


def _value_of(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        fields = builder.load(builder.inttoptr(next(words), _ARRAY_FIELDS.as_pointer()))
        address, _, *lists = (builder.extract_value(fields, index) for index in range(len(_ARRAY_FIELDS)))
        data = builder.inttoptr(address, array.data.type)
        shape, strides = (
            [builder.load(builder.gep(each, [_WORD(axis)])) for axis in range(kind.ndim)] for each in lists
        )
        size = _WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()
    if isinstance(kind, BaseTuple):
        return context.make_tuple(builder, kind, [_value_of(context, builder, member, words) for member in kind])
    if isinstance(kind, types.Record):
        return builder.inttoptr(next(words), context.get_value_type(kind))
    if isinstance(kind, types.Float):
        return context.cast(builder, builder.bitcast(next(words), ir.DoubleType()), types.float64, kind)
    if isinstance(kind, types.Boolean):
        return builder.trunc(next(words), ir.IntType(1))
    return context.get_dummy_value() if kind == types.none else context.cast(builder, next(words), types.int64, kind)
