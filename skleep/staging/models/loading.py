"""What a `model` argument stands for."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

from skleep._base.errors import InputError, quoted
from skleep.hypnogram.stage_labels import StageNames, stage_names_of
from skleep.persistence.archive import load_model
from skleep.recordings.identity import SLEEP_EDF_CASSETTE
from skleep.staging.models.bundled import bundled_model, is_bundled_model
from skleep.staging.models.ensemble import ensemble_of
from skleep.staging.models.estimator import estimator_stager
from skleep.staging.models.function import function_stager
from skleep.staging.models.names import BUNDLED, MODEL_NAMES, YASA, is_model_name, members_of
from skleep.staging.models.robustsleepnet import RobustSleepNetStager, load_checkpoints
from skleep.staging.models.stager import Stager
from skleep.staging.models.yasa import yasa_stager
from skleep.staging.models.yasa_ensemble import YasaEnsemble
from skleep.weights.conversion import checksum_of
from skleep.weights.sources import is_robustsleepnet


def load_stager(model: Any, stage_names: StageNames = None, trusted: Iterable[Any] = ()) -> Stager:
    """Return the stager for None, a name, a path, a fitted estimator, a function, or a list."""
    return stager_of(model, estimator_within(model, trusted), stage_names)


def estimator_within(model: Any, trusted: Iterable[Any] = ()) -> Any:
    """Return what a model has learned, in a form that can be saved.

    That is the fitted estimator that it is or includes, RobustSleepNet's checkpoints, None for
    YASA or a function, or a list of those for an ensemble.
    """
    if members := members_of(model):
        trusted = tuple(trusted)
        return [estimator_within(member, trusted) for member in members]
    if is_robustsleepnet(model):
        return load_checkpoints(model)
    if model is None or is_model_name(model):
        return None if model == YASA else bundled_model()
    if isinstance(model, str | PathLike):
        if str(model).isalpha() and not Path(model).exists():
            raise InputError(
                f"{model}: there is no such file, and no model of that name. Give one of "
                f"{quoted(MODEL_NAMES)}, or a file from skleep train."
            )
        return load_model(model, trusted=trusted)
    return None if callable(model) and not hasattr(model, "fit") else model


def stager_of(
    model: Any, estimator: Any, stage_names: StageNames = None, *, own_names_first: bool = False
) -> Stager:
    """Like `load_stager`, given the model's `estimator_within`."""
    if members := members_of(model):
        return ensemble_of(
            stager_of(member, learned, stage_names, own_names_first=own_names_first)
            for member, learned in zip(members, estimator, strict=True)
        )
    if is_robustsleepnet(model):
        return RobustSleepNetStager(estimator)
    if model is None or is_model_name(model):
        if model == YASA:
            return yasa_stager()
        bundled = _bundled_stager(estimator)
        return bundled if model in (None, BUNDLED) else YasaEnsemble((bundled, yasa_stager()))
    if estimator is None:
        return function_stager(model)
    # A subclass may predict in its own way, and is then run as any estimator is.
    if "_stager" in vars(type(estimator)):
        return estimator._stager()
    if own_names_first:
        stage_names = stage_names_of(estimator) or stage_names
    source = str(model) if isinstance(model, str | PathLike) else "The model"
    return estimator_stager(estimator, source, stage_names)


def identity_of(model: Any, estimator: Any) -> Hashable:
    """Return a key to remember a ready-made model's results by, and None for any other model."""
    if members := members_of(model):
        keys = tuple(map(identity_of, members, estimator))
        return None if None in keys else keys
    if is_robustsleepnet(model):
        return model, *map(checksum_of, estimator.values())
    # A saved stager may hold an earlier release's bundled model.
    is_current = is_model_name(model) and (model == YASA or is_bundled_model(estimator))
    return model if is_current else None


@lru_cache(maxsize=2)
def _bundled_stager(estimator: Any) -> Stager:
    """Add what is known of the bundled model. A saved model may hold an earlier release's."""
    stager = estimator_stager(estimator, "The bundled model")
    # Its training nights needed no cleaning.
    reads = tuple(replace(request, cleans=True) for request in stager.tags.reads)
    tags = replace(stager.tags, reads=reads, trained_on=(SLEEP_EDF_CASSETTE,))
    return replace(stager, tags=tags, expects_central_eeg=True, misses_early_rem=True)
