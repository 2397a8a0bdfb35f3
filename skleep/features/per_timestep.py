"""Lift a 2-D transformer to sequences."""

from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import clone
from sklearn.utils import Tags, get_tags
from sklearn.utils.validation import check_consistent_length

from skleep._base.disk_arrays import mapped, sampled
from skleep._base.tags import StagingTags, learns_nothing
from skleep._base.transformer import Transformer
from skleep._base.types import Array
from skleep._base.validation import (
    SequenceInputMixin,
    check_features,
    input_names,
    input_tags_of,
    pool_timesteps,
)


class PerTimestep(SequenceInputMixin, Transformer):
    """Apply one 2-D transformer to every timestep of (epochs, timesteps, features).

    It is fitted on all timesteps pooled, each labelled as its epoch. 2-D input stays 2-D.

    Parameters
    ----------
    transformer : transformer
        Any that takes (samples, features) and keeps the samples, such as a scaler or `PCA`.

    Attributes
    ----------
    transformer_ : transformer
        The fitted clone of `transformer`.
    n_features_in_ : int
        The number of features seen in `fit`, which lie along the last axis.
    feature_names_in_ : ndarray of str of shape (features,)
        Their names, if `X` was a DataFrame whose column names are strings.

    See Also
    --------
    FlattenTimesteps : Gives up the sequence, and makes each timestep's features columns.
    LSTMClassifier : Classifies the sequences.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.decomposition import PCA
    >>> from skleep import PerTimestep
    >>> X = np.random.default_rng(0).normal(size=(8, 30, 5))
    >>> PerTimestep(PCA(2)).fit_transform(X).shape
    (8, 30, 2)
    """

    def __init__(self, transformer: Any) -> None:
        self.transformer = transformer

    def fit(self, X: Any, y: Any = None) -> "PerTimestep":
        """Fit a clone of the transformer on all timesteps.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. They may hold NaN if the transformer allows it.
        y : array-like of shape (epochs,), default=None
            The stage of each epoch, for a transformer that learns from labels.

        Returns
        -------
        self
            The fitted step.
        """
        X, y = sampled(X, y)
        X = check_features(self, X, reset=True, allow_nan=get_tags(self).input_tags.allow_nan)
        if y is None:
            rows, labels = X.reshape(-1, X.shape[-1]), None
        else:
            check_consistent_length(X, np.asarray(y))
            rows, labels = pool_timesteps(X, np.asarray(y))
        with config_context(transform_output="default"):
            self.transformer_ = clone(self.transformer).fit(rows, labels)
        return self

    def transform(self, X: Any) -> Array:
        """Transform each timestep.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features. The number of timesteps need not be that of `fit`.

        Returns
        -------
        ndarray of shape (epochs, new features) or (epochs, timesteps, new features)
            The transformer's output, made dense if it was sparse.
        """
        return self._wrap_output(mapped(self._transformed, X), X)

    def _transformed(self, X: Any) -> Array:
        given = check_features(self, X, reset=False, allow_nan=get_tags(self).input_tags.allow_nan)
        with config_context(transform_output="default"):
            rows = self.transformer_.transform(given.reshape(-1, given.shape[-1]))
        dense = rows.toarray() if hasattr(rows, "toarray") else np.asarray(rows)
        return dense.reshape(*given.shape[:-1], -1)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names that the transformer gives its output.

        Parameters
        ----------
        input_features : array-like of str of shape (features,), default=None
            The names along the input's last axis. By default `feature_names_in_`, or else "x0",
            "x1" and so on.

        Returns
        -------
        ndarray of str of shape (new features,)
            The names along the output's last axis.
        """
        names = input_names(self, input_features)
        return self.transformer_.get_feature_names_out(names)

    @property
    def _staging_tags(self) -> StagingTags:
        return StagingTags(learns_nothing=learns_nothing(self.transformer))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = input_tags_of(self.transformer).allow_nan
        return tags
