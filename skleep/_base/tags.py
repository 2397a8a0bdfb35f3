"""What estimators declare of themselves, gathered over a model and all that it holds."""

import inspect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.compose import ColumnTransformer
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import FeatureUnion, Pipeline
from sklearn.utils import get_tags


@dataclass(frozen=True)
class StagingTags:
    """An estimator declares these as `_staging_tags`. A whole has the tags of any of its parts."""

    # A `ChannelRequest` for each fitted step that reads recordings.
    reads: tuple[Any, ...] = ()
    # The kinds of channel, such as "eog", that it also reads where a recording has them.
    optional_kinds: tuple[str, ...] = ()
    # The columns of the epoch table that it selects by name or place.
    columns: tuple[str, ...] = ()
    # For each part that cannot score live, a phrase such as "NightContext needs the whole night".
    why_not_live: tuple[str, ...] = ()
    # Fingerprints of the recordings that it was fitted on, as far as it knows them.
    trained_on: tuple[str, ...] = ()
    # Whether it judges each epoch against the rest of its night.
    scales_by_night: bool = False
    # Whether `fit` needs the subject of each row to be at its best.
    uses_subjects: bool = False
    # Whether it holds a model that was fitted beforehand, and stays so in a clone.
    is_pretrained: bool = False
    # Whether `fit` learns no more than the layout of its input; None if it does not say.
    # A whole has this only if all its steps do.
    learns_nothing: bool | None = None


def staging_tags(estimator: Any) -> StagingTags:
    """Return the tags of an estimator, with those of all its parts."""
    gathered = joined(map(_declared, parts_of(estimator)))
    trained_on = (*gathered.trained_on, *training_recordings(estimator))
    return replace(gathered, trained_on=trained_on, learns_nothing=learns_nothing(estimator))


def training_recordings(estimator: Any) -> list[str]:
    """Return the fingerprints that any of its parts keeps in `trained_on_`."""
    kept = (getattr(part, "__dict__", {}).get("trained_on_", ()) for part in parts_of(estimator))
    return sorted({fingerprint for fingerprints in kept for fingerprint in fingerprints})


def joined(tags: Iterable[StagingTags]) -> StagingTags:
    """Return the tags of a whole, given those of its parts."""
    parts, whole = list(tags), dict[str, Any]()
    for field in fields(StagingTags):
        values = [getattr(part, field.name) for part in parts]
        if field.default == ():
            whole[field.name] = tuple(dict.fromkeys(item for value in values for item in value))
        elif field.default is False:
            whole[field.name] = any(values)
    return StagingTags(**whole)


def learns_nothing(estimator: Any) -> bool | None:
    """Tell whether `fit` learns no more than the layout of its input; None if a step won't say."""
    if estimator is None or isinstance(estimator, str | FrozenEstimator):
        return True
    if isinstance(estimator, Pipeline | FeatureUnion):
        steps = estimator.steps if isinstance(estimator, Pipeline) else estimator.transformer_list
        answers = {learns_nothing(step) for _, step in steps}
        return None if None in answers else all(answers)
    if hasattr(type(estimator), "_staging_tags"):
        return estimator._staging_tags.learns_nothing
    if isinstance(estimator, BaseEstimator) and not get_tags(estimator).requires_fit:
        return True
    return False if type(estimator).__module__.startswith("sklearn.") else None


def parts_of(estimator: Any) -> list[Any]:
    """Return an estimator and every estimator inside it, in the order of their attributes.

    Where a part has been fitted, that is given in place of the template that it was cloned from.
    An estimator with `_covers_parts` answers for what it holds, and is not looked into.
    """
    seen: dict[int, Any] = {}

    def walk(thing: Any) -> Iterator[Any]:
        if isinstance(thing, str | int | float | type | None) or id(thing) in seen:
            return
        seen[id(thing)] = thing
        if _is_estimator(thing):
            yield thing
        for inner in _held_by(thing):
            yield from walk(inner)

    return list(walk(estimator))


def _is_estimator(thing: Any) -> bool:
    return any(hasattr(type(thing), name) for name in ("fit", "transform", "predict_proba"))


def _held_by(thing: Any) -> Iterable[Any]:
    if isinstance(thing, list | tuple):
        return thing
    if isinstance(thing, dict):
        return thing.values()
    if inspect.ismethod(thing):
        return [thing.__self__]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if not _is_estimator(thing) or getattr(type(thing), "_covers_parts", False):
        return []
    state = getattr(thing, "__dict__", {})
    if "best_estimator_" in state:
        return [state["best_estimator_"]]
    return [value for name, value in state.items() if f"{name}_" not in state]


def _declared(part: Any) -> StagingTags:
    """Return one part's own tags. scikit-learn's estimators say these things in their own ways."""
    if isinstance(part, FrozenEstimator):
        return StagingTags(is_pretrained=not learns_nothing(part.estimator))
    if isinstance(part, ColumnTransformer):
        return StagingTags(columns=_selected_columns(part))
    return part._staging_tags if hasattr(type(part), "_staging_tags") else StagingTags()


def _selected_columns(selector: ColumnTransformer) -> tuple[str, ...]:
    """Return the columns that a fitted one uses, if it was fitted on an epoch table."""
    names = list(getattr(selector, "feature_names_in_", []))
    if "recording" not in names:
        return ()
    places = selector._transformer_to_input_indices
    used = [name for name, step, _ in selector.transformers_ if step != "drop"]
    return tuple(names[place] for name in used for place in places[name])
