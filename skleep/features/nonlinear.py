"""Measures of a signal's complexity, along the last axis."""

import numba
import numpy as np

from skleep._base.arrays import ratio
from skleep._base.information import NATS_PER_BIT, shannon_entropy
from skleep._base.types import Array

_TOLERANCE = 0.2
_SHORTEST_RANGE = 16


def petrosian_dimension(x: Array) -> Array:
    """Petrosian's fractal dimension, from how often the slope changes its sign."""
    falling, size = np.diff(x) < 0, x.shape[-1]
    turns = np.sum(falling[..., 1:] != falling[..., :-1], axis=-1)
    return np.log10(size) / (np.log10(size) + np.log10(size / (size + 0.4 * turns)))


def permutation_entropy(x: Array) -> Array:
    """Of the orderings of three samples, in bits. Of equal samples the earlier ranks lower."""
    a, b, c = x[..., :-2], x[..., 1:-1], x[..., 2:]
    # Three comparisons, as the bits of one number.
    patterns = (a <= b) * np.uint8(4) + (b <= c) * np.uint8(2) + (a <= c)
    counts = np.stack([np.sum(patterns == pattern, -1) for pattern in range(8)], -1)
    return shannon_entropy(counts.astype(float)) / NATS_PER_BIT


def teager_energy(x: Array) -> Array:
    return np.mean(x[..., 1:-1] ** 2 - x[..., :-2] * x[..., 2:], axis=-1)


def hurst_exponent(x: Array) -> Array:
    """The slope of the log rescaled range, over blocks of the whole, its half, and so on."""
    halvings = max(1, int(np.log2(max(1, x.shape[-1] / _SHORTEST_RANGE))))
    sizes = x.shape[-1] // 2 ** np.arange(halvings + 1)
    logs = []
    for size in sizes:
        blocks = x[..., : x.shape[-1] // size * size].reshape(*x.shape[:-1], -1, size)
        # From the first sample, so that a constant gives exact zeros.
        blocks = blocks - blocks[..., :1]
        blocks -= blocks.mean(-1, keepdims=True)
        spread = np.sqrt(np.einsum("...i,...i->...", blocks, blocks) / size)
        rescaled = ratio(np.ptp(blocks.cumsum(-1), axis=-1), spread).mean(-1)
        logs.append(np.log(np.where(rescaled > 0, rescaled, 1)))
    centred = np.log(sizes) - np.log(sizes).mean()
    return np.tensordot(centred, logs, 1) / (centred @ centred)


def approximate_entropy(x: Array) -> Array:
    """With templates of two samples and a tolerance of 0.2 standard deviations."""
    rows = np.ascontiguousarray(x, float).reshape(-1, x.shape[-1])
    values = [_approximate_entropy(r, np.argsort(r[:-1]), _TOLERANCE * r.std()) for r in rows]
    return np.reshape(values, x.shape[:-1])


@numba.njit(cache=True, nogil=True)
def _approximate_entropy(x: Array, order: Array, tolerance: float) -> float:
    # Sorted by their first sample, the templates that can match lie in one short stretch.
    first, second, third = x[order], x[order + 1], np.append(x, np.inf)[order + 2]
    count, low, high = len(order), 0, 0
    # The summed log shares of the templates of two samples, and of three, that match.
    short, long = 0.0, 0.0
    for i in range(count):
        while first[i] - first[low] > tolerance:
            low += 1
        while high < count and first[high] - first[i] <= tolerance:
            high += 1
        near_second, near_third = second[low:high], third[low:high]
        pairs, triples = 0, 0
        for j in range(high - low):
            close = abs(near_second[j] - second[i]) <= tolerance
            pairs += close
            triples += close & (abs(near_third[j] - third[i]) <= tolerance)
        short += np.log(pairs / count)
        long += np.log(triples / (count - 1)) if np.isfinite(third[i]) else 0.0
    return short / count - long / (count - 1)
