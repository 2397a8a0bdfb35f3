"""Rank the features, and choose how many to keep."""

import math
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, KFold, PredefinedSplit
from sklearn.neighbors import KNeighborsClassifier

from skleep._base.arrays import runs_of
from skleep._base.errors import check_choice, check_range
from skleep._base.metadata import checked_groups
from skleep._base.oversampling import original_rows
from skleep._base.types import Array
from skleep._base.validation import NeedsLabelsMixin, check_labelled, pool_timesteps
from skleep.selection.base import Selector
from skleep.selection.information import class_codes
from skleep.selection.rankers import Ranker, mrmr_difference, top_features
from skleep.selection.sizes import knee, vikor

_MOST_ROWS = 6000
_FOLDS = 3
_NEIGHBOURS = 18


class _Rows(NamedTuple):
    X: Array
    y: Array


class RankSelector(NeedsLabelsMixin, Selector):
    """Keep a ranker's best features, as many as the accuracy curve calls for.

    The curve is cross-validated on about 6,000 rows at most, in three folds that each rank the
    features anew. Without `groups` they are unshuffled, which in an epoch table's order keeps most
    sleepers whole. Rows that an oversampler made are left out of it.

    Parameters
    ----------
    ranker : callable, default=None
        A function ``f(X, y)`` that scores the features, such as `relieff` or `borda`. None is
        `mrmr_difference`.
    size : {"knee", "vikor", "best"}, default="knee"
        How the number is read from the curve: where it bends most, at the best compromise between
        accuracy and size, or at its highest point.
    estimator : classifier, default=None
        Its `score` makes the curve. None is 18 nearest neighbours, so scale the features first.
    max_features : int, default=25
        The end of the curve, and so the most features that can be kept.

    Attributes
    ----------
    order_ : ndarray of int of shape (features,)
        The features from best to worst, ranked on all rows.
    curve_ : ndarray of shape (sizes,)
        The mean accuracy with each fold's own best 1, 2, ... features.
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
    knee : The rule of ``size="knee"``.
    vikor : The rule of ``size="vikor"``.
    SequentialSelector : Searches with the classifier itself, without a ranking.
    sklearn.feature_selection.SelectKBest : Keeps a fixed number of a ranker's best.

    References
    ----------
    Najdi, S. (2018). Feature extraction and selection in automatic sleep stage classification.
    Doctoral thesis, Universidade Nova de Lisboa. Sections 4.2.5, 4.2.7 and 5.1.1.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import RankSelector, fisher_score
    >>> X, y = np.random.default_rng(0).normal(size=(90, 4)), np.tile(["W", "N2"], 45)
    >>> X[y == "W", 2] += 8
    >>> RankSelector(fisher_score, size="best").fit(X, y).get_support(indices=True)
    array([2])
    """

    __metadata_request__fit = {"groups": True}  # noqa: RUF012

    def __init__(
        self,
        ranker: Ranker | None = None,
        *,
        size: str = "knee",
        estimator: Any = None,
        max_features: int = 25,
    ) -> None:
        self.ranker = ranker
        self.size = size
        self.estimator = estimator
        self.max_features = max_features

    def fit(self, X: Any, y: Any, groups: Any = None) -> "RankSelector":
        """Rank the features and measure the curve.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. Each timestep counts as a sample.
        y : array-like of shape (epochs,)
            The stage of each epoch.
        groups : array-like of shape (epochs,), default=None
            The subject of each epoch, which the folds then keep whole.

        Returns
        -------
        self
            The fitted selector.
        """
        check_choice("size", self.size, ("knee", "vikor", "best"))
        check_range("max_features", self.max_features, 1)
        X, y = check_labelled(self, X, y)
        groups = checked_groups(groups, len(X))
        self.order_ = top_features(self._ranker(), *pool_timesteps(X, y))
        sizes = np.arange(1, min(self.max_features, X.shape[-1]) + 1)
        epochs = np.flatnonzero(original_rows(X, class_codes(y)))
        curves = []
        for train, test in _folds(y[epochs], None if groups is None else groups[epochs]):
            parts = (_sample(X, y, epochs[part], len(epochs)) for part in (train, test))
            curves.append(self._curve(sizes, *parts))
        self.curve_ = np.mean(curves, axis=0)
        self.n_features_ = self._best_size(sizes)
        self._keep(self.order_[: self.n_features_])
        return self

    def _best_size(self, sizes: Array) -> int:
        if self.size == "best":
            return int(sizes[self.curve_.argmax()])
        choose = knee if self.size == "knee" else vikor
        return choose(sizes, self.curve_)

    def _ranker(self) -> Ranker:
        return self.ranker or mrmr_difference

    def _curve(self, sizes: Array, train: _Rows, test: _Rows) -> list[float]:
        """Rank on the training rows alone, so that the test rows have had no say."""
        order = top_features(self._ranker(), train.X, train.y)
        neighbours = KNeighborsClassifier(min(_NEIGHBOURS, len(train.y)), algorithm="brute")
        template = neighbours if self.estimator is None else self.estimator
        accuracies = []
        for size in sizes:
            model = clone(template).fit(train.X[:, order[:size]], train.y)
            accuracies.append(model.score(test.X[:, order[:size]], test.y))
        return accuracies


def _folds(y: Array, groups: Array | None) -> list[tuple[Array, Array]]:
    n_groups = 0 if groups is None else len(np.unique(groups))
    if n_groups > 1:
        return list(GroupKFold(min(_FOLDS, n_groups)).split(y, groups=groups))
    run_starts, _ = runs_of(y)
    if len(y) < _FOLDS or len(run_starts) > len(np.unique(y)):
        return list(KFold(_FOLDS).split(y))
    # The rows are sorted by class, and a block of them would be a class that training lacks.
    return list(PredefinedSplit(np.arange(len(y)) % _FOLDS).split())


def _sample(X: Array, y: Array, epochs: Array, n_epochs: int) -> _Rows:
    """Return a fold's share of the rows that the curve can afford, evenly spaced."""
    rows, labels = pool_timesteps(X[epochs], y[epochs])
    stride = math.ceil(n_epochs * len(rows) / len(epochs) / _MOST_ROWS)
    return _Rows(rows[::stride], labels[::stride])
