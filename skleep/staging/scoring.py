"""Score one night."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from skleep._base.errors import InputError, collected_warnings, warn
from skleep._base.types import Array
from skleep.datasets.table import epoch_table
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import UNSCORED, StageSet
from skleep.preprocessing.dead_signal import dead_epochs
from skleep.preprocessing.epocher import Channels
from skleep.recordings.channels import pick_channels
from skleep.recordings.derivations import Derivation
from skleep.recordings.held import HeldRecording
from skleep.recordings.opening import open_recording
from skleep.staging.leads import substitutions
from skleep.staging.stager import Stager, resolve_stager


@dataclass(frozen=True)
class ScoredRecording:
    """A hypnogram, with what it was made from."""

    hypnogram: Hypnogram
    recording: HeldRecording
    picks: list[Derivation]
    unit: str | None


def score(
    recording: Any,
    *,
    model: Any = None,
    channels: Channels = None,
    unit: str | None = None,
    stage_names: StageNames = None,
    trusted: Iterable[Any] = (),
) -> Hypnogram:
    """Stage a night. Flat, disconnected and unrecorded epochs are "?".

    The bundled model takes one frontal or central EEG, at any gain and polarity. It learned from
    healthy adults: distrust it on children, on patients, on recordings under an hour, and on
    rates below 60 Hz.

    Parameters
    ----------
    recording : path or mne.io.Raw
    model : path or fitted estimator, optional
        Any classifier of the epoch table that reads through `EDFEpocher`, such as a recipe, or
        a vote, stack, calibration or search of those. The bundled model by default.
    channels : str or list, optional
        To read in place of the model's own, matched by type and then by order. A one-channel
        model that is given several EEG channels averages over them.
    unit : "V", "mV", "uV" or "nV", optional
        Overrides the header's unit.
    stage_names : list or dict, optional
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the model's own.
    trusted : list, optional
        For a model file, as in `load_model`.

    Returns
    -------
    Hypnogram
        In the model's own set of stages and length of epoch.

    Examples
    --------
    >>> from skleep import simulate_nights
    >>> [(recording, _)] = simulate_nights("nights", n_subjects=1, hours=1)
    >>> score(recording).probabilities.shape
    (120, 5)
    """
    stager = resolve_stager(model, stage_names, trusted)
    return score_recording(recording, stager, channels, unit).hypnogram


def score_recording(
    source: Any, stager: Stager, channels: Channels, unit: str | None
) -> ScoredRecording:
    recording = HeldRecording(open_recording(source))
    for problem in recording.problems:
        warn(f"{recording}: {problem}.")
    duration = stager.epoch_duration
    onsets = np.arange(int(recording.duration / duration + 1e-6)) * duration
    if len(onsets) == 0:
        raise InputError(
            f"{recording}: it lasts {recording.duration:g} s, less than one epoch of "
            f"{duration:g} s. Give a longer recording."
        )
    results, picks = [], list[Derivation]()
    for substitutes in substitutions(stager.needs.montages, recording, channels):
        recording.substitute(substitutes, unit)
        montages = [recording.redirect(montage) for montage in stager.needs.montages]
        # The steps that read will warn of a missing channel themselves.
        with collected_warnings():
            own = [
                pick for montage in montages for pick in pick_channels(recording, montage) if pick
            ]
        eeg = next((pick for pick in own if pick.kind == "eeg"), own[0])
        live = ~dead_epochs(recording, eeg, montages[0].unit, onsets, duration)
        recording.hide(onsets[~live])
        results.append(_stage(stager, recording, onsets, live))
        picks += dict.fromkeys(own)
    recording.substitute({}, None)
    stages, probabilities = results[0] if len(results) == 1 else _average(results, stager.stage_set)
    _warn_if_mostly_dead(recording, stages)
    hypnogram = Hypnogram(
        stages,
        start=recording.start,
        epoch_duration=duration,
        probabilities=probabilities,
        offset=0.0,
        n_stages=len(stager.stage_set),
    )
    return ScoredRecording(hypnogram, recording, picks, montages[0].unit)


def _stage(
    stager: Stager, recording: HeldRecording, onsets: Array, live: Array
) -> tuple[Array, Array | None]:
    stages = np.full(len(onsets), UNSCORED, object)
    table = np.full((len(onsets), len(stager.stage_set)), np.nan)
    if live.any():
        rows = epoch_table(recording, onsets[live], stager.epoch_duration)
        stages[live], probabilities = stager.predict(rows)
        if probabilities is None:
            return stages, None
        table[live] = probabilities
        table[stages == UNSCORED] = np.nan
    return stages, table


def _average(results: list[tuple[Array, Array | None]], stage_set: StageSet) -> tuple[Array, Array]:
    names = np.array(stage_set)
    votes = [s[:, None] == names if p is None else np.nan_to_num(p) for s, p in results]
    total = np.sum(votes, axis=0, dtype=float)
    weight = total.sum(1, keepdims=True)
    stages = np.where(weight[:, 0] > 0, names[total.argmax(1)], UNSCORED)
    return stages, total / np.where(weight > 0, weight, np.nan)


def _warn_if_mostly_dead(recording: HeldRecording, stages: Array) -> None:
    unscored = int(np.sum(stages == UNSCORED))
    if unscored > len(stages) / 2:
        warn(
            f"{recording}: {unscored} of {len(stages)} epochs are flat, disconnected or missing, "
            "and are left '?'. Try another channel."
        )
