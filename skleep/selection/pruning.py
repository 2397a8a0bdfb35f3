"""Remove features that say nothing, or nothing new. No labels are used."""

from typing import Any

import numpy as np
from sklearn.metrics import pairwise_distances

from skleep._base.errors import check_range
from skleep._base.types import Array
from skleep._base.validation import check_features
from skleep.selection.base import Selector
from skleep.selection.correlation import drop_similar, unit_columns


class NearZeroVarianceSelector(Selector):
    """Drop constant features, and those with few values of which one dominates.

    A feature that varies is dropped only if it meets both conditions. No labels are used.

    Parameters
    ----------
    max_unique : float, default=0.1
        A feature has few values if its distinct ones number at most this share of the samples.
    min_dominance : float, default=20
        A value dominates if it is at least this many times as frequent as the next.

    Attributes
    ----------
    support_ : ndarray of bool of shape (features,)
        True for the features that are kept.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    SimilaritySelector : Drops features that repeat another.
    sklearn.feature_selection.VarianceThreshold : Drops by variance, which depends on the unit.

    References
    ----------
    Kuhn, M. and Johnson, K. (2013). Applied Predictive Modeling. Springer, New York.

    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 5.1.2.1.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import NearZeroVarianceSelector
    >>> X = np.c_[np.arange(50), np.arange(50) == 0, np.arange(50) % 2]
    >>> NearZeroVarianceSelector().fit(X).get_support()
    array([ True, False,  True])
    """

    def __init__(self, max_unique: float = 0.1, min_dominance: float = 20) -> None:
        self.max_unique = max_unique
        self.min_dominance = min_dominance

    def fit(self, X: Any, y: Any = None) -> "NearZeroVarianceSelector":
        """Count each feature's values.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. Each timestep counts as a sample.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted selector.

        Raises
        ------
        ValueError
            If every feature would be dropped.
        """
        check_range("max_unique", self.max_unique, 0, 1)
        check_range("min_dominance", self.min_dominance, 1)
        X = check_features(self, X, reset=True)
        rows = X.reshape(-1, X.shape[-1])
        kept = [index for index, column in enumerate(rows.T) if self._varies(column)]
        if not kept:
            raise ValueError(
                f"Every feature is nearly constant over these {len(rows)} sample(s). "
                "Check that the signal is not flat."
            )
        self._keep(kept)
        return self

    def _varies(self, column: Array) -> bool:
        counts = np.sort(np.unique(column, return_counts=True)[1])
        if len(counts) == 1:
            return False
        has_few_values = len(counts) <= self.max_unique * len(column)
        one_dominates = counts[-1] >= self.min_dominance * counts[-2]
        return not (has_few_values and one_dominates)


class SimilaritySelector(Selector):
    """Keep the first of each group of features that are the same once standardised.

    No labels are used. The thesis keeps the feature that is cheapest to compute, so put those first
    to do the same. A feature and its negative count as different.

    Parameters
    ----------
    threshold : float, default=0.001
        Two are the same if their mean absolute difference, in standard deviations, is below this.

    Attributes
    ----------
    support_ : ndarray of bool of shape (features,)
        True for the features that are kept.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    NearZeroVarianceSelector : Drops features that hardly vary.
    TimestepCorrSelector : Of two correlated features, keeps the one more relevant to the stage.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Section 4.2.4.

    Examples
    --------
    >>> from skleep import SimilaritySelector
    >>> SimilaritySelector().fit([[1, 10, 5], [2, 20, 1], [4, 40, 3]]).get_support()
    array([ True, False,  True])
    """

    def __init__(self, threshold: float = 1e-3) -> None:
        self.threshold = threshold

    def fit(self, X: Any, y: Any = None) -> "SimilaritySelector":
        """Compare every pair of features.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. Each timestep counts as a sample.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted selector.
        """
        check_range("threshold", self.threshold, 0)
        X = check_features(self, X, reset=True)
        rows = X.reshape(-1, X.shape[-1])
        distance = pairwise_distances(unit_columns(rows).T, metric="manhattan") / np.sqrt(len(rows))
        order = np.arange(rows.shape[1])
        self._keep(drop_similar(similarity=-distance, order=order, limit=-self.threshold))
        return self
