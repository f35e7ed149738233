"""Least-squares weights for the restoration filter, kept only where they pay for their bits."""

import numpy as np

from fractalc.encoder_control.weighting import WeightedPlane
from fractalc.format_tools.restoration import CELL, FILTER_BITS, MARGIN, STRIPE, classify, tap_value
from fractalc.format_tools.restoration_fields import CLASSES, MAX_WEIGHT, TAP_COUNT, Restoration
from fractalc.format_tools.sums import squared_distance
from fractalc.image.planes import surrounded
from fractalc.perception.sensitivity import CELL_LOG
from fractalc.runtime.arrays import Array
from fractalc.runtime.integers import unsigned
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store
from fractalc.runtime.threads import parallel_spans

_TYPICAL_FREQUENCY = 0.2  # in cycles a pixel, of the errors that the filter removes
_FEWEST_SAMPLES_FITTED = 1 << 15
_NUDGES = np.array([-1, 1])[:, None, None]
_LEAST_BITS_SEEN = 0.007  # a sample. A filter that saves fewer takes the decoder's time, and changes nothing seen
_ONE = 1 << FILTER_BITS
# These taps cost the decoder more than they are worth: in chroma, and in luma that is judged by eye.
_NOT_FOR_CHROMA, _NOT_FOR_THE_EYE = [2, 3, 6, 7, 8, 9, 12, 13], [6, 7, 8, 9, 10, 11, 14, 15]


def fit_restoration(
    decoded: Array, original: WeightedPlane, noise: int, log_lambda: float, stride: int
) -> Restoration | None:
    """None if no filter removes errors that are worth its bits. `stride` is between the rows that are looked at."""
    worth = original.weighted_by(original.bits_by_scale(np.array([_TYPICAL_FREQUENCY]), log_lambda)[:, 0])
    lambda_, weights, chroma = 1 / float(worth.mean()), worth / worth.mean(), original.chroma
    padded, errors = surrounded(decoded, MARGIN), original.samples - decoded
    stride = min(stride, decoded.size // _FEWEST_SAMPLES_FITTED | 1)

    def gather(first: int, stop: int) -> Array:
        products = np.zeros((CLASSES, TAP_COUNT + 1, TAP_COUNT), np.float32)
        terms = (
            np.empty((TAP_COUNT + 1, decoded.shape[1]), np.float32),
            np.empty((decoded.shape[1], TAP_COUNT), np.float32),
        )
        _accumulate(
            padded, errors, weights, classify(padded, noise, first, stop), noise, first * CELL, stride, products, *terms
        )
        return products

    products = np.array(parallel_spans(gather, -(-len(decoded) // CELL), STRIPE // CELL), np.float64).sum(axis=0)
    unused = _NOT_FOR_CHROMA if chroma else [] if original.is_uniform else _NOT_FOR_THE_EYE
    products[:, unused] = products[:, :, unused] = 0
    filters = _solve(products, lambda_)
    shared = _solve(products.sum(axis=0)[None], lambda_)
    luck = (
        (stride - 1) * TAP_COUNT * squared_distance(decoded, original.samples) / decoded.size / 2
    )  # of fitting a sample
    own = _profit(products, filters, lambda_) - luck > _profit(products, shared, 0)
    rest = products[~own].sum(axis=0)[None]
    shared = _solve(rest, lambda_)
    profit = _profit(rest, shared, lambda_)[0] + _profit(products, filters, lambda_)[own].sum()
    if profit <= lambda_ * (CLASSES + (0 if original.is_uniform else _LEAST_BITS_SEEN * decoded.size)):
        return None
    return Restoration(tuple(own.tolist()), tuple(map(tuple, np.vstack([shared, filters[own]]).tolist())))


def _solve(products: Array, lambda_: float) -> Array:
    """Whole-number weights for each set of products: the real solution rounded, then nudged while that pays."""
    gram, pull = products[:, :-1], products[:, -1]
    ridge = np.eye(TAP_COUNT) * (1 + 64 * lambda_ + 1e-5 * gram.max(axis=(1, 2), keepdims=True))
    weights: Array = np.rint(_ONE * np.linalg.solve(gram + ridge, pull[..., None])[..., 0]).astype(np.int64)
    weights = weights.clip(-MAX_WEIGHT, MAX_WEIGHT)
    curvatures, sets = np.diagonal(gram, axis1=1, axis2=2) / _ONE**2, np.arange(len(weights))
    for _ in range(TAP_COUNT):
        slopes = 2 * (pull - (gram @ weights[..., None])[..., 0] / _ONE) / _ONE
        gains = _NUDGES * slopes - curvatures - lambda_ * (_golomb_bits(weights + _NUDGES) - _golomb_bits(weights))
        gains = np.where(abs(weights + _NUDGES) > MAX_WEIGHT, 0, gains).swapaxes(0, 1).reshape(len(weights), -1)
        if not (pays := gains.max(axis=1) > 0).any():
            break
        directions, taps = np.divmod(gains.argmax(axis=1), TAP_COUNT)
        weights[sets, taps] += pays * _NUDGES.ravel()[directions]
    return weights


def _golomb_bits(weights: Array) -> Array:
    return np.asarray(2 * np.frexp(abs(weights))[1] + 1)


def _profit(products: Array, weights: Array, lambda_: float) -> Array:
    """The squared error that weights remove, less the price of storing them."""
    real = weights / _ONE
    removed = (real * (2 * products[:, -1] - (products[:, :-1] @ real[..., None])[..., 0])).sum(axis=-1)
    return np.asarray(removed - lambda_ * _golomb_bits(weights).sum(axis=-1))


@kernel
def _accumulate(
    padded: Array,
    errors: Array,
    weights: Array,
    classes: Array,
    noise: int,
    top: int,
    stride: int,
    products: Array,
    by_term: Array,
    by_sample: Array,
) -> None:
    """Add up, by class, the products of the taps with each other and (in the last row) with the error."""
    height, width = errors.shape
    for y in range(top + -top % stride, min(top + CELL * len(classes), height), stride):
        for tap in range(TAP_COUNT):
            for x in range(width):
                by_term[tap, x] = by_sample[x, tap] = tap_value(padded, x, y, tap, noise)
        for x in range(width):
            by_term[TAP_COUNT, x] = errors[unsigned(y), x]
            near, far = load(by_sample, x * TAP_COUNT), load(by_sample, x * TAP_COUNT + LANES)
            first = classes[unsigned((y - top) // CELL), x // CELL] * (TAP_COUNT + 1)
            weight = splat(stride * weights[unsigned(y >> CELL_LOG), unsigned(x >> CELL_LOG)])
            near, far = near * weight, far * weight
            for term in range(TAP_COUNT + 1):
                factor, at = splat(by_term[term, x]), (first + term) * TAP_COUNT
                store(products, at, multiply_add(factor, near, load(products, at)))
                store(products, at + LANES, multiply_add(factor, far, load(products, at + LANES)))
