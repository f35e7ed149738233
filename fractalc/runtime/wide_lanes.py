"""Sixteen int32 sums for each of a run of places, fed by pairs of int16 products: all that a network needs."""

from fractalc.runtime.declarations import intrinsic
from fractalc.runtime.machine_code import processor

WIDE_LANES = 16
# As many places as the registers hold. The more there are, the less each sum waits for its last step.
RUN = 12 if "+avx512bw" in processor().features else 6

# (array, index): for every place, the sixteen int32 values at a flat index
load_sums = intrinsic("load_sums")
# (array, index, weights, index, sums): to each sum, add its own pair of the weights times its place's pair of the
# array. Places lie sixteen values apart
add_products = intrinsic("add_products")
# (array, index, sums, shift, low, high): shift the sums down, clamp them, and store them as int16
store_scaled = intrinsic("store_scaled")
