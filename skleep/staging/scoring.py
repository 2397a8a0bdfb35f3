"""The way from a file to its stages: open, check, choose leads, predict, judge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skleep._base.errors import InputError, collected_warnings, warn
from skleep._base.findings import GOOD, Finding
from skleep.datasets.covariates import Covariates, read_covariates
from skleep.hypnogram.formats.origin import Origin
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.lights import marks_among, set_lights
from skleep.hypnogram.moments import Moments, given_switches
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import MODEL, UNSCORED
from skleep.preprocessing.epocher import Channels
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.quality.verdict import judge
from skleep.recordings.clock import LONGEST_NIGHT, shifted
from skleep.recordings.opening import open_recording
from skleep.recordings.pauses import problems_of
from skleep.recordings.recording import Recording
from skleep.staging.models.loading import load_stager
from skleep.staging.models.names import name_or_path, short_name
from skleep.staging.models.stager import Stager, Staging, epoch_duration_of

_MINUTES_THAT_HIDE_SLEEP = 60


@dataclass(frozen=True)
class ScoreOptions:
    """The arguments of `score` that say how to read a night."""

    channels: Channels = None
    unit: str | None = None
    lights_off: Moments = None
    lights_on: Moments = None
    clean: bool = True
    covariates: Covariates = field(default_factory=Covariates)
    # Seconds, for a night that is to share the epochs of an existing scoring.
    first_onset: float = 0.0


@dataclass(frozen=True)
class ScoredRecording:
    """A hypnogram, with what it was made from."""

    hypnogram: Hypnogram
    # The hypnogram itself, or its sleep periods, each with a verdict of its own.
    periods: list[Hypnogram]
    staging: Staging
    # The findings that are no reason for the verdict.
    notes: list[Finding]

    @property
    def night(self) -> CheckedNight:
        return self.staging.night

    @cached_property
    def intervals(self) -> list[pd.DataFrame]:
        """Those of each of the `periods`."""
        return [period.intervals() for period in self.periods]

    @property
    def warnings(self) -> list[Finding]:
        return [*self.notes, *(Finding(self.night.name, text) for text in self.hypnogram.reasons)]

    @property
    def leads(self) -> list[LeadQuality]:
        """Every channel that was read, the main one first."""
        read = (lead for choice in self.staging.choices for lead in choice.read)
        return list({lead.derivation: lead for lead in read}.values())

    @property
    def repairs(self) -> list[str]:
        return [f"{lead.name}: {', '.join(lead.repairs)}" for lead in self.leads if lead.repairs]


def score(
    recording: Any,
    *,
    model: Any = None,
    channels: Channels = None,
    unit: str | None = None,
    lights_off: Moments = None,
    lights_on: Moments = None,
    clean: bool = True,
    covariates: Any = None,
    stage_names: StageNames = None,
    trusted: Iterable[Any] = (),
) -> Hypnogram:
    """Stage a night, and judge how far to trust the result.

    Where the best EEG is dead or noisy, the next best is used. Epochs without any live lead
    are "?".

    The bundled model takes one frontal or central EEG, of either polarity. Its gain matters only
    in recordings under four hours. It learned from healthy adults: distrust it on children and on
    patients, whatever the verdict.

    Parameters
    ----------
    recording : path, mne.io.Raw, or list of those
        An EDF or BDF file, or anything that MNE reads. A list is one night in several files,
        which are placed by their clocks.
    model : str, path, fitted estimator, callable or list, default=None
        By default the bundled model. Use "accurate" for results that matter; it downloads 5 MB
        on first use. `PretrainedStager` has all the names, and says what a function gets. An
        estimator is any classifier of the epoch table, such as a recipe, or a vote, stack,
        calibration or search of those. A list of models is an ensemble.
    channels : str or list of str, default=None
        To read in place of the model's own, matched by type and then by order. A one-channel
        model that is given several EEG channels averages over them, and RobustSleepNet
        reads all EEG and EOG together. A channel that you name has no fallback but its own
        alternatives, as in "C4-M1|C3-M2".
    unit : {"V", "mV", "uV", "nV"}, default=None
        The unit of the channels, where the file's own is blank or wrong.
    lights_off : float, str, time, datetime or list of those, default=None
        Where the statistics begin: seconds from the start of the recording, or the clock, as in
        "23:05". A list has one for each nap. By default the recording's own markers are used.
    lights_on : float, str, time, datetime or list of those, default=None
        Where they end, likewise. Epochs outside the lights are still staged.
    clean : bool, default=True
        Remove mains, and ECG from the EEG, where there is enough of either to matter.
    covariates : dict, path or DataFrame, default=None
        For a model that reads further columns of the epoch table: the night's value of each, as
        in ``{"age": 54}``, or a manifest with a row for this recording.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the model's own.
    trusted : list of callable or str, default=()
        Your own functions and classes that a model file may hold, as in `load_model`.

    Returns
    -------
    Hypnogram
        In the model's own set of stages and length of epoch, with its `verdict`, the `reasons`
        for that, and the `channels` of each epoch.

    Raises
    ------
    InputError
        If the recording cannot be read, lacks the channels or is shorter than an epoch, or if
        the model cannot be loaded, does not stage recordings, or reads a covariate that is not
        given.

    Warns
    -----
    SkleepWarning
        For each reason for a verdict other than "good", and where one lead stands in for another.

    See Also
    --------
    Review : Correct the stages, while the model learns.
    LiveScorer : Stages a signal as it is recorded.
    PretrainedStager : The same models as classifiers of the epoch table.
    plot_hypnogram : Draws the result.

    Examples
    --------
    >>> from skleep import score, simulate_nights
    >>> [(recording, _)] = simulate_nights("nights", n_subjects=1, hours=3, random_state=0)
    >>> hypnogram = score(recording)
    >>> hypnogram.probabilities.shape, hypnogram.verdict
    ((360, 5), 'good')
    """
    stager = load_stager(name_or_path(model), stage_names, trusted)
    options = ScoreOptions(
        channels, unit, lights_off, lights_on, clean, read_covariates(covariates)
    )
    scored = score_recording(recording, stager, short_name(model), options)
    for finding in scored.warnings:
        warn(finding)
    return scored.hypnogram


def score_recording(
    source: Any, stager: Stager, model_name: str, options: ScoreOptions
) -> ScoredRecording:
    """Score without a warning: the result holds the findings."""
    # Open.
    recording = open_recording(source)
    switches = given_switches(recording, options.lights_off, options.lights_on)
    with collected_warnings(recording) as warned:
        # Check. Each lead is cleaned and judged when it is first asked for.
        night = _checked_night(recording, epoch_duration_of(stager), options)
        # Choose leads, and predict.
        staging = stager.stage(night, options.channels)
        hypnogram = _hypnogram_of(staging)
        hypnogram._origin = Origin(model_name)
        set_lights(hypnogram, marks_among(night.annotations()), switches, night.name)
    # Judge.
    damage = [Finding(night.name, f"{problem}.") for problem in problems_of(recording)]
    findings = dict.fromkeys([*damage, *night.findings, *staging.findings, *warned])
    periods = judge(hypnogram, staging.main_lead, staging.findings, staging.misses_early_rem)
    notes = [finding for finding in findings if finding.grade == GOOD]
    notes += [Finding(night.name, text) for text in _notes_on_periods(hypnogram, periods)]
    return ScoredRecording(hypnogram, periods, staging, notes)


def _checked_night(recording: Recording, epoch: float, options: ScoreOptions) -> CheckedNight:
    span, covariates = (options.first_onset, recording.duration), options.covariates
    night = CheckedNight(
        recording, epoch, span, options.unit, options.clean, covariates.of(recording.files)
    )
    if len(night.onsets) == 0:
        raise InputError(
            f"{recording}: it lasts {recording.duration:g} s, less than one epoch of "
            f"{epoch:g} s. Give a longer recording."
        )
    return night


def _hypnogram_of(staging: Staging) -> Hypnogram:
    night = staging.night
    hypnogram = Hypnogram(
        staging.stages,
        start=shifted(night.start, float(night.onsets[0])),
        epoch_duration=night.epoch_duration,
        probabilities=staging.probabilities,
        offset=float(night.onsets[0]),
        n_stages=len(staging.stage_set),
        scored_by=MODEL,
    )
    by_epoch = zip(*(choice.names for choice in staging.choices), strict=True)
    hypnogram.channels = np.array([" + ".join(dict.fromkeys(filter(None, n))) for n in by_epoch])
    hypnogram.disagreement = staging.disagreement
    hypnogram._first_time = night.first_time
    return hypnogram


def _notes_on_periods(hypnogram: Hypnogram, periods: list[Hypnogram]) -> Iterator[str]:
    if periods[0] is hypnogram:
        return
    is_long = hypnogram.duration > LONGEST_NIGHT
    cause = "it is longer than one night, and" if is_long else "its lights mark several naps, so it"
    yield (
        f"{cause} has {len(periods)} sleep period{'s' * (len(periods) > 1)}. Take the "
        "statistics from those: they are the rows of skleep score, and sleep_periods() in Python."
    )
    unscored = [np.sum(one.stages[one.in_bed] == UNSCORED) for one in (hypnogram, *periods)]
    outside = (unscored[0] - sum(unscored[1:])) * hypnogram.epoch_duration / 60
    if outside >= _MINUTES_THAT_HIDE_SLEEP:
        yield f"{outside:.0f} min outside those periods are '?'. Check that no sleep lies there."
