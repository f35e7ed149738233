"""The intrinsics of `runtime.wide_lanes`. They are generic LLVM, in the shape that becomes x86's pmaddwd."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from fractalc.runtime.compiling.float_intrinsics import define_operator, filled, vector_address
from fractalc.runtime.wide_lanes import RUN, WIDE_LANES

_INT16, _INT32 = ir.IntType(16), ir.IntType(32)
_SUMS, _SHORTS = ir.VectorType(_INT32, WIDE_LANES), ir.VectorType(_INT16, WIDE_LANES)
_PAIRS, _PRODUCTS = ir.VectorType(_INT16, 2 * WIDE_LANES), ir.VectorType(_INT32, 2 * WIDE_LANES)
_EVEN_AND_ODD = [_SUMS(list(range(first, 2 * WIDE_LANES, 2))) for first in (0, 1)]


class _SumsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Sums")


_sums = _SumsType()
register_model(_SumsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(_SUMS, RUN)))


def _place_address(context: Any, builder: Any, signature: Any, args: Any, place: int, kind: Any) -> Any:
    index = builder.add(args[1], args[1].type(place * WIDE_LANES))
    return vector_address(context, builder, signature, (args[0], index), kind)


class _ShortsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Shorts")


_shorts = _ShortsType()
register_model(_ShortsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SHORTS))
define_operator(_shorts, operator.add, "add")
define_operator(_shorts, operator.sub, "sub")


def _load_shorts(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(vector_address(context, builder, signature, args, _SHORTS), align=2)

    return _shorts(array, types.intp), emit


def _store_shorts(_: Any, array: Any, index: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], vector_address(context, builder, signature, args, _SHORTS), align=2)

    return types.void(array, types.intp, _shorts), emit


def _zero_sums(_: Any) -> Any:
    return _sums(), lambda *_: ir.ArrayType(_SUMS, RUN)(None)


def _add_products(_: Any, array: Any, index: Any, weights: Any, weights_index: Any, sums: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = vector_address(context, builder, types.void(weights, types.intp), args[2:], _PAIRS)
        factors, results = builder.sext(builder.load(address, align=2), _PRODUCTS), []
        for place, own in enumerate(cgutils.unpack_tuple(builder, args[4])):
            pair = builder.load(_place_address(context, builder, signature, args, place, _INT32), align=2)
            pairs = builder.sext(builder.bitcast(filled(builder, _SUMS, pair), _PAIRS), _PRODUCTS)
            products = builder.mul(pairs, factors)
            halves = (builder.shuffle_vector(products, products, lanes) for lanes in _EVEN_AND_ODD)
            results.append(builder.add(own, builder.add(*halves)))
        return cgutils.pack_array(builder, results)

    return _sums(array, types.intp, weights, types.intp, _sums), emit


def _store_sums(_: Any, array: Any, index: Any, sums: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        for place, own in enumerate(cgutils.unpack_tuple(builder, args[2])):
            builder.store(own, _place_address(context, builder, signature, args, place, _SUMS), align=4)

    return types.void(array, types.intp, _sums), emit


load_shorts, store_shorts = map(intrinsic, (_load_shorts, _store_shorts))
zero_sums, add_products, store_sums = map(intrinsic, (_zero_sums, _add_products, _store_sums))
