"""Read from a curve of accuracy how many features to keep."""

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.arrays import ratio
from skleep._base.types import Array


def _unit_range(values: Array) -> Array:
    return ratio(values - values.min(), np.ptp(values))


def knee(sizes: ArrayLike, scores: ArrayLike) -> int:
    """The size at which a rising curve bends most: Kneedle's point furthest above the chord.

    >>> knee([1, 2, 3, 4, 5], [0.5, 0.7, 0.8, 0.81, 0.82])
    3
    """
    counts = np.asarray(sizes)
    return int(counts[np.argmax(_unit_range(np.asarray(scores, float)) - _unit_range(counts))])


def vikor(sizes: ArrayLike, scores: ArrayLike, *, weight: float = 0.5, v: float = 0.5) -> int:
    """The size that is VIKOR's best compromise between a high score and few features.

    `weight` is the score's share of importance. `v` weighs the sum of the two regrets against
    the larger one. Where VIKOR would offer several near-equal sizes, this is the first of them.
    """
    counts = np.asarray(sizes)
    shortfall = _unit_range(-np.asarray(scores, float))
    regrets = np.array([weight * shortfall, (1 - weight) * _unit_range(counts)])
    compromise = v * _unit_range(regrets.sum(0)) + (1 - v) * _unit_range(regrets.max(0))
    return int(counts[np.argmin(compromise)])
