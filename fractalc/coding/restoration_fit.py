"""Least-squares weights for the restoration filter, kept only where they pay for their bits."""

import numpy as np

from fractalc.coding.restoration import CELL, FILTER_BITS, STRIPE, classify, surround, tap_row
from fractalc.coding.restoration_fields import CLASSES, MAX_WEIGHT, TAP_COUNT, Restoration
from fractalc.runtime.arrays import Array
from fractalc.runtime.kernel import kernel
from fractalc.runtime.lanes import LANES, load, multiply_add, splat, store
from fractalc.runtime.threads import parallel_spans

_ONE = 1 << FILTER_BITS


def fit_restoration(decoded: Array, original: Array, noise: int, bit: float) -> Restoration | None:
    """None if no filter removes more squared error than `bit` for each of its bits."""
    padded, errors = surround(decoded), original - decoded

    def gather(first: int, stop: int) -> Array:
        products = np.zeros((CLASSES, TAP_COUNT + 1, TAP_COUNT), np.float32)
        width = decoded.shape[1]
        scratch = np.empty(width, np.int16), np.empty((CELL, width, TAP_COUNT + 1), np.float32)
        _accumulate(padded, errors, classify(padded, noise, first, stop), noise, first * CELL, products, *scratch)
        return products

    products = np.sum(parallel_spans(gather, -(-len(decoded) // CELL), STRIPE // CELL), axis=0, dtype=np.float64)
    filters = _solve(products, bit)
    shared = _solve(products.sum(axis=0)[None], bit)
    own = _profit(products, filters, bit) > _profit(products, shared, 0)
    rest = products[~own].sum(axis=0)[None]
    shared = _solve(rest, bit)
    profit = _profit(rest, shared, bit)[0] + _profit(products, filters, bit)[own].sum()
    if profit <= bit * CLASSES:
        return None
    return Restoration(tuple(own.tolist()), tuple(map(tuple, np.vstack([shared, filters[own]]).tolist())))


def _solve(products: Array, bit: float) -> Array:
    """Whole-number weights for each set of products: the real solution rounded, then nudged while that pays."""
    gram, pull = products[:, :-1], products[:, -1]
    ridge = np.eye(TAP_COUNT) * (1 + 64 * bit + 1e-5 * gram.max(axis=(1, 2), keepdims=True))
    weights: Array = np.rint(_ONE * np.linalg.solve(gram + ridge, pull[..., None])[..., 0]).astype(np.int64)
    weights = weights.clip(-MAX_WEIGHT, MAX_WEIGHT)
    nudges = np.vstack([np.zeros(TAP_COUNT, int), np.eye(TAP_COUNT, dtype=int), -np.eye(TAP_COUNT, dtype=int)])
    for _ in range(TAP_COUNT):
        trials = (weights + nudges[:, None]).clip(-MAX_WEIGHT, MAX_WEIGHT)
        best = _profit(products, trials, bit).argmax(axis=0)
        if not best.any():
            break
        weights = trials[best, np.arange(len(weights))]
    return weights


def _profit(products: Array, weights: Array, bit: float) -> Array:
    """The squared error that weights remove, less the price of storing them."""
    real = weights / _ONE
    removed = (real * (2 * products[:, -1] - (products[:, :-1] @ real[..., None])[..., 0])).sum(axis=-1)
    golomb_bits = 2 * np.frexp(abs(weights))[1] + 1
    return np.asarray(removed - bit * golomb_bits.sum(axis=-1))


@kernel
def _accumulate(
    padded: Array, errors: Array, classes: Array, noise: int, top: int, products: Array, values: Array, terms: Array
) -> None:
    """Add up, by class, the products of the taps with each other and (in the last row) with the error."""
    height, width = errors.shape
    for row in range(len(classes)):
        lines = min(CELL, height - top - row * CELL)
        for line in range(lines):
            y = top + row * CELL + line
            for tap in range(TAP_COUNT):
                tap_row(padded, y, tap, noise, values)
                for x in range(width):
                    terms[line, x, tap] = values[x]
            for x in range(width):
                terms[line, x, TAP_COUNT] = errors[y, x]
        for x in range(width):
            for line in range(lines):
                start, into = (
                    (line * width + x) * (TAP_COUNT + 1),
                    classes[row, x // CELL] * (TAP_COUNT + 1) * TAP_COUNT,
                )
                near, far = load(terms, start), load(terms, start + LANES)
                for term in range(TAP_COUNT + 1):
                    factor, at = splat(terms[line, x, term]), into + term * TAP_COUNT
                    store(products, at, multiply_add(factor, near, load(products, at)))
                    store(products, at + LANES, multiply_add(factor, far, load(products, at + LANES)))
