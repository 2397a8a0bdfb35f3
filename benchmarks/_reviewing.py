"""Real nights under review, for the benchmarks that simulate a reviewer."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from _timing import shared_data
from sklearn.model_selection import GroupKFold

import skleep

Night = tuple[skleep.Review, np.ndarray]


def whole_ucddb(model: str) -> Iterator[Night]:
    for path in sorted((shared_data() / "ucddb").glob("*-PSG.edf")):
        yield skleep.Review(path, model), expert_of(path)


def sleep_edf(models: Path) -> Iterator[Night]:
    """Each night is scored by the fold's model that did not see its sleeper."""
    X, y, groups = skleep.load_epochs(shared_data() / "sleep-edf-20hz")
    for fold, (_, test) in enumerate(GroupKFold(5).split(X, y, groups)):
        [model] = models.glob(f"*-{fold}.skleep")
        for path in X["recording"].iloc[test].unique():
            yield skleep.Review(path, model), y[X["recording"] == path]


def expert_of(recording: Path) -> np.ndarray:
    return skleep.read_hypnogram(str(recording).replace("-PSG", "-Hypnogram")).stages
