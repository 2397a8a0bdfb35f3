"""The weights of classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skleep._base.arrays import ratio
from skleep._base.types import Array
from skleep.hypnogram.stage_labels import StageLabels


def weighted_labels(class_weight: Any) -> list[Any]:
    return list(class_weight) if isinstance(class_weight, Mapping) else []


def class_weights(
    class_weight: Any, labels: StageLabels, codes: Array, row_weights: Array
) -> Array:
    """Return each class's weight. A mapping may name stages that this fold lacks."""
    weights = np.ones(len(labels.labels))
    if isinstance(class_weight, Mapping):
        for wanted, weight in class_weight.items():
            weights[labels.positions(wanted, "class_weight")] = weight
        return weights
    if class_weight is None:
        return weights
    if class_weight != "balanced":
        raise ValueError(f"class_weight must be None, 'balanced' or a dict; got {class_weight!r}.")
    totals = np.bincount(codes, row_weights, minlength=len(weights))
    return ratio(totals.sum(), len(weights) * totals)


def partly_balanced_weights(
    class_weight: Any, balance: float, labels: StageLabels, codes: Array, row_weights: Array
) -> Array:
    """Return `class_weights`, times the balanced ones to the power of `balance`."""
    balanced = class_weights("balanced", labels, codes, row_weights)
    return balanced**balance * class_weights(class_weight, labels, codes, row_weights)
