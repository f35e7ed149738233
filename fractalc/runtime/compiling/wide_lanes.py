"""The intrinsics of `runtime.wide_lanes`. They are generic LLVM, in the shape that becomes x86's pmaddwd."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, register_model

from fractalc.runtime.compiling.lanes import filled, vector_address
from fractalc.runtime.wide_lanes import WIDE_LANES

_INT16, _INT32 = ir.IntType(16), ir.IntType(32)
_SUMS, _SHORTS = ir.VectorType(_INT32, WIDE_LANES), ir.VectorType(_INT16, WIDE_LANES)
_PAIRS, _PRODUCTS = ir.VectorType(_INT16, 2 * WIDE_LANES), ir.VectorType(_INT32, 2 * WIDE_LANES)


class _SumsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Sums")


_sums = _SumsType()
register_model(_SumsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SUMS))


def _load_sums(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(vector_address(context, builder, signature, args, _SUMS), align=2)

    return _sums(array, types.intp), emit


def _add_products(_: Any, array: Any, index: Any, pairs: Any, sums: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pair = builder.load(vector_address(context, builder, signature, args, _INT32), align=2)
        factors = (
            builder.sext(builder.bitcast(each, _PAIRS), _PRODUCTS) for each in (filled(builder, _SUMS, pair), args[2])
        )
        products = builder.mul(*factors)
        halves = (
            builder.shuffle_vector(products, products, _SUMS(list(range(first, 2 * WIDE_LANES, 2)))) for first in (0, 1)
        )
        return builder.add(args[3], builder.add(*halves))

    return _sums(array, types.intp, _sums, _sums), emit


def _store_scaled(_: Any, array: Any, index: Any, sums: Any, shift: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        distance, lowest, highest = (filled(builder, _SUMS, value) for value in args[3:])
        values = builder.ashr(args[2], distance)
        values = builder.select(builder.icmp_signed("<", values, lowest), lowest, values)
        values = builder.select(builder.icmp_signed(">", values, highest), highest, values)
        builder.store(
            builder.trunc(values, _SHORTS), vector_address(context, builder, signature, args, _SHORTS), align=2
        )

    return types.void(array, types.intp, _sums, types.int32, types.int32, types.int32), emit


load_sums, add_products, store_scaled = map(intrinsic, (_load_sums, _add_products, _store_scaled))
