"""Read from a curve of accuracy how many features to keep."""

import numpy as np
from numpy.typing import ArrayLike

from skleep._base.arrays import ratio
from skleep._base.errors import check_range
from skleep._base.types import Array


def _unit_range(values: Array) -> Array:
    return ratio(values - values.min(), np.ptp(values))


def _checked_curve(sizes: ArrayLike, scores: ArrayLike) -> tuple[Array, Array]:
    counts, values = np.asarray(sizes), np.asarray(scores, float)
    if counts.ndim != 1 or not len(counts) or values.shape != counts.shape:
        raise ValueError(f"Give one score for each size; got {values.shape} for {counts.shape}.")
    if not np.isfinite(values).all():
        raise ValueError("Some scores are not numbers. Leave out the sizes whose fits failed.")
    return counts, values


def knee(sizes: ArrayLike, scores: ArrayLike) -> int:
    """Return the size at which a rising curve bends most.

    With both axes scaled from 0 to 1, that is the point furthest above the diagonal, as in Kneedle.
    The curve is not smoothed first.

    Parameters
    ----------
    sizes : array-like of int of shape (points,)
        The numbers of features that were tried.
    scores : array-like of shape (points,)
        The score with each, such as the accuracy. Higher is better.

    Returns
    -------
    int
        One of `sizes`; of several that tie, the first.

    See Also
    --------
    vikor : Lets you say how much the score matters.
    RankSelector : Measures such a curve and applies this rule.

    References
    ----------
    Satopaa, V., Albrecht, J., Irwin, D. and Raghavan, B. (2011). Finding a "Kneedle" in a haystack:
    detecting knee points in system behavior. 31st International Conference on Distributed Computing
    Systems Workshops, 166-171.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 5.1.1.2.

    Examples
    --------
    >>> from skleep import knee
    >>> knee([1, 2, 3, 4, 5], [0.5, 0.7, 0.8, 0.81, 0.82])
    3
    """
    counts, values = _checked_curve(sizes, scores)
    return int(counts[np.argmax(_unit_range(values) - _unit_range(counts))])


def vikor(sizes: ArrayLike, scores: ArrayLike, *, weight: float = 0.5, v: float = 0.5) -> int:
    """Return the size that is VIKOR's best compromise between a high score and few features.

    Each size has two regrets: how far its score is from the best, and how far it is from the
    smallest size. VIKOR's conditions for offering several near-equal sizes are not applied.

    Parameters
    ----------
    sizes : array-like of int of shape (points,)
        The numbers of features that were tried.
    scores : array-like of shape (points,)
        The score with each, such as the accuracy. Higher is better.
    weight : float, default=0.5
        The score's share of the importance, from 0 to 1. The size has the rest.
    v : float, default=0.5
        From 0 to 1: how much the sum of the two regrets counts, against the larger one alone.

    Returns
    -------
    int
        One of `sizes`; of several that tie, the first.

    See Also
    --------
    knee : A rule without weights.
    RankSelector : Measures such a curve and applies this rule.

    References
    ----------
    Opricovic, S. and Tzeng, G. H. (2004). Compromise solution by MCDM methods: a comparative
    analysis of VIKOR and TOPSIS. European Journal of Operational Research 156(2), 445-455.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.7.

    Examples
    --------
    >>> from skleep import vikor
    >>> sizes, scores = [1, 2, 3, 5], [0.5, 0.8, 0.95, 1]
    >>> vikor(sizes, scores), vikor(sizes, scores, weight=0.8)
    (2, 3)
    """
    check_range("weight", weight, 0, 1)
    check_range("v", v, 0, 1)
    counts, values = _checked_curve(sizes, scores)
    shortfall = _unit_range(-values)
    regrets = np.array([weight * shortfall, (1 - weight) * _unit_range(counts)])
    compromise = v * _unit_range(regrets.sum(0)) + (1 - v) * _unit_range(regrets.max(0))
    return int(counts[np.argmin(compromise)])
