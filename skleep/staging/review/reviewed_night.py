"""What stays fixed in a review, and the scoring that a set of corrections makes of it."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from skleep._base.errors import InputError
from skleep._base.information import shares
from skleep._base.types import Array
from skleep.classifiers.prediction import make_most_probable
from skleep.hypnogram.formats.lights import Switch
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, PERSON, StageSet, certainties
from skleep.quality.verdict import judge
from skleep.staging.review.existing_scoring import scored_span
from skleep.staging.review.features import night_features
from skleep.staging.review.learner import Learner
from skleep.staging.review.suggesting import uncertainty_of
from skleep.staging.scoring import ScoredRecording

# Without probabilities, the stages this near serve instead.
_NEIGHBOURHOOD_EPOCHS = 2


class Rescored(NamedTuple):
    scored: ScoredRecording
    # The model's. For a person's epoch, they have not learned from that epoch.
    probabilities: Array
    uncertainty: Array


class ReviewedNight:
    """A scored recording, and the scoring that its review starts from, if there is one."""

    def __init__(self, scored: ScoredRecording, earlier: Hypnogram | None) -> None:
        self.scored, self.start = scored, scored.hypnogram
        nothing = np.zeros(len(self.start), bool)
        self._by_person, self._reviewed = nothing, nothing
        # A person's epochs that the model's stages have learned from already.
        self._learned_from = nothing
        self.has_probabilities = self.start.probabilities is not None
        self._stages, self._base_probabilities = self.start.stages, _probabilities_of(self.start)
        self._learner: Learner | None = None
        if earlier is not None:
            self._begin_with(earlier)
        self._base_probabilities = _with_calls_likeliest(
            self._base_probabilities, self._codes(self._stages, ~self._by_person)
        )

    def _begin_with(self, earlier: Hypnogram) -> None:
        assert earlier.scored_by is not None and earlier.reviewed is not None
        has_its_epochs = np.array_equal(earlier.onsets.round(3), self.start.onsets.round(3))
        if not has_its_epochs or earlier.n_stages > self.start.n_stages:
            raise InputError(
                f"{self.scored.night}: its review has other epochs or stages than the model gives. "
                "Give the same files and model, or another --out."
            )
        self.start = self.start.coarsen(earlier.n_stages)
        self.start._switches = earlier._switches or self.start._switches
        self._by_person, self._reviewed = earlier.scored_by == PERSON, earlier.reviewed
        by_its_model = ~self._by_person & scored_span(earlier.stages)
        ours, theirs = _probabilities_of(self.start), _probabilities_of(earlier)
        if earlier.probabilities is None:
            theirs = np.where(np.isfinite(ours), (ours + theirs) / 2, theirs)
        else:
            self._learned_from = self._by_person
        self._base_probabilities = np.where(by_its_model[:, None], theirs, ours)
        self._stages = np.where(self._by_person | by_its_model, earlier.stages, self.start.stages)

    @property
    def stage_set(self) -> StageSet:
        return self.start.stage_set

    def prepare(self) -> Learner:
        """Extract the features, which a night that is never corrected does not need."""
        if self._learner is None:
            self._learner = Learner(self._base_probabilities, night_features(self.scored))
        return self._learner

    def lit(self, switches: list[Switch] | None) -> Hypnogram:
        """Return a copy of the first scoring, with these lights or for None with its own."""
        hypnogram = copy.copy(self.start)
        hypnogram._switches = hypnogram._switches if switches is None else switches
        return hypnogram

    def rescored(self, corrections: Mapping[int, str], switches: list[Switch] | None) -> Rescored:
        stages, corrected = self._stages.copy(), np.zeros(len(self.start), bool)
        stages[list(corrections)] = list(corrections.values())
        corrected[list(corrections)] = True
        by_person, reviewed = self._by_person | corrected, self._reviewed | corrected
        probabilities = self._base_probabilities.copy()
        of_model = ~by_person & np.isfinite(probabilities).all(1)
        if of_model.any():
            teaching = corrected | (by_person & ~self._learned_from)
            probabilities[of_model] = self._learned(stages, teaching)[of_model]
            stages[of_model] = np.array(self.stage_set)[probabilities[of_model].argmax(1)]
        # A scoring that is being audited must not teach the model that checks it.
        if (unchecked := by_person & ~reviewed).any():
            probabilities[unchecked] = self._learned(stages, reviewed)[unchecked]

        hypnogram = self.lit(switches)
        hypnogram.stages, hypnogram.reviewed = stages, reviewed
        hypnogram.scored_by = np.where(by_person, PERSON, MODEL)
        if self.has_probabilities:
            table = np.where(by_person[:, None], certainties(stages, self.stage_set), probabilities)
            hypnogram.probabilities = hypnogram._as_table(table)
        if hypnogram.disagreement is not None:
            hypnogram.disagreement = hypnogram.disagreement & ~by_person
        staging = self.scored.staging
        periods = judge(hypnogram, staging.main_lead, staging.findings, staging.misses_early_rem)
        scored = replace(self.scored, hypnogram=hypnogram, periods=periods)
        return Rescored(
            scored, probabilities, uncertainty_of(self._codes(stages, ~reviewed), probabilities)
        )

    def _learned(self, stages: Array, teaching: Array) -> Array:
        if not teaching.any():
            return self._base_probabilities
        return self.prepare().probabilities(self._codes(stages, teaching))

    def _codes(self, stages: Array, wanted: Array) -> Array:
        """Return the column of each wanted epoch's stage, and -1 for the others and for "?"."""
        matches = stages[:, None] == np.array(self.stage_set)
        return np.where(wanted & matches.any(1), matches.argmax(1), -1)


def _probabilities_of(hypnogram: Hypnogram) -> Array:
    """Return its probabilities, or else some that are lower at changes of stage."""
    certain = certainties(hypnogram.stages, hypnogram.stage_set)
    if hypnogram.probabilities is not None:
        table = hypnogram.probabilities.to_numpy()
        return np.where(np.isfinite(table + certain).all(1, keepdims=True), table, certain)
    return shares(
        certain + gaussian_filter1d(np.nan_to_num(certain), _NEIGHBOURHOOD_EPOCHS, axis=0)
    )


def _with_calls_likeliest(probabilities: Array, codes: Array) -> Array:
    """Make each call the likeliest stage, which a cascade's threshold or a tie does not."""
    probabilities, rows = probabilities.copy(), (codes >= 0) & (probabilities.argmax(1) != codes)
    probabilities[rows] = make_most_probable(probabilities[rows], codes[rows])
    return probabilities
