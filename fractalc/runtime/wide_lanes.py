"""Sixteen int16 values in one register, and sixteen int32 sums of their products: all that a network needs."""

from fractalc.runtime.declarations import intrinsic
from fractalc.runtime.machine_code import processor

WIDE_LANES = 16
# As many places as the registers hold sums for. The more there are, the less each sum waits for its last step.
RUN = 12 if "+avx512bw" in processor().features else 6

load_shorts = intrinsic("load_shorts")  # (array, index): sixteen int16 values, which support + and -
store_shorts = intrinsic("store_shorts")  # (array, index, shorts)
zero_sums = intrinsic("zero_sums")  # sixteen for each place of a run
# (array, index, weights, index, sums): to each sum, add its own pair of the weights times its place's pair of the
# array. Places lie sixteen values apart
add_products = intrinsic("add_products")
store_sums = intrinsic("store_sums")  # (array, index, sums): place after place, as int32
