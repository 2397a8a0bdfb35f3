"""The few epochs that decide a latency or the end of sleep: the first of a kind, or the last."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skleep._base.types import Array
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import WAKE

# An epoch is worth a key if it may be wrong by this chance, and if that chance times the minutes
# by which it would move a statistic is this much. They were chosen on Sleep-EDF. The chance falls
# as a review goes on, so that it comes to the long shots that keep an interval wide.
_LEAST_CHANCE, _LEAST_MINUTES = 0.25, 0.1
# A statistic that moves by this much is worth a word.
FAR_MINUTES = 10
# What the present first or last epoch is worth, however sure the model is of it.
_MINUTES_OF_THE_PRESENT = 1.0


class Boundary(NamedTuple):
    """The first sleep, the first REM or the last sleep of a sleep period."""

    statistic: str
    # The stages that count, and the word for them.
    stages: tuple[str, ...]
    word: str
    # The period's epochs in bed, from the end at which the search begins.
    epochs: Array

    def called(self, hypnogram: Hypnogram) -> Array:
        return np.isin(hypnogram.stages[self.epochs], self.stages)

    def present(self, hypnogram: Hypnogram) -> int | None:
        """Return the epoch that is the boundary now, if any is."""
        called = self.called(hypnogram)
        return int(self.epochs[called.argmax()]) if called.any() else None

    def chances(self, hypnogram: Hypnogram, probabilities: Array) -> Array:
        columns = np.isin(hypnogram.stage_set, self.stages)
        return np.nan_to_num(probabilities[self.epochs][:, columns]).sum(1)


def epochs_of(period: Hypnogram, hypnogram: Hypnogram) -> Array:
    """Return the numbers that a sleep period's epochs in bed have in the whole hypnogram."""
    first = round((period.onsets[0] - hypnogram.onsets[0]) / hypnogram.epoch_duration)
    return first + np.flatnonzero(period.in_bed)


def boundaries_of(periods: list[Hypnogram], hypnogram: Hypnogram) -> Iterator[Boundary]:
    sleep = tuple(stage for stage in hypnogram.stage_set if stage != WAKE)
    for epochs in filter(len, (epochs_of(period, hypnogram) for period in periods)):
        yield Boundary("SOL", sleep, "sleep", epochs)
        if "REM" in sleep:
            yield Boundary("REM_latency", ("REM",), "REM", epochs)
        yield Boundary("WASO", sleep, "sleep", epochs[::-1])


def minutes_at_stake(hypnogram: Hypnogram, periods: list[Hypnogram], probabilities: Array) -> Array:
    """Return by how much an answer to each epoch is expected to mend a statistic, or 0.

    `probabilities` are the model's, and NaN where it has none.
    """
    assert hypnogram.reviewed is not None
    stakes = np.zeros(len(hypnogram))
    least_chance = _LEAST_CHANCE * (1 - hypnogram._origin.learned)
    for boundary in boundaries_of(periods, hypnogram):
        called, chances = boundary.called(hypnogram), boundary.chances(hypnogram, probabilities)
        chances = np.where(hypnogram.reviewed[boundary.epochs], called, chances)
        found = _stakes(called, chances, hypnogram.epoch_duration / 60, least_chance)
        stakes[boundary.epochs] = np.maximum(stakes[boundary.epochs], found)
    return stakes


def _stakes(called: Array, chances: Array, minutes: float, least_chance: float) -> Array:
    places = np.arange(len(called))
    later = np.r_[np.flatnonzero(called), len(called)]
    to_the_next = (later[np.searchsorted(later, places, "right")] - places) * minutes
    # Errors run together, so the earlier calls all fail about as often as the surest of them.
    is_reached = 1 - np.maximum.accumulate(np.r_[0, np.where(called, chances, 0)[:-1]])
    wrong = np.where(called, 1 - chances, chances) * is_reached
    stakes = wrong * to_the_next
    stakes[(wrong < least_chance) | (stakes < _LEAST_MINUTES)] = 0
    if called.any():
        stakes[later[0]] = max(stakes[later[0]], _MINUTES_OF_THE_PRESENT)
    return stakes
