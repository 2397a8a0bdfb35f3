"""Entropies of weights along the last axis, in nats. All-zero weights have entropy 0."""

import numpy as np

from skleep._base.arrays import ratio
from skleep._base.types import Array

NATS_PER_BIT = float(np.log(2))


def shares(weights: Array) -> Array:
    return ratio(weights, np.einsum("...i->...", weights)[..., None])


def shannon_entropy(weights: Array) -> Array:
    p = shares(weights)
    return -np.einsum("...i,...i->...", p, np.log(np.maximum(p, np.finfo(p.dtype).tiny)))


def renyi_entropy(weights: Array, order: int = 2) -> Array:
    p = shares(weights)
    # The sum of p**order, without an array of the powers.
    total = np.einsum(",".join(["...i"] * order) + "->...", *[p] * order)
    return np.log(np.where(total > 0, total, 1)) / (1 - order)
