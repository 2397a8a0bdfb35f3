"""Scale features across a cohort, and within one night."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from skleep._base.types import Array
from skleep._base.validation import check_flat

_CLIP = 6
# Powers span orders of magnitude; a column whose percentiles lie this far apart is logged.
_LOG_FROM_RATIO = 5
_MOST_ROWS = 50_000


def fit_compression(features: Array) -> dict[str, Array]:
    """Learn which columns to log, and each column's mean and spread after that."""
    sample = features[:: max(1, len(features) // _MOST_ROWS)]
    low, middle, high = np.percentile(sample, [1, 50, 99], axis=0)
    logged = (sample.min(0) >= 0) & (middle > 0) & (high > _LOG_FROM_RATIO * low)
    # Added before the logarithm, so that a zero lands near the rest. 0 marks an unlogged column.
    floor = np.where(logged, np.maximum(low / 10, middle * 1e-4), 0)
    values = _log(sample, floor)
    # Without the extremes, so that a few artefacts do not set the spread.
    values = values.clip(*np.percentile(values, [0.5, 99.5], axis=0))
    spread = values.std(0)
    return {"floor": floor, "mean": values.mean(0), "spread": np.where(spread > 1e-9, spread, 1)}


def compress(features: Array, compression: dict[str, Array]) -> Array:
    """Log and standardise as `fit_compression` has learned."""
    scaled = (_log(features, compression["floor"]) - compression["mean"]) / compression["spread"]
    return scaled.astype(np.float32)


def _log(features: Array, floor: Array) -> Array:
    values = features.astype(float)
    logged = floor > 0
    values[:, logged] = np.log(values[:, logged].clip(0) + floor[logged])
    return values


class LogScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Standardise features, after taking the logarithm of the positive, skewed ones.

    Powers and their ratios span orders of magnitude, so that after a `StandardScaler` a few
    artefacts hold all their variance. A feature is logged if it is never negative, its median is
    above 0, and its 99th percentile is more than five times its first. The extreme 0.5 % at either
    end are clipped before the mean and spread are taken.

    Attributes
    ----------
    compression_ : dict of str to ndarray of shape (features,)
        ``floor`` is added to a feature before its logarithm is taken, and is 0 for one that is not
        logged. ``mean`` and ``spread`` then standardise it.
    n_features_in_ : int
        The number of features seen in `fit`.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    PerTimestep : Applies this step to sequences.
    sklearn.preprocessing.StandardScaler : Standardises without a logarithm.

    Examples
    --------
    >>> from skleep import LogScaler
    >>> LogScaler().fit_transform([[1.0], [100], [10_000]])[[0, 2], 0].round(1)
    array([-1.2,  1.2])
    """

    def fit(self, X: Any, y: Any = None) -> "LogScaler":
        """Learn which features to log, and their means and spreads.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            The features. Of 100,000 rows or more, an evenly spaced part is used.
        y : None, default=None
            Ignored.

        Returns
        -------
        self
            The fitted step.
        """
        check_flat(self, X)
        self.compression_ = fit_compression(validate_data(self, X))
        return self

    def transform(self, X: Any) -> Array:
        """Scale the features.

        Parameters
        ----------
        X : array-like of shape (epochs, features)
            The features. A negative value of one that is logged counts as 0.

        Returns
        -------
        ndarray of shape (epochs, features)
            Standard deviations from the mean, clipped at six.
        """
        check_is_fitted(self)
        features = validate_data(self, X, reset=False)
        return bounded(compress(features, self.compression_)).astype(float)


def scale_robustly(features: Array, reference: Array, softening: float = 0) -> Array:
    """Centre on the reference epochs' median, and divide by their interquartile range.

    Epochs lie along the second-last axis. `softening` is added to the range, so that a few
    similar epochs do not blow small differences up.
    """
    ordered = np.sort(reference, axis=-2)
    positions = np.array([0.25, 0.5, 0.75]) * (ordered.shape[-2] - 1)
    below = ordered[..., np.floor(positions).astype(int), :]
    above = ordered[..., np.ceil(positions).astype(int), :]
    quartiles = below + (above - below) * (positions % 1)[:, None].astype(np.float32)
    low, middle, high = np.split(quartiles, 3, axis=-2)
    spread = high - low + softening
    return (features - middle) / np.where(spread > 0, spread, 1)


def bounded(values: Array) -> Array:
    """Clip scaled features, so that no artefact drives a network far out of its range."""
    return values.clip(-_CLIP, _CLIP)
