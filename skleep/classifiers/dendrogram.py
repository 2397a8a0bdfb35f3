"""The dendrogram SVM (Najdi 2018, section 4.2.6.4)."""

import math
from typing import Any

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.special import expit
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from skleep._base.errors import check_range
from skleep._base.metadata import arguments_by_name, checked_weights
from skleep._base.types import Array
from skleep._base.validation import check_flat, check_several_classes
from skleep.classifiers.prediction import make_most_probable
from skleep.hypnogram.stage_labels import StageNames


class DendrogramSVM(ClassifierMixin, BaseEstimator):
    """Cluster the classes by their means, and put one binary SVM at each fork of that tree.

    Parameters
    ----------
    estimator : classifier with `decision_function`, optional
        An RBF `SVC` by default, so scale the features first.
    max_samples : int
        Each fork learns from at most this many rows, evenly spaced within each side, as an SVM's
        time grows with their square.
    stage_names : list or dict, optional
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    forks_ : list of (left, right)
        The class indices on each side, from the leaves up to the root.
    estimators_ : list

    Examples
    --------
    >>> model = DendrogramSVM().fit([[0], [1], [9]], ["N1", "REM", "N3"])
    >>> [model.classes_[side].tolist() for side in model.forks_[0]]
    [['N1'], ['REM']]
    """

    __metadata_request__fit = {"sample_weight": True}  # noqa: RUF012

    def __init__(
        self, estimator: Any = None, *, max_samples: int = 10_000, stage_names: StageNames = None
    ) -> None:
        self.estimator = estimator
        self.max_samples = max_samples
        self.stage_names = stage_names

    def fit(self, X: Any, y: Any, *, sample_weight: Any = None) -> "DendrogramSVM":
        """Build the tree and fit its SVMs.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
        y : array-like of shape (epochs,)
        sample_weight : array-like of shape (epochs,), optional

        Returns
        -------
        self
        """
        check_range("max_samples", self.max_samples, 2)
        check_flat(self, X)
        X, y = validate_data(self, X, y, dtype=float)
        check_classification_targets(y)
        weights = checked_weights(sample_weight, len(X))
        X, y, weights = X[weights > 0], y[weights > 0], weights[weights > 0]
        self.classes_, codes = np.unique(y, return_inverse=True)
        check_several_classes(y)
        every_code = range(len(self.classes_))
        means = [np.average(X[codes == c], axis=0, weights=weights[codes == c]) for c in every_code]
        # Numbered as `linkage` numbers them: the classes, and then each join in turn.
        clusters = [[code] for code in every_code]
        self.forks_, self.estimators_, self.slopes_ = [], [], []
        for left, right in linkage(means, method="average")[:, :2].astype(int):
            sides = clusters[left], clusters[right]
            clusters.append(sides[0] + sides[1])
            stride = math.ceil(np.isin(codes, clusters[-1]).sum() / self.max_samples)
            rows = np.concatenate([np.flatnonzero(np.isin(codes, s))[::stride] for s in sides])
            metadata = {} if sample_weight is None else {"sample_weight": weights[rows]}
            goes_right = np.isin(codes[rows], sides[1])
            model, slope = self._fit_fork(X[rows], goes_right, metadata)
            self.forks_.append(sides)
            self.estimators_.append(model)
            self.slopes_.append(slope)
        return self

    def _fit_fork(self, X: Array, goes_right: Array, metadata: dict[str, Any]) -> tuple[Any, float]:
        """Return a fork's SVM, and the slope of the sigmoid that turns margins to probabilities."""
        model = SVC() if self.estimator is None else clone(self.estimator)
        # The weights were asked for on the SVM's behalf, so it need not request them itself.
        with config_context(enable_metadata_routing=False):
            model.fit(X, goes_right, **arguments_by_name(model, metadata))
        margins = model.decision_function(X)[:, None]
        scaling = LogisticRegression(fit_intercept=False).fit(margins, goes_right, **metadata)
        return model, max(0.0, float(scaling.coef_[0, 0]))

    def predict_proba(self, X: Any) -> Array:
        """Return the product, down the tree, of a sigmoid of each margin.

        The sigmoids are fitted to the training rows, so they lean toward overconfidence.
        """
        return self._stages_and_probabilities(X)[1]

    def predict(self, X: Any) -> Array:
        """Follow each row from the root to a leaf."""
        return self._stages_and_probabilities(X)[0]

    def _stages_and_probabilities(self, X: Any) -> tuple[Array, Array]:
        check_is_fitted(self)
        X = validate_data(self, X, dtype=float, reset=False)
        probabilities = np.ones((len(X), len(self.classes_)))
        reached = np.ones(probabilities.shape, bool)
        for sides, model, slope in zip(self.forks_, self.estimators_, self.slopes_, strict=True):
            margin = model.decision_function(X)[:, None]
            for side, sign in zip(sides, (-1, 1), strict=True):
                probabilities[:, side] *= expit(sign * slope * margin)
                reached[:, side] &= (margin > 0) == (sign > 0)
        codes = reached.argmax(1)
        return self.classes_[codes], make_most_probable(probabilities, codes)
