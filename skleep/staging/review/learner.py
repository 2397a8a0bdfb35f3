"""Carry a person's stages over to the epochs that resemble them or lie near them.

The stager's error in each log probability is taken for a Gaussian process over the night, and
its likeliest value is found from the person's stages. So without those nothing changes, and the
result does not depend on their order, unless nearly all were accepted as they were shown.
The sizes were chosen on Sleep-EDF.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize
from scipy.special import log_softmax

from skleep._base.arrays import floored_log, softmax
from skleep._base.threads import chunks, one_blas_thread
from skleep._base.types import Array

# Keeps a sure stager from being beyond correction.
_PROBABILITY_FLOOR = 0.005
_CONTEXT_EPOCHS = 7
# The variance of the error that is shared by: all epochs; epochs as far as their features and
# the stager's log probabilities point the same way; and epochs that the stager takes alike.
_OF_ALL, _OF_FEATURES, _OF_LOGS, _OF_ALIKE_PROBABILITIES = 0.75, 1, 0.04, 1
# By epochs that look alike, that lie near each other, and that do both.
_OF_ALIKE, _OF_NEAR, _OF_ALIKE_AND_NEAR = 3, 1, 1
# The epochs over which the last two fade.
NEAR_EPOCHS, _ALIKE_AND_NEAR_EPOCHS = 6, 20
# And what is one epoch's own, so that a slip of the hand does not move the whole night.
_OF_ONE_EPOCH = 3
# Half of the learned error is taken at this many examples. The first few would swing the night.
_CAUTION = 4
# The work grows with the cube of their number.
_MOST_EXAMPLES = 1000
_ROWS_AT_ONCE = 2000
# A reviewer who overrules this share of the errors that the stager expects is believed in full.
_ENOUGH_DISSENT = 0.25


class Lesson(NamedTuple):
    probabilities: Array
    # How many answers to doubtful epochs the person's stages are worth.
    answers: float = 0.0
    # From 0 to 1: how far the stages that the person accepted are taken as checked.
    belief: float = 1.0


class Learner:
    """Re-scores one night from its features and the stager's probabilities, NaN where dead."""

    def __init__(self, base_probabilities: Array, features: Array) -> None:
        self._base_probabilities = base_probabilities
        self._live = np.asarray(np.isfinite(base_probabilities).all(1))
        known = np.nan_to_num(base_probabilities)
        self._logs, self._roots = floored_log(known, _PROBABILITY_FLOOR), np.sqrt(known)
        scaled = features / np.sqrt(features.shape[1])
        self._looks = np.c_[scaled, uniform_filter1d(scaled, _CONTEXT_EPOCHS, axis=0)]
        self._centred_logs = self._logs - self._logs.mean(1, keepdims=True)

    @one_blas_thread()
    def learn(self, codes: Array, overruled: Array) -> Lesson:
        """Take the column of each stage that a person gave, or -1, and which they changed."""
        examples = _examples(self._live & (codes >= 0))
        if len(examples) == 0:
            return Lesson(self._base_probabilities)
        before = self._base_probabilities[examples]
        belief = _belief_in(int(overruled[examples].sum()), before)
        weights = self._weights(examples, codes[examples])
        weights *= belief * len(examples) / (len(examples) + _CAUTION)
        epochs = np.arange(len(codes))
        errors = [
            self._covariance(epochs[rows], examples) @ weights
            for rows in chunks(len(epochs), _ROWS_AT_ONCE)
        ]
        learned = np.where(self._live[:, None], softmax(self._logs + np.vstack(errors)), np.nan)
        # To accept a stage of which the stager was sure tells little.
        worth = np.minimum(1, 2 * (1 - before[np.arange(len(examples)), codes[examples]]))
        return Lesson(learned, belief * float(worth.sum()), belief)

    def _weights(self, examples: Array, codes: Array) -> Array:
        """Return how much each example adds to each stage, of shape (examples, stages)."""
        covariance = self._covariance(examples, examples) + _OF_ONE_EPOCH * np.eye(len(examples))
        # The errors are this times independent unit normals, in which the search is well scaled.
        root = cholesky(covariance, lower=True)
        logs = self._logs[examples]
        targets = np.eye(logs.shape[1])[codes]

        def loss_and_gradient(flat: Array) -> tuple[float, Array]:
            normals = flat.reshape(targets.shape)
            corrected = log_softmax(logs + root @ normals, axis=1)
            gradient = normals + root.T @ (np.exp(corrected) - targets)
            return flat @ flat / 2 - np.sum(targets * corrected), gradient.ravel()

        start, options = np.zeros(targets.size), {"ftol": 1e-6}
        found = minimize(loss_and_gradient, start, jac=True, method="L-BFGS-B", options=options)
        return solve_triangular(root.T, found.x.reshape(targets.shape))

    def _covariance(self, rows: Array, columns: Array) -> Array:
        def products(values: Array) -> Array:
            return values[rows] @ values[columns].T

        aligned, squares = products(self._looks), np.sum(self._looks**2, axis=1)
        alike = np.exp(aligned - (squares[rows, None] + squares[columns]) / 2)
        apart = np.abs(rows[:, None] - columns)
        return (
            _OF_ALL
            + _OF_FEATURES * aligned
            + _OF_LOGS * products(self._centred_logs)
            + _OF_ALIKE_PROBABILITIES * products(self._roots) ** 4
            + _OF_ALIKE * alike
            + _OF_NEAR * np.exp(-apart / NEAR_EPOCHS)
            + _OF_ALIKE_AND_NEAR * alike * np.exp(-apart / _ALIKE_AND_NEAR_EPOCHS)
        )


def _belief_in(overruled: int, probabilities: Array) -> float:
    """Return 1, unless a person overrules far fewer stages than the stager expects to have wrong.

    Someone who accepts every doubtful stage may not be looking, and must not make the stager sure.
    """
    enough = _ENOUGH_DISSENT * float(np.sum(1 - probabilities.max(1)))
    return ((overruled + 1) / max(enough, overruled + 1)) ** 2


def _examples(known: Array) -> Array:
    """Return the known epochs or, of too many, those nearest to one that is not."""
    examples = np.flatnonzero(known)
    if len(examples) <= _MOST_EXAMPLES:
        return examples
    unknown = np.r_[-np.inf, np.flatnonzero(~known), np.inf]
    after = np.searchsorted(unknown, examples)
    distances = np.minimum(examples - unknown[after - 1], unknown[after] - examples)
    return np.sort(examples[np.argsort(distances, kind="stable")[:_MOST_EXAMPLES]])
