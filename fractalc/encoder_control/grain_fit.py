"""How much fine texture each cell of a decoded picture has lost, as the levels of its grain."""

import numpy as np

from fractalc.encoder_control.weighting import rounded_toward_predictions
from fractalc.format_tools.grain import BLOCK, DEVIATION_A_STRENGTH, KINDS, STRENGTHS, block_kinds
from fractalc.format_tools.quantisation import AQ_CELL
from fractalc.runtime.arrays import Array
from fractalc.runtime.threads import parallel_map

_SPAN = AQ_CELL // BLOCK
_QUANTILE = 0.6  # of a cell's losses, that is made up. Their mean would follow a few edges
_MOST_OF_NOISE = 2.0  # texture is coarser than white noise, so it has more energy than its roughness says
_DIRECTIONS = (1, 0), (0, 1), (1, 1), (1, -1)
# In levels: how far a cell may be from its wish to share its neighbours', and a wish that keeps it from any grain.
_SLACK, _SMOOTH = 1.2, -0.4
_SHARE_SEEN = 0.95  # of the grain's deviation, by the filter that measures texture
_STRIP, _MARGIN = 256, 2
_LUMA = np.array([0.3, 0.59, 0.11], np.float32)


def fit_grain(original: Array, decoded: Array) -> Array:
    """By kind of block and cell."""

    def losses_in(top: int) -> Array:
        ours, theirs = _luma_strip(original, top), _luma_strip(decoded, top)
        return np.asarray(np.minimum(_fine_energy(ours) - _fine_energy(theirs), _MOST_OF_NOISE * _noise_energy(ours)))

    losses, kinds = np.vstack(parallel_map(losses_in, range(0, len(original), _STRIP))), block_kinds(decoded)
    return np.stack([_levels_for(np.where(kinds == kind, losses, np.nan)) for kind in range(KINDS)])


def _luma_strip(pixels: Array, top: int) -> Array:
    """Of whole blocks, with a margin."""
    height, width, channels = pixels.shape
    rows = np.arange(top - _MARGIN, min(top + _STRIP, height + -height % BLOCK) + _MARGIN)
    strip = pixels.take(rows, axis=0, mode="clip").astype(np.float32)
    luma = np.einsum("ijk,k->ij", strip[..., :3], _LUMA) if channels >= 3 else strip[..., 0]
    return np.pad(luma, [(0, 0), (_MARGIN, _MARGIN + -width % BLOCK)], "edge")


def _moved(strip: Array, across: int, down: int) -> Array:
    return strip[_MARGIN + down : len(strip) - _MARGIN + down, _MARGIN + across : strip.shape[1] - _MARGIN + across]


def _mean_squares(values: Array) -> Array:
    blocks = values.reshape(len(values) // BLOCK, BLOCK, -1, BLOCK)
    return np.asarray(np.einsum("ijkl,ijkl->ik", blocks, blocks) / BLOCK**2)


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


def _levels_for(losses: Array) -> Array:
    """`losses` are by block, and NaN for blocks of the other kind."""
    losses = np.pad(losses, [(0, -side % _SPAN) for side in losses.shape], constant_values=np.nan)
    rows = len(losses) // _SPAN
    ranked = np.sort(losses.reshape(rows, _SPAN, -1, _SPAN).swapaxes(1, 2).reshape(rows, -1, _SPAN**2))
    counts = np.isfinite(ranked).sum(axis=2)
    typical = np.take_along_axis(ranked, (_QUANTILE * counts).astype(int)[..., None], axis=2)[..., 0]
    lost = np.minimum(typical, np.nansum(ranked, axis=2) / np.maximum(counts, 1))
    strengths = np.sqrt(lost.clip(0)) / (_SHARE_SEEN * DEVIATION_A_STRENGTH)
    return rounded_toward_predictions(np.interp(strengths, STRENGTHS, [_SMOOTH, *range(1, len(STRENGTHS))]), _SLACK)
