"""What the whole-night classifiers share."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d

from skleep._base.types import Array
from skleep.datasets.table import check_epoch_table
from skleep.night.nights import WholeNights, whole_nights


class NightClassifier(ClassifierMixin, BaseEstimator):
    """Predicts every epoch of each row's night, and returns the rows that were asked for."""

    def predict_proba(self, X: pd.DataFrame) -> Array:
        """Return the probability of each of `classes_` for each row of an epoch table."""
        check_is_fitted(self)
        whole = whole_nights(X, self)
        return self._predict_nights(whole)[whole.asked]

    def predict(self, X: pd.DataFrame) -> Array:
        """Return the most probable stage of each row of an epoch table."""
        return self._stages_and_probabilities(X)[0]

    def _stages_and_probabilities(self, X: pd.DataFrame) -> tuple[Array, Array]:
        probabilities = self.predict_proba(X)
        return self.classes_[probabilities.argmax(1)], probabilities

    def _predict_nights(self, whole: WholeNights) -> Array:
        raise NotImplementedError

    def _learn_classes(self, X: pd.DataFrame, y: Any) -> Array:
        """Check the arguments of `fit`, set `classes_`, and return each row's class code."""
        check_epoch_table(X)
        labels = column_or_1d(y)
        check_consistent_length(X, labels)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        return codes
