"""The nights of `sleep-edf-20hz`, for the benchmarks of the networks."""

import warnings
from typing import Any

import numpy as np
from _timing import shared_data
from sklearn.model_selection import GroupKFold

import skleep

warnings.simplefilter("ignore", skleep.SkleepWarning)
X, y, groups = skleep.load_epochs(shared_data() / "sleep-edf-20hz")
FOLDS = list(GroupKFold(5).split(X, y, groups))


def fitted(name: str, rows: np.ndarray, channels: list[str], **params: Any) -> Any:
    """Return a recipe that was trained on these rows."""
    settings = {"channels": channels, "cache": True, "random_state": 0} | params
    subjects = {"network__groups": groups[rows]} if name == "network" else {}
    return skleep.make_recipe(name, **settings).fit(X.iloc[rows], y[rows], **subjects)
