"""Bring a night to where its review begins: as the command says, or as its journal remembers."""

import copy
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from skleep._base.errors import InputError, collected_warnings, warn
from skleep._base.files import path_from
from skleep.hypnogram.hypnogram import Hypnogram
from skleep.hypnogram.reading import read_with
from skleep.quality.verdict import judge
from skleep.recordings.identity import journal_fingerprint
from skleep.recordings.opening import open_recording
from skleep.recordings.recording import Recording
from skleep.review_app.journal import SUFFIX, Journal, stored_scoring, stored_stages
from skleep.review_app.night_options import NightOptions
from skleep.review_app.outputs import ReviewOutputs
from skleep.review_app.settings import NightFiles, Settings
from skleep.staging.models.model_file import ModelFile, loaded_stager
from skleep.staging.review.existing_scoring import placed_scoring
from skleep.staging.review.reviewed_night import BlindNight, ReviewedNight
from skleep.staging.review.state import ReviewState, scored_for_review
from skleep.staging.scoring import ScoredRecording


class Beginning(NamedTuple):
    # Before any action.
    state: ReviewState
    # With the saved actions, and in the present format.
    journal: Journal
    # For the page and the report; None in a blind review.
    model_title: str | None


def journal_path(night: NightFiles, settings: Settings) -> Path:
    return settings.folder / f"{night.stem}{SUFFIX}"


def options_for(night: NightFiles, settings: Settings, saved: Journal | None) -> NightOptions:
    given = settings.options_of(night)
    if saved is None:
        return given
    if saved.options is None:
        return given.as_in_format_1(saved.settings)
    return NightOptions(**saved.options)


def begin(night: NightFiles, settings: Settings, saved: Journal | None) -> Beginning:
    path, recording = journal_path(night, settings), open_recording(night.recordings)
    fingerprint, options = journal_fingerprint(recording.files), options_for(night, settings, saved)
    if saved is not None:
        _check_continues(path, saved, fingerprint, settings)
        _warn_of_unused_options(path, options, settings.options_of(night))
    model = _model_for(path, options, settings)
    staged = None if saved is None else saved.staged_scoring()
    if staged is None:
        options = options.with_model(model, settings.folder)
    earlier = _earlier_scoring(night, recording, settings, model, saved)
    stager, reading = loaded_stager(model), options.score_options
    scored = scored_for_review(recording, stager, options.model_name, reading, earlier)
    if staged is not None:
        scored = _with_stages(scored, staged, path)
    blind = settings.blind if saved is None else saved.blind
    reviewed = BlindNight(scored) if blind else ReviewedNight(scored, earlier)
    start = reviewed.start
    start._origin = start._origin._replace(reviewed_by=saved.scorer if saved else settings.scorer)
    fresh = Journal(
        recordings=[path_from(settings.folder, file) for file in night.recordings],
        fingerprint=fingerprint,
        grid=[len(start), start.epoch_duration, list(start.stage_set)],
        settings=options.described,
        scoring=None if earlier is None else stored_scoring(earlier),
        options=asdict(options),
        staged=None if blind else stored_stages(scored.hypnogram),
        scorer=settings.scorer,
        blind=blind,
    )
    if saved is not None:
        if saved.grid != fresh.grid:
            raise _other_grid(path, saved.settings)
        fresh = replace(
            saved, recordings=fresh.recordings, options=fresh.options, staged=fresh.staged
        )
    title = None if blind else _title(options, earlier)
    return Beginning(ReviewState.begin(reviewed, reading), fresh, title)


def _check_continues(path: Path, saved: Journal, fingerprint: str, settings: Settings) -> None:
    if saved.fingerprint != fingerprint:
        raise InputError(
            f"{path}: it is the review of another recording, which was at "
            f"{saved.recordings[0]}. Give another --out."
        )
    if settings.blind and not saved.blind:
        raise InputError(
            f"{path}: it was begun with the model in view. Leave out --blind to continue it, or "
            "give another --scorer or --out."
        )


def _warn_of_unused_options(path: Path, kept: NightOptions, given: NightOptions) -> None:
    if unused := given.beyond(kept):
        warn(
            f"{path}: it keeps the options that it began with, {kept.described}, and not "
            f"{', '.join(unused)}. Move the lights on the page, or begin anew in another --out."
        )


def _model_for(path: Path, options: NightOptions, settings: Settings) -> ModelFile:
    given = settings.model
    if options.version and given.checksum.startswith(options.version):
        return replace(given, stage_names=_names_of(options))
    try:
        # What a model file may hold is the command's to say, and never a journal's.
        return ModelFile.of(options.source(settings.folder), _names_of(options), given.trusted)
    except InputError as error:
        warn(
            f"{path}: it began with {options.title}, and {given.title} stands in, since that "
            f"cannot be loaded. Your stages stay, but the rest may change with your next key. "
            f"Give that model with --model. {error}"
        )
        return given


def _names_of(options: NightOptions) -> tuple[tuple[int, str], ...] | None:
    return tuple((label, name) for label, name in options.stage_names or ()) or None


def _earlier_scoring(
    night: NightFiles,
    recording: Recording,
    settings: Settings,
    model: ModelFile,
    saved: Journal | None,
) -> Hypnogram | None:
    def placed(file: Path) -> Hypnogram:
        return placed_scoring(
            read_with(file, settings.reading),
            recording,
            loaded_stager(model),
            offset=settings.offset,
            scored_by=settings.scored_by,
            name=str(file),
        )

    given = night.scoring
    if saved is None:
        return None if given is None else placed(given)
    outputs = ReviewOutputs(settings.folder, night.stem, saved.identity, overwrite=False)
    if given is not None and not outputs.holds(given):
        with collected_warnings():
            is_the_same = saved.began_with(placed(given))
        if not is_the_same:
            raise InputError(
                f"{journal_path(night, settings)}: this review did not begin with {given} as it "
                "now reads. Leave out --scoring to continue it, or give another --out to begin "
                "anew."
            )
    return saved.earlier_scoring()


def _with_stages(scored: ScoredRecording, staged: Hypnogram, path: Path) -> ScoredRecording:
    hypnogram, staging = copy.copy(scored.hypnogram), scored.staging
    if (len(staged), staged.stage_set) != (len(hypnogram), hypnogram.stage_set):
        raise _other_grid(path, "the model that it began with")
    hypnogram.stages, hypnogram.probabilities = staged.stages, staged.probabilities
    periods = judge(hypnogram, staging.main_lead, staging.findings, staging.misses_early_rem)
    return replace(scored, hypnogram=hypnogram, periods=periods)


def _other_grid(path: Path, origin: str) -> InputError:
    return InputError(
        f"{path}: it has other epochs or stages, from {origin}. "
        "Give the same files and model, or another --out."
    )


def _title(options: NightOptions, earlier: Hypnogram | None) -> str:
    if earlier is not None and np.any(earlier._model_labelled):
        return f"the model of the earlier scoring, and {options.title}"
    return options.title
