"""Sixteen int32 sums in one value, fed by pairs of int16 products: the one operation that a network needs."""

from fractalc.runtime.kernel import intrinsic

WIDE_LANES = 16

# (array, index): sixteen int32 values, or as many pairs of int16 ones, at a flat index
load_sums = intrinsic("load_sums")
# (array, index, pairs, sums): to each sum, add its own pair of `pairs` times the one pair at a flat index
add_products = intrinsic("add_products")
# (array, index, sums, shift, low, high): shift the sums down, clamp them, and store them as int16
store_scaled = intrinsic("store_scaled")
