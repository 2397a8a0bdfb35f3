"""The stretches of a night on which a latency or WASO hangs."""

import copy
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from skleep._base.arrays import true_runs
from skleep._base.types import Array
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.statistics import TITLES
from skleep.staging.review.deciding import FAR_MINUTES, Boundary, boundaries_of


class Decisive(NamedTuple):
    """Epochs `first` up to `stop`, counted in the whole hypnogram."""

    first: int
    stop: int
    # As in "are not sleep".
    condition: str
    chance: float
    title: str
    value: float
    value_then: float

    @property
    def expected_minutes(self) -> float:
        return self.chance * abs(self.value_then - self.value)


def decisive_stretches(
    hypnogram: Hypnogram, periods: list[Hypnogram], intervals: list[pd.DataFrame]
) -> list[Decisive]:
    """Return, for each statistic, the stretch that is expected to move it most, if that is far."""
    if hypnogram.probabilities is None:
        return []
    found = []
    for period, ranges in zip(periods, intervals, strict=True):
        for boundary in boundaries_of([period], hypnogram):
            stretches = _far_stretches(boundary, period, hypnogram, ranges.loc[boundary.statistic])
            found += sorted(stretches, key=lambda one: -one.expected_minutes)[:1]
    return found


def _far_stretches(
    boundary: Boundary, period: Hypnogram, whole: Hypnogram, interval: pd.Series
) -> Iterator[Decisive]:
    """One that is too unlikely to have widened the interval is left out."""
    name = boundary.statistic
    value = period.statistics()[name]
    for epochs, becomes_it, chance in _candidates(boundary, whole):
        then = _with_other_stages(period, whole, epochs, boundary, becomes_it)[name]
        reach = interval["upper"] - value if then > value else value - interval["lower"]
        if abs(then - value) >= FAR_MINUTES and reach >= FAR_MINUTES:
            verb = "is" if len(epochs) == 1 else "are"
            condition = f"{verb} {'' if becomes_it else 'not '}{boundary.word}"
            first, stop = int(epochs.min()), int(epochs.max()) + 1
            yield Decisive(first, stop, condition, chance, TITLES[name], value, then)


def _candidates(boundary: Boundary, hypnogram: Hypnogram) -> Iterator[tuple[Array, bool, float]]:
    """Yield the stretch that is the boundary now, and the likeliest earlier candidate.

    With each comes whether it would become the boundary, and the chance of the change.
    """
    assert hypnogram.probabilities is not None
    called, by_model = boundary.called(hypnogram), hypnogram._model_labelled[boundary.epochs]
    chances = boundary.chances(hypnogram, hypnogram.probabilities.to_numpy()) * by_model
    far, places = FAR_MINUTES * 60 / hypnogram.epoch_duration, np.flatnonzero(called)
    if len(places) == 0:
        return
    before_gaps = places[:-1][np.diff(places) >= far]
    if len(before_gaps) and before_gaps[0] - places[0] < 2 * far:
        stretch = slice(places[0], before_gaps[0] + 1)
        if by_model[stretch][called[stretch]].all():
            yield boundary.epochs[stretch], False, 1 - chances[stretch].max()
    earlier = chances[: max(0, math.ceil(places[0] - far))]
    if earlier.any():
        peak = earlier.argmax()
        runs = true_runs(earlier >= earlier[peak] / 2)
        first, stop = next(run for run in runs if run[1] > peak)
        yield boundary.epochs[first:stop], True, earlier[peak]


def _with_other_stages(
    period: Hypnogram, whole: Hypnogram, epochs: Array, boundary: Boundary, becomes_it: bool
) -> dict[str, float]:
    """Return the statistics if these epochs had their likeliest stage of the other kind."""
    assert whole.probabilities is not None
    allowed = [s for s in whole.stage_set if (s in boundary.stages) == becomes_it]
    epochs = epochs[whole._model_labelled[epochs]]
    other, first = (
        copy.copy(period),
        round((period.onsets[0] - whole.onsets[0]) / whole.epoch_duration),
    )
    other.stages = period.stages.copy()
    other.stages[epochs - first] = (
        whole.probabilities.iloc[epochs][allowed].fillna(0).idxmax(axis=1)
    )
    return other.statistics()
