"""The names of the ready-made models. The command line reads this, so it imports little."""

from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

from skleep.weights.sources import ACCURATE, ROBUSTSLEEPNET, is_robustsleepnet

BUNDLED, YASA, ENSEMBLE = "bundled", "yasa", "ensemble"
# The bundled model for live scoring, which `score` does not take.
CAUSAL = "causal"
_TITLES = {
    BUNDLED: "the bundled model",
    ENSEMBLE: "the ensemble of the bundled model and YASA",
    YASA: "YASA",
    ACCURATE: "the ensemble of the bundled model and RobustSleepNet",
    ROBUSTSLEEPNET: "RobustSleepNet",
}
MODEL_NAMES = tuple(_TITLES)
# Between the members of an ensemble on the command line, where a comma lists models to compare.
JOINER = "+"
# A model on the command line: a name, a file, or an ensemble of those.
ModelSource: TypeAlias = "str | Path | tuple[ModelSource, ...]"


def is_model_name(model: Any) -> bool:
    return isinstance(model, str) and (model in MODEL_NAMES or is_robustsleepnet(model))


def members_of(model: Any) -> list[Any]:
    """Return the models of a list or of "accurate", and nothing for any other model.

    >>> members_of(["accurate", "yasa"])
    ['bundled', 'robustsleepnet', 'yasa']
    """
    if not isinstance(model, list | tuple):
        return [BUNDLED, ROBUSTSLEEPNET] if is_model_name(model) and model == ACCURATE else []
    if not model:
        raise ValueError("model is an empty list. Give the models of the ensemble in it.")
    return [member for one in model for member in members_of(one) or [one]]


def name_or_path(model: Any) -> Any:
    """A model file of such a name comes first, as it did before there were names."""
    if isinstance(model, list | tuple):
        return tuple(map(name_or_path, model))
    return Path(model) if is_model_name(model) and Path(model).is_file() else model


def title_of(source: ModelSource) -> str:
    if isinstance(source, tuple):
        return f"the ensemble of {' and '.join(map(title_of, source))}"
    if isinstance(source, Path):
        return source.name
    name, _, checkpoint = source.partition(":")
    return f"{_TITLES[name]}'s checkpoint {checkpoint}" if checkpoint else _TITLES[name]


def as_typed(source: ModelSource) -> str:
    """Spell a model as the command line takes it."""
    return JOINER.join(map(as_typed, source)) if isinstance(source, tuple) else str(source)


def short_name(model: Any) -> str:
    """Name any model for a table, without the folders of its file."""
    if isinstance(model, list | tuple):
        return JOINER.join(map(short_name, model))
    if isinstance(model, str | PathLike):
        return Path(model).name
    return BUNDLED if model is None else getattr(model, "__name__", type(model).__name__)
