"""What the classifiers around a trained `model` share."""

from copy import deepcopy
from typing import Any, Self

import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin

from skleep._base.types import Array


class AroundModel(ClassifierMixin, BaseEstimator):
    """Keeps its `model` trained through `clone`, and predicts from one pass over the nights."""

    def predict_proba(self, X: pd.DataFrame) -> Array:
        """Return the probability of each stage, from each row's whole night.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, with epochs as long as the model's.

        Returns
        -------
        ndarray of shape (epochs, classes)
            The columns are in the order of `classes_`, and all equal where no lead is live.
        """
        return self._stages_and_probabilities(X)[1]

    def predict(self, X: pd.DataFrame) -> Array:
        """Return the most probable stage of each row.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, with epochs as long as the model's.

        Returns
        -------
        ndarray of shape (epochs,)
            One of `classes_`. Where no lead is live it is "?", or for numeric labels wake's.
        """
        return self._stages_and_probabilities(X)[0]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, without those inside a fitted `model`, which are not to be set.

        Parameters
        ----------
        deep : bool, default=True
            Ignored.

        Returns
        -------
        dict
            From each parameter's name to its value.
        """
        return super().get_params(deep=False)

    def __sklearn_clone__(self) -> Self:
        """Return an unfitted copy that shares `model`, which `clone` would make forget."""
        twin = type(self)(**self.get_params())
        for setting in ("_sklearn_output_config", "_metadata_request"):
            if hasattr(self, setting):
                setattr(twin, setting, deepcopy(getattr(self, setting)))
        return twin

    def _stages_and_probabilities(self, X: pd.DataFrame) -> tuple[Array, Array]:
        raise NotImplementedError
