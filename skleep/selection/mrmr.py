"""Minimum redundancy, maximum relevance."""

from typing import Any, NamedTuple

import numpy as np

from skleep._base.errors import check_choice, check_range
from skleep._base.types import Array
from skleep._base.validation import NeedsLabelsMixin, check_labelled, pool_timesteps
from skleep.selection.base import Selector
from skleep.selection.information import class_codes, discretise, entropy, mutual_information

_NEGLIGIBLE_BITS = 1e-9


class MRMRPath(NamedTuple):
    """The greedy order of all features, and the cost at each size that adds information."""

    order: Array
    relevance: Array
    curve: Array


def mrmr_path(X: Array, y: Array, criterion: str, n_bins: int) -> MRMRPath:
    """Order the features. Constant ones and copies of earlier ones come last."""
    codes = discretise(X, n_bins)
    relevance = mutual_information(codes, class_codes(y))
    entropies = np.array([entropy(row) for row in codes])
    candidates = np.flatnonzero(entropies > _NEGLIGIBLE_BITS)
    # Each feature's information shared with those chosen so far, summed.
    redundancy = np.zeros(len(codes))
    order: list[int] = []
    curve, pair_sum = [], 0.0
    while len(candidates):
        penalty = redundancy[candidates] / max(len(order), 1)
        if criterion == "difference":
            merit = relevance[candidates] - penalty
        else:
            merit = relevance[candidates] / (penalty + _NEGLIGIBLE_BITS)
        # Rounding makes ties exact, so that the earlier column wins on every machine.
        best = int(candidates[np.argmax(merit.round(12))])
        order.append(best)
        # Eq. 14 sums over all ordered pairs, and a feature shares its entropy with itself.
        pair_sum += entropies[best] + 2 * redundancy[best]
        curve.append(relevance[order].mean() - pair_sum / len(order) ** 2)
        shared = mutual_information(codes[candidates], codes[best])
        redundancy[candidates] += shared
        is_copy = np.maximum(entropies[candidates], entropies[best]) - shared < _NEGLIGIBLE_BITS
        candidates = candidates[~is_copy]
    rest = np.setdiff1d(np.arange(len(codes)), order)
    return MRMRPath(np.r_[order, rest].astype(int), relevance, np.array(curve))


class MRMRSelector(NeedsLabelsMixin, Selector):
    """Select features that tell much about the stage and little about each other.

    The timesteps of 3-D input are pooled as samples. Constant columns and copies are never
    selected, unless `n_features` leaves no choice.

    Parameters
    ----------
    n_features : int, optional
        By default, the size at which Eq. 14 of Michielli et al. (2019) peaks: mean relevance
        minus the mean information over all pairs, each feature with itself included.
    criterion : {"difference", "quotient"}
        How a candidate's relevance is weighed against its mean redundancy.
    n_bins : int
        Features are binned at this many quantiles.
    allow_fewer : bool, default=False
        Keep all features of an input that has fewer than `n_features`, which is else an error.

    Attributes
    ----------
    order_ : ndarray of int
        The features from first chosen to last.
    relevance_ : ndarray
        Each feature's mutual information with the stage, in bits.
    curve_ : ndarray
        Eq. 14 for the first 1, 2, ... features of `order_`.
    n_features_ : int
    support_ : ndarray of bool

    Examples
    --------
    >>> X = [[0, 0, 7, 0], [0, 0, 7, 1], [1, 1, 7, 0], [1, 1, 7, 1]]
    >>> MRMRSelector(2).fit(X, ["W", "N1", "N2", "N3"]).get_support(indices=True)
    array([0, 3])
    """

    def __init__(
        self,
        n_features: int | None = None,
        *,
        criterion: str = "difference",
        n_bins: int = 10,
        allow_fewer: bool = False,
    ) -> None:
        self.n_features = n_features
        self.criterion = criterion
        self.n_bins = n_bins
        self.allow_fewer = allow_fewer

    def fit(self, X: Any, y: Any) -> "MRMRSelector":
        """Order the features and choose how many to keep."""
        check_choice("criterion", self.criterion, ("difference", "quotient"))
        check_range("n_bins", self.n_bins, 2, 256)
        X, y = check_labelled(self, X, y)
        if self.n_features is not None:
            most = np.inf if self.allow_fewer else self.n_features_in_
            check_range("n_features", self.n_features, 1, most)
        path = mrmr_path(*pool_timesteps(X, y), self.criterion, self.n_bins)
        self.order_, self.relevance_, self.curve_ = path
        peak = int(np.argmax(path.curve)) + 1 if len(path.curve) else 1
        self.n_features_ = min(self.n_features or peak, self.n_features_in_)
        self._keep(self.order_[: self.n_features_])
        return self
