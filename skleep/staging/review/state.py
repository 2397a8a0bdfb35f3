"""A review after some corrections. It never changes: an action gives a new state."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Integral
from typing import Any, Self

import numpy as np

from skleep._base.errors import InputError, quoted
from skleep._base.types import Array
from skleep.hypnogram.formats.lights import Switch
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.lights import with_lights, with_moved_switch
from skleep.hypnogram.moments import Moments, given_switches
from skleep.hypnogram.spelling import stage_of_text
from skleep.hypnogram.stages import MODEL, UNSCORED
from skleep.staging.models.stager import Stager
from skleep.staging.review.deciding import boundaries_of, minutes_at_stake
from skleep.staging.review.reviewed_night import Rescored, ReviewedNight
from skleep.staging.review.settling import too_wide
from skleep.staging.review.slips import Slip, far_effect, suspects_among
from skleep.staging.review.suggesting import counted_epochs, most_telling
from skleep.staging.scoring import ScoredRecording, ScoreOptions, score_recording

_LEAST_BELIEF = 0.5


@dataclass(frozen=True)
class ReviewState:
    night: ReviewedNight
    corrections: Mapping[int, str] = field(default_factory=dict)
    # The lights, where they are not those that the night began with.
    switches: list[Switch] | None = None
    # The stage that each corrected epoch had when it was first answered, where that is known.
    shown: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def begin(cls, night: ReviewedNight, options: ScoreOptions) -> Self:
        return cls(night).with_lights(options.lights_off, options.lights_on)

    def corrected(
        self, stages: Mapping[int, str | None], shown: Mapping[int, str] | None = None
    ) -> Self:
        """By default, the reviewer was `shown` the stages of this state."""
        given = {self._checked_epoch(e): self._checked_stage(s) for e, s in stages.items()}
        merged = {e: s for e, s in {**self.corrections, **given}.items() if s is not None}
        if shown is None:
            shown = {epoch: self.scored.hypnogram[epoch] for epoch in given}
        firsts = {e: stage for e, stage in {**shown, **self.shown}.items() if e in merged}
        return replace(self, corrections=merged, shown=firsts)

    def with_lights(self, off: Moments, on: Moments) -> Self:
        recording = self.night.scored.night
        lit = with_lights(self.night.start, given_switches(recording, off, on), recording.name)
        return replace(self, switches=lit._switches)

    def with_moved_switch(self, moved: Switch) -> Self:
        lit = with_moved_switch(self.night.lit(self.switches), moved, self.night.scored.night.name)
        return replace(self, switches=lit._switches)

    @cached_property
    def rescored(self) -> Rescored:
        return self.night.rescored(self.corrections, self.shown, self.switches)

    @property
    def scored(self) -> ScoredRecording:
        return self.rescored.scored

    @property
    def expected_errors(self) -> float:
        """How many of the counted epochs a person would change, by the model's own account."""
        hypnogram, (_, probabilities, _, belief) = self.scored.hypnogram, self.rescored
        counted = counted_epochs(hypnogram)
        by_model = np.asarray(hypnogram.scored_by == MODEL)
        doubts = np.nan_to_num(1 - probabilities.max(1)) * counted
        # Stages that may have been accepted unseen count too, until the person has done the night.
        unseen = (1 - belief) * by_model[counted].sum() / max(1, counted.sum())
        return float(doubts[by_model].sum() + unseen * doubts[list(self.corrections)].sum())

    @property
    def disputed(self) -> int:
        """The number of unreviewed epochs in which the model would overrule an earlier scoring."""
        return int(np.sum((self.rescored.uncertainty > 1) & counted_epochs(self.scored.hypnogram)))

    @property
    def _stakes(self) -> Array:
        """An audit asks what the model disputes: a person has placed the first sleep already."""
        hypnogram = self.scored.hypnogram
        stakes = minutes_at_stake(hypnogram, self.scored.periods, self.rescored.probabilities)
        return stakes * (hypnogram.scored_by == MODEL)

    def suggestions(self, count: int) -> list[int]:
        """Dead epochs come after the live ones, and last those that no statistic counts."""
        hypnogram = self.scored.hypnogram
        assert hypnogram.reviewed is not None
        unseen, counted = ~hypnogram.reviewed, counted_epochs(hypnogram)
        live = np.isfinite(self.rescored.probabilities).all(1)
        by_model = np.asarray(hypnogram.scored_by == MODEL)
        groups = [unseen & counted & live, unseen & counted & ~live, unseen & ~counted]
        turn = int(hypnogram.reviewed.sum())
        return most_telling(self.rescored.uncertainty, self._stakes, groups, by_model, turn, count)

    def slips(self, settled: Collection[int]) -> list[Slip]:
        """Return the corrections that are worth a second look, except in the `settled` epochs."""
        epochs = (epoch for epoch in self.corrections if epoch not in settled)
        unlearned, opinions = self.night.unlearned(self.corrections), self.rescored.probabilities
        slips: dict[int, Slip] = {}
        for name, suspects in suspects_among(epochs, self.scored, unlearned, opinions):
            without = self.corrected(dict.fromkeys(suspects)).scored
            if effect := far_effect(name, suspects[0], without, self.scored):
                slips = {e: Slip(e, self.corrections[e], effect) for e in suspects} | slips
        return sorted(slips.values())

    @property
    def is_with_the_model(self) -> bool:
        """Whether the statistics count any of the model's stages."""
        hypnogram = self.scored.hypnogram
        return bool(np.any(hypnogram._model_labelled & counted_epochs(hypnogram)))

    @property
    def is_believed(self) -> bool:
        """Whether the reviewer overrules the model often enough for the intervals to mean much."""
        return self.rescored.belief >= _LEAST_BELIEF

    @property
    def too_wide(self) -> list[str]:
        """The main statistics that are not yet sure enough, in any sleep period."""
        return list(dict.fromkeys(n for ranges in self.scored.intervals for n in too_wide(ranges)))

    @property
    def unseen_boundaries(self) -> list[int]:
        """The epochs of a first or last sleep, or a first REM, whose stage is still the model's."""
        hypnogram = self.scored.hypnogram
        present = {one.present(hypnogram) for one in boundaries_of(self.scored.periods, hypnogram)}
        return sorted(e for e in present if e is not None and hypnogram._model_labelled[e])

    @property
    def may_stop(self) -> bool:
        return self.is_believed and not self.too_wide and not self.unseen_boundaries

    def _checked_epoch(self, epoch: Any) -> int:
        count = len(self.night.start)
        if not (is_whole(epoch) and 0 <= epoch < count):
            raise InputError(
                f"{self.night.scored.night}: it has no epoch {epoch!r}. Give a whole number "
                f"from 0 to {count - 1}."
            )
        return int(epoch)

    def _checked_stage(self, label: Any) -> str | None:
        choices = (*self.night.stage_set, UNSCORED)
        stage = stage_of_text(label) if isinstance(label, str) else None
        # Files may call an unscored epoch "L" or "A", which here would be a slip.
        if label is None or (stage in choices and (stage != UNSCORED or label == UNSCORED)):
            return stage
        raise InputError(
            f"{self.night.scored.night}: {label!r} is not one of its stages. "
            f"Give one of {quoted(choices)}."
        )


def scored_for_review(
    recording: Any,
    stager: Stager,
    model_name: str,
    options: ScoreOptions,
    earlier: Hypnogram | None,
) -> ScoredRecording:
    """Score a night, on the epochs of an `earlier` scoring that is placed already."""
    first_onset = 0.0 if earlier is None else float(earlier.onsets[0])
    # The user's lights are an action, which a later one may take back.
    reading = replace(options, first_onset=first_onset, lights_off=None, lights_on=None)
    return score_recording(recording, stager, model_name, reading)


def is_whole(number: Any) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)
