"""Eight float32 values in one register, for kernels that the compiler will not vectorise by itself.

The operations are generic LLVM, so they run on any processor. Lanes support + - * / and abs.
"""

from typing import Any

from fractalc.runtime.declarations import intrinsic

LANES = 8
Lanes = Any

load = intrinsic("load")  # (array, index): from a contiguous float32 array, at a flat index
store = intrinsic("store")  # (array, index, lanes)
splat = intrinsic("splat")  # one number in every lane
first_lanes = intrinsic("first_lanes")  # ones in this many lanes, and zeros in the rest
square_root = intrinsic("square_root")
lane_sum = intrinsic("lane_sum")  # always in the same order
multiply_add = intrinsic("multiply_add")  # (a, b, c): a * b + c
where_greater = intrinsic("where_greater")  # (a, b, then, otherwise)
greater_lanes = intrinsic("greater_lanes")  # (a, b): a bit for each lane in which a is greater
