"""Give estimators from older files the state that they have today, with their results unchanged."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from skleep.features.flattening import FlattenTimesteps
from skleep.preprocessing.epocher import EDFEpocher

# For parameters that were added with another default than what older models did.
_BEFORE_THE_PARAMETER = {"skleep.DistanceFeatures": {"itakura_saito": "to_baseline"}}


def with_added_parameters(name: str, params: dict[str, Any]) -> dict[str, Any]:
    """Complete a file's parameters. Unlike fitted state, they outlast a refit on each night."""
    return _BEFORE_THE_PARAMETER.get(name, {}) | params


def migrate(name: str, estimator: Any, format_version: int) -> None:
    """Update one decoded estimator, whose parts are already up to date."""
    is_fitted = any(key.endswith("_") for key in vars(estimator))
    if format_version < 2 and is_fitted and name in _FROM_FORMAT_1:
        _FROM_FORMAT_1[name](estimator)


def _per_night(front: Any) -> None:
    (first_name, first), *later = front.pipeline_.steps
    if front.refit and not isinstance(first, EDFEpocher | FrozenEstimator):
        # The first step was never refitted, and the steps after it learned from that.
        front.pipeline_.steps = [(first_name, FrozenEstimator(first)), *later]


def _cascade(cascade: Any) -> None:
    slots = [slot for slot in (cascade.coarse_, cascade.fine_) if slot is not None]
    cascade.slot_classes_ = [np.searchsorted(cascade.classes_, slot.classes_) for slot in slots]
    if hasattr(cascade, "feature_names_in_"):
        # The slots were given the values of a DataFrame without its names.
        to_array = FlattenTimesteps().set_output(transform="default")
        to_array.shape_, to_array.n_features_in_ = (cascade.n_features_in_,), cascade.n_features_in_
        to_array.feature_names_in_ = cascade.feature_names_in_
        for name, slot in zip(("coarse_", "fine_"), slots, strict=False):
            setattr(cascade, name, Pipeline([("flatten", to_array), ("classifier", slot)]))


def _flatten(step: Any) -> None:
    step.n_features_in_ = step.shape_[-1]


def _sequence(model: Any) -> None:
    model.tree_classes_ = np.arange(len(model.classes_))


def _epoch_duration_unknown(step: Any) -> None:
    step.epoch_duration_ = None


_FROM_FORMAT_1: dict[str, Callable[[Any], None]] = {
    "skleep.PerNight": _per_night,
    "skleep.CascadeClassifier": _cascade,
    "skleep.FlattenTimesteps": _flatten,
    "skleep.NightSequenceClassifier": _sequence,
    "skleep.FeatureExtractor": _epoch_duration_unknown,
    "skleep.DistanceFeatures": _epoch_duration_unknown,
    "skleep.StoredFeatures": _epoch_duration_unknown,
}
