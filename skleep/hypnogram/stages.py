"""The five AASM stages."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from skleep._base.types import Array

STAGES = ("W", "N1", "N2", "N3", "REM")
SLEEP_STAGES = STAGES[1:]
UNSCORED = "?"


def clinical_order(labels: Iterable[Any]) -> list[Any]:
    """Return the distinct labels: stages from W to REM, then any others, sorted."""
    distinct = set(labels)
    return [stage for stage in STAGES if stage in distinct] + sorted(distinct - set(STAGES))


def confidence_of(stages: Array, probabilities: Array, classes: Any) -> Array:
    """Return the probability of the stage that was called; NaN for an epoch left unscored."""
    called = np.asarray(stages, object)[:, None] == np.asarray(classes, object)
    return np.where(called.any(1), np.where(called, probabilities, 0).sum(1), np.nan)
