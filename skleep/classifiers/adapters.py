"""Let classifiers and samplers that know only 2-D input stand where sequences flow."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import get_tags

from skleep._base.types import Array


class FlattenTimesteps(TransformerMixin, BaseEstimator):
    """Lays the timesteps of each epoch side by side."""

    def fit(self, X: Array, y: Any = None) -> "FlattenTimesteps":
        self.shape_ = tuple(X.shape[1:])
        return self

    def transform(self, X: Array) -> Array:
        return X.reshape(len(X), -1)


class SequenceSampler(BaseEstimator):
    """Resamples whole epochs with an imbalanced-learn sampler."""

    def __init__(self, sampler: Any) -> None:
        self.sampler = sampler

    def fit_resample(self, X: Array, y: Array) -> tuple[Array, Array]:
        rows, labels = clone(self.sampler).fit_resample(X.reshape(len(X), -1), y)
        return np.reshape(rows, (-1, *X.shape[1:])), labels


def adapt_to_sequences(estimator: Any) -> Any:
    """Wrap the samplers of an unfitted estimator, and flatten before its first 2-D-only step."""
    if not isinstance(estimator, Pipeline):
        flat = Pipeline([("flatten", FlattenTimesteps()), ("classifier", estimator)])
        return flat if _needs_2d(estimator) else estimator
    steps: list[tuple[str, Any]] = []
    for position, (name, step) in enumerate(estimator.steps):
        if hasattr(step, "fit_resample") and not isinstance(step, SequenceSampler):
            step = SequenceSampler(step)
        elif _needs_2d(step):
            steps += [("flatten-timesteps", FlattenTimesteps()), *estimator.steps[position:]]
            break
        steps.append((name, step))
    return estimator.set_params(steps=steps)


def _needs_2d(step: Any) -> bool:
    """Only scikit-learn's and imbalanced-learn's own steps are known to refuse sequences."""
    if not isinstance(step, BaseEstimator):
        return False
    parts = [step, *(p for p in step.get_params().values() if hasattr(p, "fit"))]
    return all(
        type(part).__module__.startswith(("sklearn.", "imblearn."))
        and not isinstance(part, FunctionTransformer)
        and not get_tags(part).input_tags.three_d_array
        for part in parts
    )


def probabilities_of(classifier: Any, X: Any, classes: Array) -> Array:
    """Return a column for each of `classes`; 0 or 1 from a classifier without probabilities."""
    if not hasattr(classifier, "predict_proba"):
        return (np.asarray(classifier.predict(X))[:, None] == classes).astype(float)
    own = np.asarray(classifier.predict_proba(X), float)
    out = np.zeros((len(own), len(classes)))
    out[:, np.searchsorted(classes, classifier.classes_)] = own
    return out
