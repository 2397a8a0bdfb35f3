"""Hidden Markov smoothing of any classifier's probabilities."""

from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import check_range
from skleep._base.information import shares
from skleep._base.metadata import RoutesMetadataMixin, fit_with
from skleep._base.types import Array
from skleep.classifiers.prediction import probabilities_of
from skleep.hypnogram.stage_labels import StageNames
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


class HMMSmoother(RoutesMetadataMixin, NightClassifier):
    """Smooth a classifier over the night with the stage transitions seen in training.

    The classifier's probabilities, divided by the stages' shares in training, are the likelihoods
    of a hidden Markov model, which the forward-backward algorithm solves. That helps classifiers
    that see one epoch at a time. It takes their errors to be independent, which they are not, so
    its probabilities are overconfident. The chain restarts after a gap.

    Parameters
    ----------
    estimator : classifier
        From the epoch table to probabilities. It is cloned and fitted.
    pseudocount : float, default=1
        Added to the count of every transition, so that none is impossible. It must be above 0.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The labels, sorted, as the columns of `predict_proba` are.
    estimator_ : classifier
        The fitted clone of `estimator`.
    transitions_ : ndarray of shape (classes, classes)
        The probability of going from the row's stage to the column's, counted between training
        rows that are neighbours in time.
    prior_ : ndarray of shape (classes,)
        Each stage's share of the training rows.

    See Also
    --------
    NightContext : Gives the classifier itself the neighbours' features.
    NightSequenceClassifier : Learns the order of the stages together with their features.

    References
    ----------
    Rabiner, L. R. (1989). A tutorial on hidden Markov models and selected applications in speech
    recognition. Proceedings of the IEEE 77(2), 257-286.

    Examples
    --------
    One epoch of N2 has as little delta as wake, and its neighbours outvote it.

    >>> import numpy as np
    >>> import pandas as pd
    >>> from sklearn.linear_model import LogisticRegression
    >>> from sklearn.pipeline import make_pipeline
    >>> from skleep import HMMSmoother, StoredFeatures
    >>> y, delta = np.repeat(["W", "N2"], 20), np.repeat([0.0, 1.0], 20)
    >>> delta[30] = 0
    >>> table = pd.DataFrame({"recording": "a", "onset": np.arange(40) * 30, "delta": delta})
    >>> X = table[["recording", "onset"]].assign(duration=30)
    >>> model = HMMSmoother(make_pipeline(StoredFeatures(table), LogisticRegression())).fit(X, y)
    >>> model.estimator_.predict(X[29:32]).tolist(), model.predict(X[29:32]).tolist()
    (['N2', 'W', 'N2'], ['N2', 'N2', 'N2'])
    """

    def __init__(
        self, estimator: Any, *, pseudocount: float = 1, stage_names: StageNames = None
    ) -> None:
        self.estimator = estimator
        self.pseudocount = pseudocount
        self.stage_names = stage_names

    def fit(
        self,
        X: pd.DataFrame,
        y: Any,
        *,
        sample_weight: Any = None,
        groups: Any = None,
        **fit_params: Any,
    ) -> "HMMSmoother":
        """Fit the classifier, and count the transitions between these rows.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, in any order. Only rows that are neighbours in time give a transition.
        y : array-like of shape (epochs,)
            The stage of each row.
        sample_weight : array-like of shape (epochs,), default=None
            The weight of each row, for `estimator` and for `prior_`. A transition counts with the
            lesser weight of its two epochs.
        groups : array-like of shape (epochs,), default=None
            The subject of each row, for the steps inside `estimator` that can use them.
        **fit_params : dict
            Further arguments for the `fit` of `estimator`.

        Returns
        -------
        HMMSmoother
            The fitted estimator.
        """
        check_range("pseudocount", self.pseudocount, 1e-12)
        codes = self._learn_classes(X, y)
        metadata = self._checked_metadata(
            len(X), sample_weight=sample_weight, groups=groups, **fit_params
        )
        self.estimator_ = fit_with(self._fresh(self.estimator), X, self.classes_[codes], metadata)
        weights = metadata.get("sample_weight", np.ones(len(X)))
        whole = whole_nights(X, self.estimator)
        everywhere, epoch_weights = whole.spread(codes), whole.spread_weights(weights)
        counts = np.full((len(self.classes_),) * 2, float(self.pseudocount))
        for night in whole.nights:
            for run in night.runs:
                stages = everywhere[night.rows][run]
                own = epoch_weights[night.rows][run]
                pair_weights = np.minimum(own[:-1], own[1:])
                known = (stages[:-1] >= 0) & (stages[1:] >= 0)
                np.add.at(counts, (stages[:-1][known], stages[1:][known]), pair_weights[known])
        self.transitions_ = shares(counts)
        self.prior_ = (np.bincount(codes, weights) / weights.sum()).clip(_SMALLEST_PROBABILITY)
        return self

    def _inner_estimators(self) -> dict[str, Any]:
        return {"estimator": self.estimator}

    def _predict_nights(self, whole: WholeNights) -> Array:
        posterior = probabilities_of(self.estimator_, whole.table, self.classes_)
        out = posterior.clip(_SMALLEST_PROBABILITY) / self.prior_
        for night in whole.nights:
            for run in night.runs:
                part = out[night.rows][run]
                part[:] = forward_backward(part, self.transitions_, self.prior_)
        return out
