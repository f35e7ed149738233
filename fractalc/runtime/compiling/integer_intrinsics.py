"""The intrinsics of `runtime.integer_lanes`."""

import operator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, register_model

from fractalc.runtime.compiling.float_intrinsics import LANES_TYPE, define_operator, filled, vector_address
from fractalc.runtime.lanes import LANES

_VECTOR = ir.VectorType(ir.IntType(32), LANES)


class _IntsType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Ints")


_ints = _IntsType()
register_model(_IntsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _stored_as(array: Any) -> Any:
    return ir.VectorType(ir.IntType(array.dtype.bitwidth), LANES)


def _load_ints(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(vector_address(context, builder, signature, args, _stored_as(array)), align=2)
        return values if values.type == _VECTOR else builder.sext(values, _VECTOR)

    return _ints(array, types.intp), emit


def _store_ints(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stored = _stored_as(array)
        values = args[2] if stored == _VECTOR else builder.trunc(args[2], stored)
        builder.store(values, vector_address(context, builder, signature, args, stored), align=2)

    return types.void(array, types.intp, _ints), emit


def _picking(stride: int) -> Any:
    """Makes the intrinsic that loads `stride` times as many values as there are lanes, and takes one of each group."""

    def pick(_: Any, array: Any, index: Any, member: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            run = ir.VectorType(ir.IntType(array.dtype.bitwidth), stride * LANES)
            values = builder.load(vector_address(context, builder, signature, args, run), align=1)
            picked = builder.shuffle_vector(
                values, values, _VECTOR(list(range(member.literal_value, run.count, stride)))
            )
            return (builder.sext if array.dtype.signed else builder.zext)(picked, _VECTOR)

        return _ints(array, types.intp, member), emit

    return intrinsic(prefer_literal=True)(pick)


def _store_triples(_: Any, array: Any, index: Any, first: Any, second: Any, third: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def shuffled(a: Any, b: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(lanes))(lanes))

        a, b, c = (builder.trunc(each, _stored_as(array)) for each in args[2:])
        both = list(range(2 * LANES))
        triples = shuffled(
            shuffled(a, b, both), shuffled(c, c, both), [place // 3 + LANES * (place % 3) for place in range(3 * LANES)]
        )
        builder.store(triples, vector_address(context, builder, signature, args, triples.type), align=1)

    return types.void(array, types.intp, _ints, _ints, _ints), emit


def _reversed_ints(_: Any, values: Any) -> Any:
    backward = _VECTOR(list(range(LANES))[::-1])
    return _ints(_ints), lambda context, builder, signature, args: builder.shuffle_vector(args[0], args[0], backward)


def _splat_int(_: Any, value: Any) -> Any:
    return _ints(types.int32), lambda context, builder, signature, args: filled(builder, _VECTOR, args[0])


def _clamp_ints(_: Any, values: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        raised = builder.select(builder.icmp_signed("<", args[0], args[1]), args[1], args[0])
        return builder.select(builder.icmp_signed(">", raised, args[2]), args[2], raised)

    return _ints(_ints, _ints, _ints), emit


def _to_floats(_: Any, values: Any) -> Any:
    floats = ir.VectorType(ir.FloatType(), LANES)
    return LANES_TYPE(_ints), lambda context, builder, signature, args: builder.sitofp(args[0], floats)


def _int_sum(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        sums = args[0]
        for distance in (4, 2, 1):
            partners = _VECTOR([lane ^ distance for lane in range(LANES)])
            sums = builder.add(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.sext(builder.extract_element(sums, ir.IntType(32)(0)), ir.IntType(64))

    return types.int64(_ints), emit


def _unequal_lanes(_: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.zext(builder.bitcast(builder.icmp_signed("!=", *args), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(_ints, _ints), emit


def _magnitudes(_: Any, values: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_signed("<", args[0], _VECTOR(None)), builder.neg(args[0]), args[0])

    return _ints(_ints), emit


load_ints, store_ints, splat_int = map(intrinsic, (_load_ints, _store_ints, _splat_int))
clamp_ints, to_floats, int_sum = map(intrinsic, (_clamp_ints, _to_floats, _int_sum))
load_from_pairs, load_from_triples = _picking(2), _picking(3)
store_triples, reversed_ints = map(intrinsic, (_store_triples, _reversed_ints))
unequal_lanes, magnitudes = map(intrinsic, (_unequal_lanes, _magnitudes))

define_operator(_ints, operator.add, "add")
define_operator(_ints, operator.sub, "sub")
define_operator(_ints, operator.mul, "mul")
define_operator(_ints, operator.and_, "and_")
define_operator(_ints, operator.rshift, "ashr")
