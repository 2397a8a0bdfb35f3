"""Sequential selection, stopped by a test of significance (Zoubek 2008, section 3.4)."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from sklearn import config_context
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from skleep._base.errors import check_choice, check_range
from skleep._base.oversampling import original_rows
from skleep._base.progress import progress
from skleep._base.types import Array
from skleep._base.validation import (
    NeedsLabelsMixin,
    as_sequences,
    check_labelled,
    check_several_classes,
)
from skleep.selection.base import Selector
from skleep.selection.information import class_codes

_FEWEST_OF_A_CLASS = 3
_NORMALITY_LEVEL = 0.05


class _Subsets(NamedTuple):
    # Of shape (subsets, rows, features).
    features: Array
    # The class of each row, the same in every subset.
    codes: Array


def differ(a: Array, b: Array, alpha: float) -> bool:
    """A paired t-test if the differences look normal (Shapiro-Wilk), and else Wilcoxon's."""
    differences = (a - b).round(12)
    if np.ptp(differences) == 0:
        return bool(differences[0])
    normal = len(differences) < 3 or stats.shapiro(differences).pvalue > _NORMALITY_LEVEL
    test = stats.ttest_1samp(differences, 0) if normal else stats.wilcoxon(differences)
    return bool(test.pvalue < alpha)


class SequentialSelector(NeedsLabelsMixin, Selector):
    """Add or remove one feature at a time, while accuracy changes significantly.

    Accuracy is measured on class-balanced subsets: a classifier is trained on each and tested on
    all the others. Going forward, it stops when the best addition is no significant gain; going
    backward, when the least harmful removal is a significant loss. At least one feature is kept.

    The test is a paired t-test, or Wilcoxon's where the differences do not look normal. That is
    judged by Shapiro and Wilk's test, where the thesis uses Lilliefors's.

    Parameters
    ----------
    estimator : classifier, default=None
        Measures the accuracy. None is linear discriminant analysis, since it is fitted thousands of
        times.
    direction : {"forward", "backward"}, default="forward"
        Start from no features and add, or from all and remove.
    n_subsets : int, default=7
        How many subsets there are. They are drawn without regard to subjects. Rows that an
        oversampler made are left out. So is a class with fewer epochs than there are subsets, if
        two classes remain, so that no epoch is in two subsets.
    subset_size : int, default=550
        The rows in each subset. It shrinks to what the rarest class can fill, but not below three
        rows of each class.
    alpha : float, default=0.05
        The level of the test.
    random_state : int, default=None
        Seeds the drawing of the subsets.

    Attributes
    ----------
    order_ : list of int
        The features that were added, or removed, in turn.
    curve_ : list of float
        The accuracy after each step, of searches in one half of the subsets on the other half.
    support_ : ndarray of bool of shape (features,)
        True for the features that are kept.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    RankSelector : Ranks the features first, which takes far fewer fits.
    ClassifierBank : Lets each set of channels select its own features.
    sklearn.feature_selection.SequentialFeatureSelector : Stops at a number or a tolerance.

    References
    ----------
    Zoubek, L. (2008). Automatic classification of human sleep recordings combining artifact
    identification and relevant features selection. Doctoral thesis, Université Joseph Fourier and
    Technical University of Ostrava. HAL tel-00283929. Sections 3.4.1 and 3.4.2, Eq. 14 and Eq. 15.

    Examples
    --------
    >>> import numpy as np
    >>> from skleep import SequentialSelector
    >>> X, y = np.random.default_rng(0).normal(size=(90, 3)), np.tile(["W", "N2"], 45)
    >>> X[y == "W", 2] += 8
    >>> SequentialSelector(n_subsets=3, random_state=0).fit(X, y).order_
    [2]
    """

    def __init__(
        self,
        estimator: Any = None,
        *,
        direction: str = "forward",
        n_subsets: int = 7,
        subset_size: int = 550,
        alpha: float = 0.05,
        random_state: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.direction = direction
        self.n_subsets = n_subsets
        self.subset_size = subset_size
        self.alpha = alpha
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> "SequentialSelector":
        """Draw the subsets and run the search.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. A row of a subset is one timestep of an epoch.
        y : array-like of shape (epochs,)
            The stage of each epoch.

        Returns
        -------
        self
            The fitted selector.

        Raises
        ------
        ValueError
            If `y` holds only one class.
        """
        check_choice("direction", self.direction, ("forward", "backward"))
        check_range("n_subsets", self.n_subsets, 2)
        check_range("alpha", self.alpha, 0, 1)
        X, y = check_labelled(self, X, y)
        check_several_classes(y)
        subsets = self._subsets(as_sequences(X), class_codes(y))
        self.order_ = self._search(subsets)
        self.support_ = self._chosen_after(self.order_)
        self.curve_ = self._unbiased_curve(subsets, len(self.order_))
        return self

    def _subsets(self, X: Array, codes: Array) -> _Subsets:
        """Deal the epochs out, with the same number of each class in every subset."""
        rng = np.random.default_rng(self.random_state)
        usable = original_rows(X, codes)
        classes = [rng.permutation(np.flatnonzero(usable & (codes == c))) for c in np.unique(codes)]
        # A class too rare to reach every subset would have to be tested on its own copies.
        common = [epochs for epochs in classes if len(epochs) >= self.n_subsets]
        classes = common if len(common) > 1 else classes
        n_timesteps, rarest = X.shape[1], min(map(len, classes))
        wanted = self.subset_size // len(classes)
        available = rarest // self.n_subsets * n_timesteps
        rows_per_class = max(_FEWEST_OF_A_CLASS, min(wanted, available))
        blocks = []
        for epochs in classes:
            epochs_per_subset = np.clip(len(epochs) // self.n_subsets, 1, rows_per_class)
            dealt = np.resize(epochs, (self.n_subsets, epochs_per_subset))
            # An epoch that must fill several places gives another timestep to each.
            turn, place = np.divmod(np.arange(rows_per_class), epochs_per_subset)
            blocks.append(X[dealt[:, place], (turn + place) % n_timesteps])
        row_codes = np.repeat([codes[epochs[0]] for epochs in classes], rows_per_class)
        return _Subsets(np.hstack(blocks), row_codes)

    def _chosen_after(self, order: list[int]) -> Array:
        moved = np.isin(np.arange(self.n_features_in_), order)
        return moved if self.direction == "forward" else ~moved

    def _search(self, subsets: _Subsets, n_steps: int | None = None) -> list[int]:
        """Return the features to add or remove: `n_steps`, or as many as the test allows."""
        forward = self.direction == "forward"
        order: list[int] = []
        current = None if forward else self._accuracies(subsets, self._chosen_after(order))
        # Going backward, one feature must stay.
        possible = self.n_features_in_ if forward else self.n_features_in_ - 1
        most = possible if n_steps is None else n_steps
        for _ in progress(range(most), "Selecting features", most):
            candidates = [c for c in range(self.n_features_in_) if c not in order]
            trials = [
                self._accuracies(subsets, self._chosen_after([*order, c])) for c in candidates
            ]
            best = int(np.argmax([trial.mean() for trial in trials]))
            if n_steps is None and current is not None and self._stops(trials[best], current):
                break
            order.append(candidates[best])
            current = trials[best]
        return order

    def _stops(self, trial: Array, current: Array) -> bool:
        change = (trial - current).mean() if differ(trial, current, self.alpha) else 0
        return change <= 0 if self.direction == "forward" else change < 0

    def _unbiased_curve(self, subsets: _Subsets, n_steps: int) -> list[float]:
        """Search in each half of the subsets and test on the other, as a winner flatters itself."""
        halves = [_Subsets(part, subsets.codes) for part in np.array_split(subsets.features, 2)]
        curves = []
        for searched, unseen in (halves, halves[::-1]):
            order = self._search(searched, n_steps)
            masks = (self._chosen_after(order[:step]) for step in range(1, n_steps + 1))
            curves.append([self._scores(searched, unseen, mask).mean() for mask in masks])
        return np.mean(curves, axis=0).tolist()

    def _accuracies(self, subsets: _Subsets, mask: Array) -> Array:
        """Return the accuracy of each subset's classifier on each other subset, if there is one."""
        scores = self._scores(subsets, subsets, mask)
        return scores[~np.eye(len(scores), dtype=bool)] if len(scores) > 1 else scores[0]

    def _scores(self, train: _Subsets, test: _Subsets, mask: Array) -> Array:
        """Return accuracies of shape (training subsets, test subsets)."""
        default = LinearDiscriminantAnalysis(solver="lsqr")
        template = default if self.estimator is None else self.estimator
        rows = test.features[..., mask].reshape(-1, mask.sum())
        scores = []
        # The data was checked in `fit`, and the checks would cost more than the fitting.
        with config_context(assume_finite=True, skip_parameter_validation=True):
            for features in train.features[..., mask]:
                predicted = clone(template).fit(features, train.codes).predict(rows)
                scores.append(np.mean(predicted.reshape(-1, len(test.codes)) == test.codes, axis=1))
        return np.array(scores)
