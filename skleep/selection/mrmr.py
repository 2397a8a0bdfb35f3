"""Minimum redundancy, maximum relevance."""

from typing import Any, NamedTuple

import numpy as np

from skleep._base.disk_arrays import sampled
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

    This is minimum redundancy, maximum relevance (mRMR). Features are taken one at a time, by their
    mutual information with the stage, weighed against their mean mutual information with those
    taken before. The timesteps of 3-D input are pooled as samples. Constant columns and copies are
    never selected, unless `n_features` leaves no choice.

    Parameters
    ----------
    n_features : int, default=None
        How many to keep. By default, the size at which Eq. 14 of Michielli et al. (2019) peaks:
        mean relevance minus the mean information over all pairs, each feature with itself included.
    criterion : {"difference", "quotient"}, default="difference"
        Whether a candidate's mean redundancy is subtracted from its relevance, or divides it.
    n_bins : int, default=10
        Each feature is cut at its quantiles into at most this many bins, from 2 to 256.
    allow_fewer : bool, default=False
        Keep all features of an input that has fewer than `n_features`, which is else an error.

    Attributes
    ----------
    order_ : ndarray of int of shape (features,)
        The features from first chosen to last. Constants and copies end it.
    relevance_ : ndarray of shape (features,)
        Each feature's mutual information with the stage, in bits.
    curve_ : ndarray of shape (sizes,)
        Eq. 14, in bits, for the first 1, 2, ... features of `order_`, up to the constants and
        copies.
    n_features_ : int
        How many features are kept.
    support_ : ndarray of bool of shape (features,)
        True for the features that are kept.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    mrmr_difference : The same order as scores, for `SelectKBest` or `RankSelector`.
    RankSelector : Chooses the number of features by a classifier's accuracy.
    TimestepCorrSelector : Selects by correlation, at each timestep.

    References
    ----------
    Peng, H., Long, F. and Ding, C. (2005). Feature selection based on mutual information: criteria
    of max-dependency, max-relevance, and min-redundancy. IEEE Transactions on Pattern Analysis and
    Machine Intelligence 27(8), 1226-1238. doi:10.1109/TPAMI.2005.159.

    Michielli, N., Acharya, U. R. and Molinari, F. (2019). Cascaded LSTM recurrent neural network
    for automated sleep stage classification using single-channel EEG signals. Computers in Biology
    and Medicine 106, 71-81. doi:10.1016/j.compbiomed.2019.01.013. Section 2.4, Eq. 13 and Eq. 14.

    Examples
    --------
    >>> from skleep import MRMRSelector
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
        """Order the features and choose how many to keep.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. Each timestep counts as a sample.
        y : array-like of shape (epochs,)
            The stage of each epoch.

        Returns
        -------
        self
            The fitted selector.

        Raises
        ------
        ValueError
            If `X` has fewer features than `n_features`, and `allow_fewer` is False.
        """
        check_choice("criterion", self.criterion, ("difference", "quotient"))
        check_range("n_bins", self.n_bins, 2, 256)
        X, y = check_labelled(self, *sampled(X, y))
        if self.n_features is not None:
            most = np.inf if self.allow_fewer else self.n_features_in_
            check_range("n_features", self.n_features, 1, most)
        path = mrmr_path(*pool_timesteps(X, y), self.criterion, self.n_bins)
        self.order_, self.relevance_, self.curve_ = path
        peak = int(np.argmax(path.curve)) + 1 if len(path.curve) else 1
        self.n_features_ = min(self.n_features or peak, self.n_features_in_)
        self._keep(self.order_[: self.n_features_])
        return self
