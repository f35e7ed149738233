"""The intrinsics of `runtime.integers`."""

from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

unsigned, signed, wrapped = types.uint64, types.int64, types.int32


def _log2(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = args[0].type
        return builder.sub(word(63), builder.ctlz(builder.or_(args[0], word(1)), cgutils.true_bit))

    return types.int64(types.int64), emit


def _bit_count(_: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


log2, bit_count = map(intrinsic, (_log2, _bit_count))
