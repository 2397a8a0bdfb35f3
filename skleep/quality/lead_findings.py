"""Findings on a lead's signal, apart from its dead epochs."""

from collections.abc import Iterator

import numpy as np

from skleep._base.findings import CHECK, UNUSABLE, Finding
from skleep._base.types import Array
from skleep.hypnogram.stages import SLEEP_STAGES
from skleep.quality.dead_signal import BAND_EDGES
from skleep.quality.gain_step import likeliest_step
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.quality.thresholds import (
    FEATURE_SHIFT,
    FEW_EPOCHS,
    GAIN_STEP,
    GAIN_STEP_SECONDS,
    LITTLE_SLEEP,
    LOW_SFREQ,
    MOST_DAMAGED,
)
from skleep.recordings.channel import Derivation
from skleep.recordings.clock import HOUR
from skleep.recordings.labels import is_other_sensor
from skleep.recordings.ranking import is_far_back

# An epoch is damaged from these shares of its samples.
_CLIPPED_SHARE = 0.02
_BRIDGED_SHARE = 0.1
# Sleep EEG falls by 5 to 25 dB from 8 to 24 Hz, and by 3 to 12 dB from 1 to 3 Hz.
_LOW_PASSED_DB = -30
_HIGH_PASSED_DB = 1
# Being up and about makes an EEG larger too, but by a factor that keeps changing.
_DISTINCT_STEP = 3.5


def signal_findings(lead: LeadQuality, used: Array, model_sfreq: float) -> Iterator[Finding]:
    """Judge a lead in the epochs that it is used for."""
    if lead.is_steady:
        yield Finding(
            lead.source,
            f"{lead.name!r} is as unchanging as noise from start to end, so it is probably no "
            "EEG. Look at its signal, or name another channel.",
            UNUSABLE,
        )
    for what, damaged, remedy in [
        (
            "clipped at the recorder's limits",
            lead.clipped > _CLIPPED_SHARE,
            "Export it with a wider range",
        ),
        ("bridged over missing samples", lead.bridged > _BRIDGED_SHARE, "Review them"),
    ]:
        if (count := np.sum(damaged & used)) > MOST_DAMAGED * used.sum():
            yield Finding(
                lead.source,
                f"{lead.name!r} is {what} in {count} epochs. {remedy}, or try another channel.",
                CHECK,
            )
    sfreq, lenience = float(lead.derivation.active.sfreq), min(1, model_sfreq / LOW_SFREQ.check)
    if sfreq < min(model_sfreq, LOW_SFREQ.check) and lead.derivation.kind == "eeg":
        yield Finding(
            lead.source,
            f"{lead.name!r} is sampled at {sfreq:g} Hz, which is too little bandwidth for the "
            f"model. Export it at {model_sfreq:g} Hz or more, or train a model at its rate.",
            UNUSABLE if sfreq < lenience * LOW_SFREQ.unusable else CHECK,
        )


def other_channel_findings(lead: LeadQuality, scored: Array) -> Iterator[Finding]:
    """Judge a further channel of the model, which has no fallback."""
    dead = scored & ~lead.live
    if dead.sum() > MOST_DAMAGED * scored.sum():
        yield Finding(
            lead.source,
            f"{lead.name!r} is {lead.causes(dead)} in {dead.sum()} of the scored epochs, and the "
            "model reads it. Name another channel, or use a model that does without it.",
            CHECK,
        )


def central_eeg_findings(night: CheckedNight, lead: LeadQuality) -> Iterator[Finding]:
    """Judge a lead for a model that is known to need an unfiltered central or frontal EEG."""
    if is_far_back(night, lead.derivation):
        yield Finding(
            lead.source,
            f"{lead.name!r} is neither central nor frontal, which the model is for. "
            "Review the stages, or train a model on this channel.",
            CHECK,
        )
    yield from filter_findings(lead)


def filter_findings(lead: LeadQuality) -> Iterator[Finding]:
    """Notice an EEG from which a filter has taken what staging needs."""
    if lead.spectra.shape[1] < len(BAND_EDGES) - 1 or not lead.live.any():
        return
    spectrum = np.median(lead.spectra[lead.live], axis=0)
    middle_hz = (BAND_EDGES[:-1] + 1).tolist()
    decibels = dict(zip(middle_hz, 10 * np.log10(spectrum + 1e-30), strict=True))
    for is_filtered, what in [
        (decibels[24] - decibels[8] < _LOW_PASSED_DB, "next to nothing above 20 Hz"),
        (lead.slow_wave_excess < _HIGH_PASSED_DB, "next to no slow waves"),
    ]:
        if is_filtered:
            yield Finding(
                lead.source,
                f"{lead.name!r} holds {what}, which is too little bandwidth for the model. "
                "Export it without filters, or with none inside 0.3-35 Hz.",
                CHECK,
            )


def gain_findings(
    night: CheckedNight, lead: LeadQuality, used: Array, asleep: Array
) -> Iterator[Finding]:
    """Judge the epochs that a lead stages, and its sleep alone, in which a step shows better.

    The sleep does not do for both, as a model takes a higher gain for wake.
    """
    for epochs in (used, used & asleep):
        step = likeliest_step(lead.spectra[epochs], round(GAIN_STEP_SECONDS / night.epoch_duration))
        is_large = step and max(step.factor, 1 / step.factor) > GAIN_STEP
        if step and is_large and step.distinctness > _DISTINCT_STEP:
            first, last = night.onsets[epochs][[step.first, step.stop - 1]] / HOUR
            yield Finding(
                lead.source,
                f"the gain of {lead.name!r} seems to change: from {first:.1f} to {last:.1f} h "
                f"after the start it is {step.factor:.2g} times as large as elsewhere. Name "
                "another channel, or use model='robustsleepnet', which scales every 10 min anew.",
                CHECK,
            )
            return


def shift_findings(lead: LeadQuality, distance: float | None) -> Iterator[Finding]:
    """Judge how far a lead's features lie from the model's training data."""
    if distance is not None and distance > FEATURE_SHIFT.check:
        yield Finding(
            lead.source,
            f"the features of {lead.name!r} lie {distance:.1f} standard deviations from the "
            "model's training data. Check the channel, its unit and its filters.",
            UNUSABLE if distance > FEATURE_SHIFT.unusable else CHECK,
        )


def length_findings(night: CheckedNight, stages: Array) -> Iterator[Finding]:
    """Judge the number of stages from a model that scales each epoch by the rest of its night."""
    count, asleep = len(stages), np.isin(stages, SLEEP_STAGES).sum()
    minutes = night.epoch_duration / 60
    if 0 < count < FEW_EPOCHS.check:
        yield Finding(
            night.name,
            f"{count * minutes:g} min of signal is too short for a model that judges each epoch "
            "against its whole night to be sure of N3 and REM. Review those, or score the whole "
            "recording if there is more.",
            UNUSABLE if count < FEW_EPOCHS.unusable else CHECK,
        )
    elif 0 < asleep < LITTLE_SLEEP:
        yield Finding(
            night.name,
            f"{asleep * minutes:g} min of sleep is too short for a model that judges each epoch "
            "against the rest of its sleep. Review the stages.",
            CHECK,
        )


def no_eeg_findings(lead: LeadQuality) -> Iterator[Finding]:
    """Judge the main lead of a model that is for EEG."""
    if is_no_eeg(lead.derivation):
        yield Finding(
            lead.source,
            f"the model is for EEG, and {lead.name!r} is none, so distrust the "
            "result: it is not an EEG channel. Name an EEG with channels= or --channels.",
            UNUSABLE,
        )


def is_no_eeg(derivation: Derivation) -> bool:
    """Tell whether a channel is known to be something else. An unknown name is not."""
    active = derivation.active
    if derivation.kind != "misc":
        return derivation.kind != "eeg"
    return is_other_sensor(active.name) or active.kind == "misc"
