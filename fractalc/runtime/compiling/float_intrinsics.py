"""The intrinsics of `runtime.lanes`."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from fractalc.runtime.lanes import LANES

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


LANES_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def vector_address(context: Any, builder: Any, signature: Any, args: Any, vector: Any = _VECTOR) -> Any:
    """For an intrinsic whose first two arguments are an array and a flat index."""
    array, index = context.make_array(signature.args[0])(context, builder, args[0]), args[1]
    if context.enable_boundscheck:
        bits = (
            vector.count * 8 * context.get_abi_sizeof(vector.element)
            if isinstance(vector, ir.VectorType)
            else vector.width
        )
        elements = bits // signature.args[0].dtype.bitwidth
        for place in (index, builder.add(index, index.type(elements - 1))):
            cgutils.do_boundscheck(context, builder, place, array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), vector.as_pointer())


def filled(builder: Any, vector: Any, value: Any) -> Any:
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(args))
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), args)


def _load(_: Any, array: Any, index: Any) -> Any:
    return LANES_TYPE(array, types.intp), lambda *call: call[1].load(vector_address(*call), align=4)


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], vector_address(context, builder, signature, args), align=4)

    return types.void(array, types.intp, LANES_TYPE), emit


def _splat(_: Any, value: Any) -> Any:
    return LANES_TYPE(types.float32), lambda context, builder, signature, args: filled(builder, _VECTOR, args[0])


def _first_lanes(_: Any, count: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = ir.VectorType(ir.IntType(32), LANES)
        is_first = builder.icmp_signed("<", lanes(list(range(LANES))), filled(builder, lanes, args[0]))
        return builder.uitofp(is_first, _VECTOR)

    return LANES_TYPE(types.int32), emit


def _square_root(_: Any, value: Any) -> Any:
    return LANES_TYPE(value), lambda context, builder, signature, args: _call(builder, "sqrt", *args)


def _lane_sum(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for distance in (4, 2, 1):
            partners = ir.VectorType(ir.IntType(32), LANES)([lane ^ distance for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(value), emit


def _multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    return LANES_TYPE(a, b, c), lambda context, builder, signature, args: _call(builder, "fmuladd", *args)


def _where_greater(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return LANES_TYPE(a, b, then, otherwise), emit


def _greater_lanes(_: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered(">", *args), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(a, b), emit


first_lanes, greater_lanes, square_root, lane_sum = map(
    intrinsic, (_first_lanes, _greater_lanes, _square_root, _lane_sum)
)
load, store, splat, multiply_add, where_greater = map(intrinsic, (_load, _store, _splat, _multiply_add, _where_greater))


def define_operator(kind: Any, function: Callable[..., Any], instruction: str) -> None:
    type_callable(function)(lambda _: lambda a, b: kind if a == b == kind else None)
    lower_builtin(function, kind, kind)(lambda _, builder, __, args: getattr(builder, instruction)(*args))


define_operator(LANES_TYPE, operator.add, "fadd")
define_operator(LANES_TYPE, operator.sub, "fsub")
define_operator(LANES_TYPE, operator.mul, "fmul")
define_operator(LANES_TYPE, operator.truediv, "fdiv")
type_callable(abs)(lambda _: lambda a: LANES_TYPE if a == LANES_TYPE else None)
lower_builtin(abs, LANES_TYPE)(lambda _, builder, __, args: _call(builder, "fabs", *args))
