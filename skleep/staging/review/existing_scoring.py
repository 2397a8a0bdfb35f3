"""Lay an existing scoring on its recording's epochs, and settle who gave each stage."""

from os import PathLike
from typing import Any

import numpy as np

from skleep._base.errors import InputError, warn
from skleep._base.types import Array
from skleep.datasets.alignment import onsets_in
from skleep.hypnogram.formats.lights import shifted_switches
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_hypnogram
from skleep.hypnogram.stages import MODEL, PERSON, UNSCORED, StageSet
from skleep.recordings.clock import shifted
from skleep.recordings.recording import Recording
from skleep.staging.models.stager import Stager, epoch_duration_of

# Probabilities are written with six decimals.
_A_TIE = 1e-5
# Fewer epochs than this, at the ends of a scoring, are not worth a word.
_WORTH_A_WARNING = 3


def placed_scoring(
    source: Any,
    recording: Recording,
    stager: Stager,
    *,
    offset: float | None,
    scored_by: str | None,
    name: str | None = None,
) -> Hypnogram:
    """Return a stage and a scorer for every epoch that the scoring's grid has in the recording.

    Epochs that the scoring leaves open are a model's "?".
    """
    name = name or (str(source) if isinstance(source, str | PathLike) else "The scoring")
    epoch = epoch_duration_of(stager)
    scoring = (
        source if isinstance(source, Hypnogram) else read_hypnogram(source, epoch_duration=epoch)
    )
    if scoring.epoch_duration != epoch:
        raise InputError(
            f"{name}: its epochs last {scoring.epoch_duration:g} s, and the model's {epoch:g} s. "
            "Give a model that was trained on epochs of that length."
        )
    stage_set = _shared_set(scoring, stager.stage_set, name)
    onsets = onsets_in(recording, scoring, offset, name)
    first = round(float(onsets[0]) % epoch, 3) % epoch
    count = int((recording.duration - first) / epoch + 1e-6)
    places = np.rint((onsets - first) / epoch).astype(int)
    inside = (places >= 0) & (places < count)
    if not inside.any():
        raise InputError(
            f"{name}: none of its epochs lies within {recording}. Check the pair, and the offset."
        )

    def spread(values: Array, blank: Any) -> Array:
        out = np.full((count, *values.shape[1:]), blank, object if isinstance(blank, str) else None)
        out[places[inside]] = values[inside]
        return out

    keeps_probabilities = scoring.stage_set == stage_set and scored_by != PERSON
    probabilities = scoring.probabilities if keeps_probabilities else None
    placed = Hypnogram(
        spread(scoring.stages, UNSCORED),
        start=shifted(recording.start, first),
        epoch_duration=epoch,
        probabilities=None if probabilities is None else spread(probabilities.to_numpy(), np.nan),
        offset=first,
        n_stages=len(stage_set),
    )
    by_person, reviewed = _provenance(scoring, scored_by, name)
    placed.scored_by = np.where(spread(by_person, False), PERSON, MODEL)
    placed.reviewed, placed._origin = spread(reviewed, False), scoring._origin
    placed._switches = shifted_switches(scoring._switches, onsets[0] - scoring.onsets[0])
    if scoring.scored_by is None:
        _warn_of_open_epochs(placed, name)
    return placed


def scored_span(stages: Array) -> Array:
    """A "?" between stages is a decision. Those at the ends have not been come to."""
    staged = stages != UNSCORED
    return (np.cumsum(staged) > 0) & (np.cumsum(staged[::-1])[::-1] > 0)


def _shared_set(scoring: Hypnogram, models: StageSet, name: str) -> StageSet:
    """The model's stages can be merged to the scoring's, but a person's must stay as they are."""
    if scoring.n_stages <= len(models):
        return scoring.stage_set
    if set(scoring) <= {*models, UNSCORED}:
        return models
    raise InputError(
        f"{name}: it has finer stages than the model's {', '.join(models)}. Give another model, "
        f"or read it with n_stages={len(models)} or --n-stages."
    )


def _provenance(scoring: Hypnogram, scored_by: str | None, name: str) -> tuple[Array, Array]:
    """Return which epochs are a person's, and which have been reviewed."""
    nothing = np.zeros(len(scoring), bool)
    reviewed = nothing if scoring.reviewed is None else scoring.reviewed
    if scored_by == PERSON or (scored_by is None and scoring.scored_by is None):
        return scored_span(scoring.stages) | reviewed, reviewed
    by_person = reviewed if scoring.scored_by is None else (scoring.scored_by == PERSON) | reviewed
    if scored_by == MODEL:
        return by_person, reviewed
    edited = _against_their_probabilities(scoring) & ~by_person
    if edited.any():
        warn(
            f"{name}: in {edited.sum()} of its epochs the stage is not the likeliest. Those are "
            "kept as a person's edits. If a model gave them, give scored_by='model' or "
            "--scored-by model."
        )
    return by_person | edited, reviewed | edited


def _against_their_probabilities(scoring: Hypnogram) -> Array:
    if scoring.probabilities is None or scoring.confidence is None:
        return np.zeros(len(scoring), bool)
    highest = np.nan_to_num(scoring.probabilities.to_numpy().max(1))
    is_guess = (scoring.stages != UNSCORED) & (highest == 0)
    return (np.nan_to_num(scoring.confidence) < highest - _A_TIE) | is_guess


def _warn_of_open_epochs(placed: Hypnogram, name: str) -> None:
    is_open = (placed.stages == UNSCORED) & (placed.scored_by == MODEL) & placed.in_bed
    if is_open.sum() >= _WORTH_A_WARNING:
        warn(
            f"{name}: it leaves {is_open.sum()} of the recording's {len(placed)} epochs open, and "
            "the model stages those. If they are not the night, set the lights."
        )
