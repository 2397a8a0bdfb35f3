"""The review of one night."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from skleep._base.errors import InputError, check_choice, check_range, warn
from skleep.datasets.covariates import read_covariates
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.moments import Moments
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import MODEL, PERSON
from skleep.preprocessing.epocher import Channels
from skleep.recordings.opening import open_recording
from skleep.staging.models.loading import load_stager
from skleep.staging.models.names import name_or_path, short_name
from skleep.staging.review.existing_scoring import placed_scoring
from skleep.staging.review.reviewed_night import ReviewedNight
from skleep.staging.review.state import ReviewState, is_whole, scored_for_review
from skleep.staging.scoring import ScoreOptions


class Review:
    """Correct a night's stages, while the model learns from each correction.

    A person's stage is never overruled. It also moves the model's stages in the epochs that look
    like that one or lie near it, in this night alone. Until the first correction the stages are
    those of `score`, or of `scoring`. `copy.copy` gives a review that goes its own way from here.

    Parameters
    ----------
    recording : path, mne.io.Raw, or list of those
        An EDF or BDF file, or anything that MNE reads. A list is one night in several files,
        which are placed by their clocks.
    model : str, path, fitted estimator, callable or list, default=None
        The stager, as in `score`. By default the bundled model.
    channels : str or list of str, default=None
        To read in place of the model's own, as in `score`.
    scoring : path or Hypnogram, default=None
        To start from. A manual one is audited: `suggest` gives the epochs in which the model
        most disputes it, and the model stages what it leaves open at either end. The CSV of
        `score`, or of an earlier review, is continued. Read a file that needs a coding with
        `read_hypnogram` first.
    scored_by : {"person", "model"}, default=None
        Who made `scoring`, where it does not say so itself. By default it is a model's if it has
        probabilities, and else a person's.
    offset : float, default=None
        Seconds from the start of the recording to the scoring's first epoch. By default the
        files' own times say.
    unit : {"V", "mV", "uV", "nV"}, default=None
        The unit of the channels, where the file's own is blank or wrong.
    clean : bool, default=True
        Remove mains, and ECG from the EEG, where there is enough of either to matter.
    covariates : dict, path or DataFrame, default=None
        The night's values of the further columns that the model reads, as in `score`.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the model's own.
    trusted : list of callable or str, default=()
        Your own functions and classes that a model file may hold, as in `load_model`.

    Raises
    ------
    InputError
        If the recording cannot be read, or the scoring fits neither it nor the model.

    Warns
    -----
    SkleepWarning
        As `score` does, and where a guess was needed to place `scoring` or to tell who made it.

    See Also
    --------
    score : The stages without a review.
    FineTunedStager : Learns from scored nights for the nights to come.

    Examples
    --------
    >>> from skleep import Review, read_hypnogram, simulate_nights
    >>> [(recording, scoring)] = simulate_nights("nights", n_subjects=1, hours=3, random_state=0)
    >>> truth, review = read_hypnogram(scoring), Review(recording)
    >>> review.correct({epoch: truth[epoch] for epoch in review.suggest(10)})
    >>> int((review.hypnogram.scored_by == "person").sum())
    10
    """

    def __init__(
        self,
        recording: Any,
        model: Any = None,
        channels: Channels = None,
        *,
        scoring: Any = None,
        scored_by: str | None = None,
        offset: float | None = None,
        unit: str | None = None,
        clean: bool = True,
        covariates: Any = None,
        stage_names: StageNames = None,
        trusted: Iterable[Any] = (),
    ) -> None:
        check_choice("scored_by", scored_by, (None, PERSON, MODEL))
        if scoring is None and (scored_by, offset) != (None, None):
            raise ValueError("scored_by and offset describe a scoring. Give scoring= too.")
        if offset is not None:
            check_range("offset", offset, -np.finfo(float).max, np.finfo(float).max)
        stager = load_stager(name_or_path(model), stage_names, trusted)
        opened, earlier = open_recording(recording), None
        if scoring is not None:
            earlier = placed_scoring(scoring, opened, stager, offset=offset, scored_by=scored_by)
        options = ScoreOptions(channels, unit, clean=clean, covariates=read_covariates(covariates))
        scored = scored_for_review(opened, stager, short_name(model), options, earlier)
        # These are replaced and never changed, so that a shallow copy is a review of its own.
        self._state = ReviewState.begin(ReviewedNight(scored, earlier), options)
        self._queried: frozenset[tuple[int, str]] = frozenset()
        for finding in scored.warnings:
            warn(finding)

    @property
    def hypnogram(self) -> Hypnogram:
        """The stages so far, with `scored_by` and `reviewed`.

        A person's stage has probability 1. It is a copy, so changing it does not change the review.
        """
        return self._state.scored.hypnogram[:]

    @property
    def expected_errors(self) -> float:
        """How many epochs in bed a person would still change, by the model's own account.

        Accepted stages lower it only as far as the reviewer also overrules the model. It is NaN
        for a model without probabilities.
        """
        return self._state.expected_errors if self._state.night.has_probabilities else np.nan

    def suggest(self, n: int = 1) -> list[int]:
        """Return the epochs that are most worth a look.

        They are the most doubtful ones and, in turn with them, those that decide the first sleep,
        the first REM or the last sleep. Ask for a few at a time: each correction improves the
        next suggestions.

        Parameters
        ----------
        n : int, default=1
            How many epochs to return.

        Returns
        -------
        list of int
            Epochs, numbered from 0, of which none has been reviewed. It is shorter than `n` if
            fewer are left. Epochs without signal, and those outside the lights, come last.
        """
        if not is_whole(n) or n < 0:
            raise ValueError(f"n must be a whole number of epochs, at least 0; got {n!r}.")
        return self._state.suggestions(int(n))

    def correct(self, stages: Mapping[int, str | None]) -> None:
        """Give some epochs a person's stage, and re-score the model's epochs.

        Parameters
        ----------
        stages : dict
            From an epoch, numbered from 0, to its stage or "?". Give the stage that it has to
            accept that, and None to take a correction back.

        Raises
        ------
        InputError
            If there is no such epoch or stage. Nothing is changed then.

        Warns
        -----
        SkleepWarning
            Once, for a stage that moves a latency or WASO by 10 min or more, against the model and
            the epochs beside it. The stage is kept.
        """
        if not hasattr(stages, "items"):
            raise InputError("Give the stages by epoch, as in {12: 'N2', 13: '?'}.")
        self._state = self._state.corrected(stages)
        kept = {
            epoch for epoch, stage in self._queried if self._state.corrections.get(epoch) == stage
        }
        slips = self._state.slips(settled=kept)
        self._queried |= {(slip.epoch, slip.stage) for slip in slips}
        for epoch, stage, effect in slips:
            warn(
                f"{self._state.night.scored.night}: {stage} for epoch {epoch} {effect}, against "
                "the model and the epochs beside it. It is kept. If it is a slip, correct it again."
            )

    def set_lights(self, off: Moments = None, on: Moments = None) -> None:
        """Say when the lights went off and on, which bounds the statistics and the suggestions.

        Parameters
        ----------
        off : float, str, time, datetime or list of those, default=None
            Seconds from the start of the recording, or the clock, as in "23:05". A list has one
            for each nap. By default it is as the scoring or the recording marks it, whatever an
            earlier call gave.
        on : float, str, time, datetime or list of those, default=None
            Likewise.

        Raises
        ------
        InputError
            If a time lies outside the recording, or lights on is not after lights off.
        """
        self._state = self._state.with_lights(off, on)

    def __repr__(self) -> str:
        night, done = self._state.night, len(self._state.corrections)
        counts = f"{done} of {len(night.start)} epochs corrected or accepted"
        return f"<Review of {night.scored.night}: {counts}>"
