"""What all selectors share."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skleep._base.disk_arrays import mapped
from skleep._base.transformer import Transformer
from skleep._base.types import Array
from skleep._base.validation import SequenceInputMixin, check_features, input_names


class Selector(SequenceInputMixin, Transformer):
    """Keeps the features in `support_`, along the last axis and in their original order."""

    support_: Array

    def transform(self, X: Any) -> Array:
        """Keep the selected features.

        Parameters
        ----------
        X : array-like of shape (epochs, features) or (epochs, timesteps, features)
            The features seen in `fit`, along the last axis.

        Returns
        -------
        ndarray of shape (epochs, selected) or (epochs, timesteps, selected)
            The selected features, in their original order.
        """
        kept = mapped(lambda rows: check_features(self, rows, reset=False)[..., self.support_], X)
        return self._wrap_output(kept, X)

    def get_support(self, indices: bool = False) -> Array:
        """Return which features are selected.

        Parameters
        ----------
        indices : bool, default=False
            Return their indices instead of a mask.

        Returns
        -------
        ndarray of bool of shape (features,), or of int of shape (selected,)
            The mask, or the indices in rising order.
        """
        check_is_fitted(self)
        return np.flatnonzero(self.support_) if indices else self.support_.copy()

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the selected features.

        Parameters
        ----------
        input_features : array-like of str of shape (features,), default=None
            The names along the input's last axis. By default `feature_names_in_`, or else "x0",
            "x1" and so on.

        Returns
        -------
        ndarray of str of shape (selected,)
            The names along the output's last axis.
        """
        return input_names(self, input_features)[self.support_]

    def _keep(self, indices: Any) -> None:
        self.support_ = np.isin(np.arange(self.n_features_in_), indices)
