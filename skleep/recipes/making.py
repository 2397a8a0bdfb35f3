"""Build a recipe by name."""

from importlib import import_module
from typing import Any

from sklearn.pipeline import Pipeline

from skleep._base.errors import check_choice, quoted
from skleep._base.types import FilePath
from skleep.classifiers.seeding import seeded_clone
from skleep.preprocessing.epocher import Channels
from skleep.recipes.names import RECIPES
from skleep.recipes.reading import NightReading

_WITH_A_PRESET = ("cascade", "bidirectional")


def make_recipe(
    name: str,
    *,
    preset: str | None = None,
    channels: Channels = None,
    unit: str | None = None,
    cache: bool | FilePath = False,
    n_jobs: int | None = None,
    random_state: int | None = None,
    **params: Any,
) -> Pipeline:
    """Return an unfitted pipeline from the epoch table to stages.

    Parameters
    ----------
    name : str
        "sequence", our best; "causal", for `LiveScorer`; or a published system: "cascade",
        "bidirectional", "hht", "artifact-bank", "ranked" or "autoencoder".
    preset : {"published"}, optional
        For "cascade" and "bidirectional": train with every setting that the papers give. That
        is several times slower.
    channels, unit
        As in `EDFEpocher`.
    cache, n_jobs
        As in `PerNight`.
    random_state : int, optional
        Seeds every step.
    **params
        Passed to the pipeline's `set_params`.

    Examples
    --------
    >>> pipeline = make_recipe("cascade", channels="Fpz-Cz", front__filter__h_freq=30)
    >>> list(pipeline.named_steps)
    ['front', 'scale', 'cascade']
    """
    check_choice("name", name, RECIPES)
    module = import_module(f"skleep.recipes.{RECIPES[name].module}")
    build = getattr(module, name.replace("-", "_"))
    pipeline = build(NightReading(channels=channels, unit=unit, cache=cache, n_jobs=n_jobs))
    if preset is not None:
        _apply_preset(pipeline, name, preset)
    return seeded_clone(pipeline.set_params(**params), random_state)


def _apply_preset(pipeline: Pipeline, name: str, preset: str) -> None:
    check_choice("preset", preset, (None, "published"))
    if name not in _WITH_A_PRESET:
        raise ValueError(f"Only {quoted(_WITH_A_PRESET)} have a preset. Leave it out for {name!r}.")
    from skleep.recipes.michielli import train_as_published

    train_as_published(pipeline, name)
