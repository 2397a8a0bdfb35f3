"""What `train` and `evaluate` share: the nights and the stagers."""

from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from skleep._base.errors import InputError
from skleep._base.files import cache_folder
from skleep._base.parameters import set_everywhere
from skleep.cli.output import UsageError, say
from skleep.cli.reading import reading_arguments
from skleep.datasets.loading import epochs_of
from skleep.datasets.table import model_labelled_rows, warn_if_model_labelled
from skleep.hypnogram.formats.runs import ReadOptions
from skleep.recipes.making import make_recipe
from skleep.recordings.channels import best_eeg
from skleep.recordings.opening import open_recording
from skleep.staging.fine_tuning import FineTunedStager
from skleep.staging.models.loading import estimator_within, stager_of
from skleep.staging.models.names import ModelSource, members_of
from skleep.staging.pretrained import PretrainedStager
from skleep.weights.sources import is_robustsleepnet


def load_nights(arguments: Namespace, picks_eeg: bool) -> tuple[Any, Any, Any]:
    X, y, groups = epochs_of(
        arguments.folder,
        ReadOptions(**reading_arguments(arguments)),
        trim_wake=arguments.trim_wake,
        offset=arguments.offset,
        skip_unpaired=arguments.skip_unpaired,
        ignore_lights=arguments.ignore_lights,
    )
    if arguments.skip_model_labelled:
        by_person = ~model_labelled_rows(X)
        if not by_person.any():
            raise InputError(
                f"{arguments.folder}: all its stages are model-labelled. Give a person's scorings, "
                "or review some epochs with skleep review."
            )
        X, y, groups = X[by_person], y[by_person], groups[by_person]
    warn_if_model_labelled(X)
    recordings = X["recording"].unique()
    say(f"{len(X):,} epochs in {len(recordings)} nights of {len(np.unique(groups))} subjects")
    if picks_eeg and arguments.channels is None:
        picked = Counter(best_eeg(open_recording(path)).name for path in recordings)
        listed = ", ".join(f"{name} ({count} nights)" for name, count in picked.items())
        say(f"No --channels given; using the best EEG: {listed}")
    return X, y, groups


def recipe_of(name: str, arguments: Namespace, **params: Any) -> Any:
    _check_device(arguments.device)
    recipe = make_recipe(
        name,
        channels=arguments.channels,
        unit=arguments.unit,
        clean=arguments.clean,
        cache=False if arguments.no_cache else cache_folder(True),
        cache_gb=arguments.cache_gb,
        n_jobs=arguments.jobs,
        device=arguments.device,
        random_state=arguments.seed,
        **params,
    )
    return set_everywhere(recipe, "n_workers", arguments.workers)


def fine_tuned(source: ModelSource, arguments: Namespace) -> Any:
    """RobustSleepNet's weights are trained. Any other model gets a correction of its output."""
    if not is_robustsleepnet(source):
        return pretrained_stager(FineTunedStager, source, arguments)
    return recipe_of("network", arguments, network__start=source)


def _check_device(device: str) -> None:
    """Now, and not after the nights have been read."""
    if device == "cpu":
        return
    from skleep.classifiers.devices import training_device

    try:
        training_device(device)
    except ValueError as error:
        raise UsageError(f"--device: {error}") from error


def pretrained_stager(
    kind: type[PretrainedStager] | type[FineTunedStager], source: ModelSource, arguments: Namespace
) -> Any:
    """Return such a stager, having checked now that its model loads and stages recordings."""
    names = None if arguments.stage_names is None else dict(arguments.stage_names)
    estimator = estimator_within(source, arguments.trusted)
    stager_of(source, estimator, names)
    return kind(
        _with_files_loaded(source, estimator),
        arguments.channels,
        unit=arguments.unit,
        clean=arguments.clean,
        stage_names=names,
    )


def _with_files_loaded(source: ModelSource, estimator: Any) -> Any:
    """So that the result depends neither on a model's file nor on its path."""
    if isinstance(source, tuple):
        return list(map(_with_files_loaded, members_of(source), estimator))
    return estimator if isinstance(source, Path) else source
