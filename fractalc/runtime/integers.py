"""Small integer functions for kernels."""

from collections.abc import Callable
from typing import Any

from fractalc.runtime.declarations import intrinsic
from fractalc.runtime.kernel import inline

# numba tests every signed index for a negative value, which is slow and blocks vectorisation.
unsigned: Callable[[Any], int] = intrinsic("unsigned")
signed: Callable[[Any], int] = intrinsic("signed")
wrapped: Callable[[Any], int] = intrinsic("wrapped")  # to 32 bits

log2: Callable[[int], int] = intrinsic("log2")  # rounded down; 0 for 0
bit_count: Callable[[int], int] = intrinsic("bit_count")


@inline
def rounded_shift(value: int, bits: int) -> int:
    """value / 2**bits, with halves rounded up. `bits` is at least 1."""
    return (value + (1 << (bits - 1))) >> bits


@inline
def clamp(value: int, low: int, high: int) -> int:
    return min(max(value, low), high)
