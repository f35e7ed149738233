"""Eight int32 values in one register: what `lanes` is to an encoder, for arithmetic that must be exact.

They support + - * & and >>, and wrap as 32-bit integers do.
"""

from typing import Any

from fractalc.runtime.declarations import intrinsic

Ints = Any

load_ints = intrinsic("load_ints")  # (array, index): from a contiguous int16 or int32 array
store_ints = intrinsic("store_ints")  # (array, index, ints)
# (array, index, member): of eight pairs or triples in a row, each one's first, second or third. `member` is a constant
load_from_pairs, load_from_triples = intrinsic("load_from_pairs"), intrinsic("load_from_triples")
store_triples = intrinsic("store_triples")  # (array, index, firsts, seconds, thirds)
reversed_ints = intrinsic("reversed_ints")
splat_int = intrinsic("splat_int")
clamp_ints = intrinsic("clamp_ints")  # (ints, low, high)
magnitudes = intrinsic("magnitudes")
int_sum = intrinsic("int_sum")
unequal_lanes = intrinsic("unequal_lanes")  # (a, b): a bit for each lane in which they differ
to_floats = intrinsic("to_floats")
