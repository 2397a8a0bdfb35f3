"""Let classifiers and samplers that know only 2-D input stand where sequences flow."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import get_tags

from skleep._base.metadata import Metadata, fit_with
from skleep._base.parameters import nested_parameters
from skleep._base.types import Array
from skleep.features.flattening import FlattenTimesteps

# The parameters in which scikit-learn's meta-estimators keep those that get `X` as it came.
_ONE_INNER, _NAMED_INNER = "estimator", "estimators"


class SequenceSampler(BaseEstimator):
    """Resamples whole epochs with an imbalanced-learn sampler."""

    def __init__(self, sampler: Any) -> None:
        self.sampler = sampler

    def set_params(self, **params: Any) -> "SequenceSampler":
        """Also take the sampler's own names, by which a search around it knows them."""
        named = {k if k.startswith("sampler") else f"sampler__{k}": v for k, v in params.items()}
        return super().set_params(**named)

    def fit_resample(self, X: Any, y: Array) -> tuple[Array, Array]:
        if np.ndim(X) == 2:
            return clone(self.sampler).fit_resample(X, y)
        rows, labels = clone(self.sampler).fit_resample(np.asarray(X).reshape(len(X), -1), y)
        return np.reshape(rows, (-1, *X.shape[1:])), labels


def fit_on_sequences(fresh: Callable[[], Any], X: Any, y: Array, metadata: Metadata) -> Any:
    """Fit a `fresh()` estimator on 3-D input, flattened for the parts whose tags ask for 2-D.

    Most estimators that people write for sequences, skorch's nets among them, do not say so in
    their tags. So if the fit fails, the flattening moves on by one part, until none is left.
    """
    failures: list[Exception] = []
    while True:
        adapter = _Adapter(spared=len(failures))
        try:
            return fit_with(adapter.adapted(fresh()), X, y, metadata)
        # Each library refuses a shape in its own way.
        except Exception as error:
            failures.append(error)
            if not adapter.flattened:
                break
    if len(failures) > 1:
        failures[0].add_note(f"That was with the timesteps flattened. Without: {failures[-1]}")
    raise failures[0]


class _Adapter:
    """Puts a `FlattenTimesteps` before each part of an estimator whose tags ask for 2-D input.

    The first `spared` of those parts get the sequences all the same.
    """

    def __init__(self, spared: int) -> None:
        self.spared = spared
        self.flattened = False

    def adapted(self, estimator: Any) -> Any:
        """Return the unfitted estimator, changed in place or wrapped."""
        if isinstance(estimator, Pipeline):
            return estimator.set_params(steps=self._adapted_steps(estimator.steps))
        if self._flattens(estimator):
            return Pipeline([("flatten", FlattenTimesteps()), ("classifier", estimator)])
        return self._adapted_inside(estimator)

    def _adapted_steps(self, steps: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        adapted: list[tuple[str, Any]] = []
        for position, (name, step) in enumerate(steps):
            if isinstance(step, FlattenTimesteps):
                return adapted + list(steps[position:])
            if hasattr(step, "fit_resample"):
                step = step if isinstance(step, SequenceSampler) else SequenceSampler(step)
            elif hasattr(step, "fit") and self._flattens(step):
                return [*adapted, ("flatten-timesteps", FlattenTimesteps()), *steps[position:]]
            else:
                step = self._adapted_inside(step)
            adapted.append((name, step))
        return adapted

    def _adapted_inside(self, estimator: Any) -> Any:
        if isinstance(estimator, Pipeline):
            return self.adapted(estimator)
        if _says_it_takes_sequences(estimator) or not _has_a_part_for_sequences(estimator):
            return estimator
        if isinstance(estimator, FrozenEstimator):
            return estimator
        own = estimator.get_params(deep=False)
        if hasattr(own.get(_ONE_INNER), "fit"):
            return estimator.set_params(estimator=self.adapted(own[_ONE_INNER]))
        if isinstance(own.get(_NAMED_INNER), list):
            members = [
                (name, member if member == "drop" else self.adapted(member))
                for name, member in own[_NAMED_INNER]
            ]
            return estimator.set_params(estimators=members)
        return estimator

    def _flattens(self, estimator: Any) -> bool:
        """Decide whether this part gets flat input. One that is spared counts as used up."""
        if _says_it_takes_sequences(estimator) or _has_a_part_for_sequences(estimator):
            return False
        if self.spared > 0:
            self.spared -= 1
            return False
        self.flattened = True
        return True


def _says_it_takes_sequences(estimator: Any) -> bool:
    if not hasattr(estimator, "__sklearn_tags__"):
        return False
    tags = get_tags(estimator)
    return tags.input_tags.three_d_array or tags.no_validation


def _has_a_part_for_sequences(estimator: Any) -> bool:
    return any(
        _says_it_takes_sequences(part)
        for part in nested_parameters(estimator).values()
        if hasattr(part, "fit") and not isinstance(part, type)
    )
