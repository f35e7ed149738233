"""Random numbers for kernels: SplitMix64. Each task has its own stream, so threads cannot change results."""

import numpy as np

from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import signed, unsigned
from fractalc.runtime.kernel import inline

_STRIDE, _FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def streams(count: int, *seeds: int) -> Array:
    """One state a row."""
    return np.random.SeedSequence(seeds).generate_state(count, np.uint64).reshape(count, 1)


@inline
def random_bits(state: Array) -> int:
    """53 of them."""
    state[0] += _STRIDE
    mixed = (state[0] ^ (state[0] >> unsigned(30))) * _FIRST
    mixed = (mixed ^ (mixed >> unsigned(27))) * _SECOND
    return signed((mixed ^ (mixed >> unsigned(31))) >> unsigned(11))


@inline
def uniform(state: Array) -> float:
    return random_bits(state) * 2.0**-53


@inline
def below(state: Array, stop: int) -> int:
    return int(uniform(state) * stop)


@inline
def roulette(state: Array, weights: Array) -> int:
    """An index, with probability in proportion to its weight."""
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
    ball, chosen = uniform(state) * total, 0
    for index in range(len(weights)):
        if weights[index] > 0 and ball >= 0:
            ball, chosen = ball - weights[index], index
    return chosen
