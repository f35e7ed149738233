"""How much fine texture each cell of a decoded picture has lost, as the levels of its grain."""

import numpy as np

from fractalc.container.grid import Tile
from fractalc.encoder_control.weighting import rounded_toward_predictions
from fractalc.format_tools.grain import (
    DEVIATION_A_STRENGTH,
    GAIN_A_LEVEL,
    STRENGTHS,
    add_grain,
    pack_grain,
    quadrupled_luma,
)
from fractalc.format_tools.quantisation import AQ_CELL
from fractalc.perception.ssimulacra2 import ssimulacra2
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_BLOCK, _PATCH = 4, 16  # the sides over which noise, and then the gain, are judged
_QUANTILE = 0.7  # of the losses of a cell's blocks, that noise makes up. Their mean would follow a few edges
_CALMER = 0.25
_MOST_OF_NOISE = 7.0  # texture is coarser than white noise, so it has more energy than its roughness says
_DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1)
# In levels: how far a cell may be from its wish to share its neighbours', and a wish that keeps it from any noise.
_NOISE_SLACK, _GAIN_SLACK, _SMOOTH = 1.1, 0.75, -0.4
_NOISE_SEEN, _GAIN_SEEN = 0.95, 0.6  # the shares of each that `_fine_energy` sees
_VISIBLE_ENERGY = 2.2
_LEAST_GAIN, _MOST_GAIN = -0.3, 0.9
_SHARES, _MOST_POINTS = (1, 0.75, 0.55, 0.35), 3.0
_SCORED_BAND, _SCORED_PIXELS = 128, 1 << 19
_STRIP, _MARGIN = 256, 2


def grain_for(original: Array, decoded: Array) -> bytes:
    """For as much of the lost texture as a few points of score can pay for."""

    def energies_in(top: int) -> Array:
        ours, theirs = _luma_strip(original, top), _luma_strip(decoded, top)
        return np.stack([_fine_energy(ours), _fine_energy(theirs), _noise_energy(ours)])

    wanted, kept, noise = np.hstack(parallel_map(energies_in, range(0, len(original), _STRIP)))
    is_scored = np.arange(len(original)) // _SCORED_BAND % (1 + original[..., 0].size // _SCORED_PIXELS) == 0
    least_score = ssimulacra2(original[is_scored], decoded[is_scored]) - _MOST_POINTS
    whole = Tile(0, 0, decoded.shape[1], len(decoded))
    for share in _SHARES:
        aim = kept + share * (wanted - kept)
        noise_levels = _noise_levels(aim - kept, share * noise)
        added = (STRENGTHS[noise_levels] * DEVIATION_A_STRENGTH * _NOISE_SEEN) ** 2
        grain, grainy = pack_grain(np.stack([noise_levels, _gain_levels(aim, kept, added)])), decoded.copy()
        add_grain(grainy, grain, whole, whole)
        if ssimulacra2(original[is_scored], grainy[is_scored]) >= least_score:
            break
    return grain


def _squares(values: Array, side: int) -> Array:
    """The last axis runs through each square."""
    return values.reshape(len(values) // side, side, -1, side).swapaxes(1, 2).reshape(len(values) // side, -1, side**2)


def _noise_levels(losses: Array, noise: Array) -> Array:
    """No cell gets more noise than its calmer blocks could bear."""
    losses, noise = (_squares(each, AQ_CELL // _BLOCK) for each in (losses, noise))
    lost = np.minimum(np.quantile(losses, _QUANTILE, axis=2), losses.mean(axis=2))
    lost = np.minimum(lost, _MOST_OF_NOISE * np.quantile(noise, _CALMER, axis=2))
    strengths = np.sqrt(lost.clip(0)) / (_NOISE_SEEN * DEVIATION_A_STRENGTH)
    wishes = np.interp(strengths, STRENGTHS, [_SMOOTH, *range(1, len(STRENGTHS))])
    return rounded_toward_predictions(wishes, _NOISE_SLACK)


def _gain_levels(wanted: Array, kept: Array, added: Array) -> Array:
    """For what the noise leaves. Each patch that has visible detail counts alike, however strong that is."""
    wanted, kept = (
        _squares(_squares(each, _PATCH // _BLOCK).mean(axis=2), AQ_CELL // _PATCH) for each in (wanted, kept)
    )
    weights = (wanted > _VISIBLE_ENERGY) / (wanted + 1)
    left = ((wanted - added[..., None]) * weights).sum(axis=2).clip(0)
    gains = (np.sqrt(left / ((kept * weights).sum(axis=2) + 1e-6)) - 1) / _GAIN_SEEN
    wishes = gains.clip(_LEAST_GAIN, _MOST_GAIN) / GAIN_A_LEVEL * weights.any(axis=2)
    return rounded_toward_predictions(wishes, _GAIN_SLACK)


def _luma_strip(pixels: Array, top: int) -> Array:
    """Of whole cells, with a margin."""
    height, width, _ = pixels.shape
    rows = np.arange(top - _MARGIN, min(top + _STRIP, height + -height % AQ_CELL) + _MARGIN)
    mirrored = np.minimum(abs(rows), 2 * height - 1 - rows)
    luma = quadrupled_luma(pixels.take(mirrored, axis=0, mode="clip")) / np.float32(4)
    return np.pad(luma, [(0, 0), (_MARGIN, _MARGIN + -width % AQ_CELL)], "symmetric")


def _moved(strip: Array, across: int, down: int) -> Array:
    return strip[_MARGIN + down : len(strip) - _MARGIN + down, _MARGIN + across : strip.shape[1] - _MARGIN + across]


def _mean_squares(values: Array) -> Array:
    blocks = values.reshape(len(values) // _BLOCK, _BLOCK, -1, _BLOCK)
    return np.asarray(np.einsum("ijkl,ijkl->ik", blocks, blocks) / _BLOCK**2)


def _fine_energy(strip: Array) -> Array:
    """By block: of what a blur with a deviation of one pixel removes."""
    blurred = strip
    for _ in range(_MARGIN):
        blurred = blurred[:-2] + blurred[2:] + 2 * blurred[1:-1]
        blurred = (blurred[:, :-2] + blurred[:, 2:] + 2 * blurred[:, 1:-1]) / 16
    return _mean_squares(_moved(strip, 0, 0) - blurred)


def _noise_energy(strip: Array) -> Array:
    """By block: the variance of white noise that would be as rough as its calmest direction. An edge has none."""
    bends = (_moved(strip, x, y) + _moved(strip, -x, -y) - 2 * _moved(strip, 0, 0) for x, y in _DIRECTIONS)
    return np.asarray(np.min([_mean_squares(bend) for bend in bends], axis=0) / 6)
