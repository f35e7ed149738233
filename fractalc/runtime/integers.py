"""Small integer functions for kernels."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic

from fractalc.runtime.kernel import inline

# numba tests every signed index for a negative value, which is slow and blocks vectorisation.
unsigned: Callable[[Any], int] = numba.uint64
signed: Callable[[Any], int] = numba.int64
wrapped: Callable[[Any], int] = numba.int32


@inline
def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)


def _log2(_: Any, value: Any) -> Any:
    """Rounded down; 0 for 0."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        word = args[0].type
        return builder.sub(word(63), builder.ctlz(builder.or_(args[0], word(1)), cgutils.true_bit))

    return types.int64(types.int64), emit


def _bit_count(_: Any, value: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(args[0])


log2: Callable[[int], int] = intrinsic(_log2)
bit_count: Callable[[int], int] = intrinsic(_bit_count)
