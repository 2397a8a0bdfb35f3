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
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stages import MODEL, PERSON, UNSCORED, StageSet, certainties, codes_of
from skleep.quality.verdict import judge
from skleep.staging.review.existing_scoring import scored_span
from skleep.staging.review.features import night_features
from skleep.staging.review.learner import Learner, Lesson
from skleep.staging.review.suggesting import uncertainty_of
from skleep.staging.scoring import ScoredRecording

# Without probabilities, the stages this near serve instead.
_NEIGHBOURHOOD_EPOCHS = 2
# So many answers take half of the variance of the model's bias away. Chosen on Sleep-EDF.
_ANSWERS_TO_HALVE_BIAS = 25


class Rescored(NamedTuple):
    scored: ScoredRecording
    # The model's. For a person's epoch, they have not learned from that epoch.
    probabilities: Array
    uncertainty: Array
    # As in `Lesson`.
    belief: float = 1.0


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
        if by_its_model.any():
            self.start._origin = earlier._origin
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

    def unlearned(self, corrections: Mapping[int, str]) -> Array:
        """Return the stages with these corrections, and without what the model learns from them."""
        stages = self._stages.copy()
        stages[list(corrections)] = list(corrections.values())
        return stages

    def rescored(
        self,
        corrections: Mapping[int, str],
        shown: Mapping[int, str],
        switches: list[Switch] | None,
    ) -> Rescored:
        """`shown` has the stage that an epoch had when it was corrected, where that is known."""
        stages, corrected = self.unlearned(corrections), np.zeros(len(self.start), bool)
        corrected[list(corrections)] = True
        offered = np.where(self._by_person, self.start.stages, self.unlearned(shown))
        overruled = stages != offered
        by_person, reviewed = self._by_person | corrected, self._reviewed | corrected
        probabilities = self._base_probabilities.copy()
        of_model = ~by_person & np.isfinite(probabilities).all(1)
        lesson = Lesson(probabilities)
        if of_model.any():
            teaching = corrected | (by_person & ~self._learned_from)
            lesson = self._learned(stages, teaching, overruled)
            probabilities[of_model] = lesson.probabilities[of_model]
            stages[of_model] = np.array(self.stage_set)[probabilities[of_model].argmax(1)]
        # A scoring that is being audited must not teach the model that checks it.
        if (unchecked := by_person & ~reviewed).any():
            probabilities[unchecked] = self._learned(stages, reviewed, overruled).probabilities[
                unchecked
            ]

        hypnogram = self.lit(switches)
        hypnogram.stages, hypnogram.reviewed = stages, reviewed
        hypnogram.scored_by = np.where(by_person, PERSON, MODEL)
        hypnogram._origin = _after_answers(hypnogram._origin, lesson.answers)
        if self.has_probabilities:
            table = np.where(by_person[:, None], certainties(stages, self.stage_set), probabilities)
            hypnogram.probabilities = hypnogram._as_table(table)
        if hypnogram.disagreement is not None:
            hypnogram.disagreement = hypnogram.disagreement & ~by_person
        scored = replace(self.scored, hypnogram=hypnogram, periods=self._periods_of(hypnogram))
        uncertainty = uncertainty_of(self._codes(stages, ~reviewed), probabilities)
        return Rescored(scored, probabilities, uncertainty, lesson.belief)

    def _periods_of(self, hypnogram: Hypnogram) -> list[Hypnogram]:
        staging = self.scored.staging
        return judge(hypnogram, staging.main_lead, staging.findings, staging.misses_early_rem)

    def _learned(self, stages: Array, teaching: Array, overruled: Array) -> Lesson:
        if not teaching.any():
            return Lesson(self._base_probabilities)
        return self.prepare().learn(self._codes(stages, teaching), overruled)

    def _codes(self, stages: Array, wanted: Array) -> Array:
        """Return the column of each wanted epoch's stage, and -1 for the others and for "?"."""
        return np.where(wanted, codes_of(stages, self.stage_set), -1)


class BlindNight(ReviewedNight):
    """A night of which the model's stages, doubts and verdict are thrown away unseen."""

    def __init__(self, scored: ScoredRecording) -> None:
        staged = scored.hypnogram
        blank = Hypnogram(
            [UNSCORED] * len(staged),
            start=staged.start,
            epoch_duration=staged.epoch_duration,
            offset=staged.offset,
            n_stages=staged.n_stages,
            scored_by=MODEL,
        )
        blank._lights, blank._first_time = staged._lights, staged._first_time
        super().__init__(replace(scored, hypnogram=blank, periods=[blank], notes=[]), None)

    def _periods_of(self, hypnogram: Hypnogram) -> list[Hypnogram]:
        return hypnogram.sleep_periods()


def _after_answers(origin: Origin, answers: float) -> Origin:
    """Precisions add, so a review that is continued ends where it would in one sitting."""
    left = 1 - origin.learned
    return origin._replace(learned=1 - left / (1 + left * answers / _ANSWERS_TO_HALVE_BIAS))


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
