"""A plane's palette, and the entries that a block would use."""

import math

import numpy as np

from fractalc.codecs.hybrid.blocks import PlaneCode
from fractalc.codecs.hybrid.header import MOST_ENTRIES
from fractalc.codecs.hybrid.search.buffers import SearchBuffers, Target
from fractalc.codecs.hybrid.transforms import UNTRANSFORMED_CLASS
from fractalc.image.planes import SAMPLE_ONE
from fractalc.runtime.arrays import Array, Record
from fractalc.runtime.integers import bit_count, signed, unsigned
from fractalc.runtime.kernel import inline, kernel

_LEAST_GAIN = 0.002  # of an entry, as a share of the error that is left with the first alone
_RUN_WORTH = 8  # how much more an error counts in a run of one value, where it shows
_NEAR = 6 * SAMPLE_ONE
_ENTRY_BITS, _SHARE_OF_ENTROPY, _CHANGE_BITS = 3.0, 0.6, 1.5  # rough prices
_COUNT, _SUM = range(2)


def palette_for(samples: Array, crisp: Array) -> tuple[int, ...]:
    """Greedily, the values that most reduce the error of the `crisp` samples. They are values that really occur."""
    in_runs = np.zeros(samples.shape, bool)
    in_runs[1:, 1:] = (samples[1:, 1:] == samples[:-1, 1:]) & (samples[1:, 1:] == samples[1:, :-1])
    values, inverse = np.unique(samples[crisp], return_inverse=True)
    if not len(values):
        return ()
    weights = np.bincount(inverse, 1 + _RUN_WORTH * in_runs[crisp])
    common = np.argsort(-weights, kind="stable")[:256]
    distances = abs(values[common, None].astype(float) - values)
    losses = weights * (distances + _NEAR * (distances > 0))
    chosen, left = [0], losses[0]
    while len(chosen) < MOST_ENTRIES:
        gains = np.maximum(left - losses, 0).sum(axis=1)
        if gains.max() <= _LEAST_GAIN * losses[0].sum():
            break
        chosen.append(int(gains.argmax()))
        left = np.minimum(left, losses[chosen[-1]])
    return tuple(sorted(values[common[chosen]].tolist()))


@inline
def _nearest(code: PlaneCode, entries: int, value: float) -> int:
    nearest, least = 0, math.inf
    for entry in range(len(code.palette)):
        if (entries >> entry) & 1 and abs(code.palette[entry] - value) < least:
            nearest, least = entry, abs(code.palette[entry] - value)
    return nearest


@inline
def _bits_of(count: float) -> float:
    return count * math.log2(max(count, 1.0))


@inline
def _thinned(code: PlaneCode, tallies: Array, entries: int, worth: float) -> int:
    """Merge entries into their neighbours for as long as that saves more bits than the error is worth."""
    while bit_count(entries) > 1:
        best, loser, winner = 0.0, -1, -1
        for entry in range(len(code.palette)):
            if (entries >> entry) & 1:
                count, mean = tallies[_COUNT, entry], tallies[_SUM, entry] / tallies[_COUNT, entry]
                other = _nearest(code, entries ^ (1 << entry), mean)
                error = count * ((mean - code.palette[other]) ** 2 - (mean - code.palette[entry]) ** 2)
                entropy = _bits_of(count + tallies[_COUNT, other]) - _bits_of(count) - _bits_of(tallies[_COUNT, other])
                gain = _ENTRY_BITS + _SHARE_OF_ENTROPY * entropy - worth * error
                if gain > best:
                    best, loser, winner = gain, entry, other
        if loser < 0:
            break
        entries ^= 1 << loser
        tallies[_COUNT, winner] += tallies[_COUNT, loser]
        tallies[_SUM, winner] += tallies[_SUM, loser]
    return entries


@kernel
def choose_entries(code: PlaneCode, target: Target, buffers: SearchBuffers, block: Record) -> float:
    """Set the block's entries, and each sample's in `levels`. Returns the bits that their error is roughly worth."""
    tallies, worth, entries = buffers.tallies, buffers.class_scales[UNTRANSFORMED_CLASS] ** 2, 0
    for entry in range(MOST_ENTRIES):
        tallies[_COUNT, entry] = tallies[_SUM, entry] = 0
    for y in range(block.y, block.y + block.height):
        for x in range(block.x, block.x + block.width):
            entry = signed(target.nearest_entries[unsigned(y), unsigned(x)])
            tallies[_COUNT, entry] += 1
            tallies[_SUM, entry] += target.samples[unsigned(y), unsigned(x)]
            entries |= 1 << entry
    block.entries = entries = _thinned(code, tallies, entries, worth)
    total = 0.0
    for y in range(block.y, block.y + block.height):
        for x in range(block.x, block.x + block.width):
            sample, entry = (
                target.samples[unsigned(y), unsigned(x)],
                signed(target.nearest_entries[unsigned(y), unsigned(x)]),
            )
            entry = entry if (entries >> entry) & 1 else _nearest(code, entries, sample)
            least = worth * (sample - code.palette[entry]) ** 2 + _CHANGE_BITS
            for v, u in ((y, x - 1), (y - 1, x)):
                if v >= block.y and u >= block.x:
                    other = signed(code.levels[unsigned(v), unsigned(u)])
                    if worth * (sample - code.palette[other]) ** 2 < least:
                        entry, least = other, worth * (sample - code.palette[other]) ** 2
            code.levels[unsigned(y), unsigned(x)] = entry
            total += worth * (sample - code.palette[entry]) ** 2
    return total
