"""What every stager offers, and what it returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from skleep._base.findings import Finding
from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep.hypnogram.sleep_periods import find_periods
from skleep.hypnogram.stages import UNSCORED, StageSet, certainties
from skleep.preprocessing.epocher import Channels
from skleep.quality.lead_choice import LeadChoice
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.recordings.clock import HOUR

# A nap is better judged against the whole recording than by itself.
_SHORTEST_NIGHT = 4 * HOUR
_AROUND_A_NIGHT = HOUR / 2


@dataclass(frozen=True)
class Staging:
    """A stage for each epoch of a night, and all that its stager knows of them."""

    # With the unit and the cleaning that the stager read it with.
    night: CheckedNight
    stage_set: StageSet
    stages: Array
    # A column for each stage of the set, NaN for "?"; None if the model has none.
    probabilities: Array | None
    # One for each run of a model over the night.
    choices: list[LeadChoice]
    findings: list[Finding]
    # Where the members of an ensemble call different stages.
    disagreement: Array | None = None
    # Whether the stager is known to miss REM that comes soon after sleep onset.
    misses_early_rem: bool = False

    @property
    def main_lead(self) -> LeadQuality:
        return self.choices[0].preferred

    @property
    def votes(self) -> Array:
        """The probabilities. A model without any counts as certain."""
        if self.probabilities is not None:
            return self.probabilities
        return certainties(self.stages, self.stage_set)

    def with_probabilities(self, probabilities: Array) -> "Staging":
        """Return it with these, and with their most probable stages."""
        stages = np.array(self.stage_set, object)[probabilities.argmax(1)]
        stages[np.isnan(probabilities[:, 0])] = UNSCORED
        return replace(self, stages=stages, probabilities=probabilities)

    def with_findings(self, findings: Iterable[Finding]) -> "Staging":
        return replace(self, findings=list(dict.fromkeys([*self.findings, *findings])))


class Stager(Protocol):
    """Stages a night. One that holds others calls their `stage`, and passes on what they say."""

    @property
    def tags(self) -> StagingTags: ...

    @property
    def stage_set(self) -> StageSet: ...

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        """Choose the leads, among `channels` if there are any, and predict."""


def epoch_duration_of(stager: Stager) -> float:
    return stager.tags.reads[0].epoch_duration


def combined(stagings: Sequence[Staging], probabilities: Array) -> Staging:
    """Return a staging with these probabilities, and the lead choices and findings of several."""
    choices = [choice for staging in stagings for choice in staging.choices]
    whole = replace(stagings[0], choices=choices).with_probabilities(probabilities)
    return whole.with_findings(finding for staging in stagings for finding in staging.findings)


def averaged(stagings: Sequence[Staging]) -> Staging:
    """Return the mean, in each epoch, of those that stage it."""
    if len(stagings) == 1:
        return stagings[0]
    total = np.nansum([staging.votes for staging in stagings], axis=0)
    weight = total.sum(1, keepdims=True)
    mean = combined(stagings, total / np.where(weight > 0, weight, np.nan))
    disputes = [staging.disagreement for staging in stagings if staging.disagreement is not None]
    return replace(mean, disagreement=np.any(disputes, axis=0) if disputes else None)


def nights_within(night: CheckedNight, stages: Array) -> list[Array]:
    """Mark each night of a longer recording, which is to be scaled by itself and not by the day."""
    epoch, numbers = night.epoch_duration, np.arange(len(stages))
    margin = _AROUND_A_NIGHT / epoch
    return [
        (numbers >= first - margin) & (numbers + 1 <= stop + margin)
        for first, stop, _ in find_periods(stages, epoch, [])
        if (stop - first) * epoch >= _SHORTEST_NIGHT
    ]
