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

    The curve is cross-validated on up to 6,000 rows, in three folds that each rank the features
    anew. Without `groups` they are unshuffled, which in an epoch table's order keeps most sleepers
    whole. Rows that an oversampler made are left out. For a fixed number, use `SelectKBest`.

    Parameters
    ----------
    ranker : callable, optional
        Such as `relieff` or `borda`; `mrmr_difference` by default.
    size : {"knee", "vikor", "best"}
        How the number is read from the curve.
    estimator : classifier, optional
        Measures the accuracy. By default, 18 nearest neighbours, so scale the features first.
    max_features : int
        The end of the curve.

    Attributes
    ----------
    order_ : ndarray of int
    curve_ : ndarray
        The accuracy with each fold's own best 1, 2, ... features.
    n_features_ : int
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
        y : array-like of shape (epochs,)
        groups : array-like of shape (epochs,), optional
            Subjects, which the folds then keep whole.

        Returns
        -------
        self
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
