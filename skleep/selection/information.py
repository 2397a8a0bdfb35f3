"""Mutual information between binned features, in bits."""

import numpy as np

from skleep._base.information import NATS_PER_BIT, shannon_entropy
from skleep._base.types import Array


def discretise(X: Array, n_bins: int) -> Array:
    """Bin each column at its quantiles. Returns codes of shape (features, samples).

    Quantiles make the codes indifferent to scale and to outliers. A column with no more than
    `n_bins` distinct values keeps them as they are.
    """
    codes = np.empty(X.shape[::-1], np.min_scalar_type(n_bins - 1))
    for index, column in enumerate(X.T):
        ordered = np.sort(column)
        distinct = ordered[np.r_[True, ordered[1:] != ordered[:-1]]]
        upper_edges = ordered[(np.arange(1, n_bins) * len(ordered) - 1) // n_bins]
        edges = distinct[:-1] if len(distinct) <= n_bins else np.unique(upper_edges)
        # Nothing lies above the maximum, so an edge there moves down to split the top value off.
        if len(edges) and edges[-1] == distinct[-1]:
            edges = np.unique(np.r_[edges[:-1], distinct[-2]])
        codes[index] = np.searchsorted(edges, column)
    return codes


def joint(a: Array, b: Array) -> Array:
    """Combine two coded variables into one."""
    return a.astype(np.intp) * (int(b.max()) + 1) + b


def entropy(codes: Array) -> float:
    return float(shannon_entropy(np.bincount(codes).astype(float))) / NATS_PER_BIT


def mutual_information(codes: Array, target: Array) -> Array:
    """Return the information that each row of `codes` shares with `target`.

    >>> coin = np.array([0, 0, 1, 1])
    >>> mutual_information(np.array([coin, [0, 1, 0, 1]]), coin).round(6)
    array([1., 0.])
    """
    # Each pair of values gets a code, in the narrowest type, and the codes are counted.
    width = int(codes.max()) + 1
    size = (int(target.max()) + 1) * width
    offsets = target.astype(np.min_scalar_type(size)) * width
    counts = np.array([np.bincount(offsets + row, minlength=size) for row in codes], float)
    table = counts.reshape(len(codes), -1, width)
    nats = shannon_entropy(table.sum(1)) + shannon_entropy(table.sum(2)) - shannon_entropy(counts)
    return np.maximum(nats / NATS_PER_BIT, 0)


def class_codes(y: Array) -> Array:
    return np.unique(y, return_inverse=True)[1]
