"""Hidden Markov smoothing of any classifier's probabilities."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from skleep._base.errors import check_range
from skleep._base.information import shares
from skleep._base.types import Array
from skleep.classifiers.adapters import probabilities_of
from skleep.night.base import NightClassifier
from skleep.night.nights import WholeNights, whole_nights

_SMALLEST_PROBABILITY = 1e-6


def forward_backward(likelihoods: Array, transitions: Array, prior: Array) -> Array:
    """Return each step's state probabilities given all steps."""
    forward, backward = np.empty_like(likelihoods), np.ones_like(likelihoods)
    belief = prior
    for step, likelihood in enumerate(likelihoods):
        forward[step] = belief * likelihood / (belief @ likelihood)
        belief = forward[step] @ transitions
    for step in range(len(likelihoods) - 2, -1, -1):
        message = transitions @ (likelihoods[step + 1] * backward[step + 1])
        backward[step] = message / message.sum()
    return shares(forward * backward)


class HMMSmoother(NightClassifier):
    """Smooth a classifier over the night with the stage transitions seen in training.

    It helps classifiers that see one epoch at a time. It takes their errors to be independent,
    which they are not, so its probabilities are overconfident. The chain restarts after a gap.

    Parameters
    ----------
    estimator : classifier
        From the epoch table to probabilities.
    pseudocount : float
        Added to the count of every transition, so that none is impossible.

    Attributes
    ----------
    estimator_ : the fitted clone
    transitions_ : ndarray of shape (classes, classes)
        From row to column, counted between training rows that are neighbours in time.
    prior_ : ndarray
    """

    def __init__(self, estimator: Any, *, pseudocount: float = 1) -> None:
        self.estimator = estimator
        self.pseudocount = pseudocount

    def fit(self, X: pd.DataFrame, y: Any) -> "HMMSmoother":
        """Fit the classifier and count the transitions."""
        check_range("pseudocount", self.pseudocount, 1e-12)
        codes = self._learn_classes(X, y)
        self.estimator_ = clone(self.estimator).fit(X, self.classes_[codes])
        whole = whole_nights(X, self.estimator_)
        everywhere = whole.spread(codes)
        counts = np.full((len(self.classes_),) * 2, float(self.pseudocount))
        for night in whole.nights:
            for run in night.runs:
                stages = everywhere[night.rows][run]
                known = (stages[:-1] >= 0) & (stages[1:] >= 0)
                np.add.at(counts, (stages[:-1][known], stages[1:][known]), 1)
        self.transitions_ = shares(counts)
        self.prior_ = np.bincount(codes) / len(codes)
        return self

    def _predict_nights(self, whole: WholeNights) -> Array:
        posterior = probabilities_of(self.estimator_, whole.table, self.classes_)
        out = posterior.clip(_SMALLEST_PROBABILITY) / self.prior_
        for night in whole.nights:
            for run in night.runs:
                part = out[night.rows][run]
                part[:] = forward_backward(part, self.transitions_, self.prior_)
        return out
