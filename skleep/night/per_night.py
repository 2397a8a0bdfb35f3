"""Run the front of a pipeline one night at a time."""

from functools import partial
from os import PathLike
from pickle import PicklingError
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skleep._base.errors import warn
from skleep._base.parallel import parallel_map
from skleep._base.types import Array, FilePath
from skleep.datasets.table import check_epoch_table, rows_by_recording
from skleep.night.cache import NightCache, cache_folder, steps_key
from skleep.night.nights import whole_nights
from skleep.preprocessing.epocher import EDFEpocher, specimen


class _Job(NamedTuple):
    """The epochs to work on, and where among them lie the rows of X that asked."""

    table: pd.DataFrame
    rows: Array
    places: Array | slice


class PerNight(TransformerMixin, BaseEstimator):
    """The stateless front of a pipeline, from the epoch table to features, night by night.

    A plain `Pipeline` holds the signal of every row at once. This holds one night's, so memory
    follows the features. The steps' parameters are reached as in a `Pipeline`.

    Parameters
    ----------
    steps : list of (name, transformer)
        Steps that learn nothing from the data, such as `EDFEpocher`, `BandFilter` and
        `FeatureExtractor`. Put scalers and selectors after this step.
    refit : bool
        Fit the steps anew on each row's whole night, without labels. They may then learn: a
        `StandardScaler` gives per-night z-scores, and `HilbertHuangFeatures` each night's bands.
    cache : bool or path
        Keep each night's features on disk, so that a search extracts it once. True is the folder
        in the variable ``SKLEEP_CACHE``, or else the user's cache folder. An entry is keyed by the
        steps' parameters, the code, and the file's path, size and times. Of your own functions
        the key sees the source and constants, but not other functions that they call.
    cache_gb : float
        Past this size, the nights used longest ago are removed.
    n_jobs : int, optional
        Nights to work on at once.

    Examples
    --------
    >>> from skleep import EDFEpocher, FeatureExtractor, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=2, hours=0.1))
    >>> front = PerNight([("epochs", EDFEpocher()), ("features", FeatureExtractor())])
    >>> front.set_params(features__window=5).fit_transform(X).shape
    (24, 6, 55)
    """

    def __init__(
        self,
        steps: list[tuple[str, Any]],
        *,
        refit: bool = False,
        cache: bool | FilePath | None = False,
        cache_gb: float = 5,
        n_jobs: int | None = None,
    ) -> None:
        self.steps = steps
        self.refit = refit
        self.cache = cache
        self.cache_gb = cache_gb
        self.n_jobs = n_jobs

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, with those of each step as ``step__parameter``."""
        params = super().get_params(deep=False)
        for name, step in self.steps if deep else []:
            inner = step.get_params() if hasattr(step, "get_params") else {}
            params |= {name: step} | {f"{name}__{key}": value for key, value in inner.items()}
        return params

    def set_params(self, **params: Any) -> "PerNight":
        """Set parameters; a step's name replaces that step."""
        steps = params.pop("steps", self.steps)
        self.steps = [(name, params.pop(name, step)) for name, step in steps]
        return super().set_params(**params)

    def fit(self, X: pd.DataFrame, y: Any = None) -> "PerNight":
        """Check every recording's header, and size the steps. No signal is read."""
        check_epoch_table(X)
        pipeline = clone(Pipeline(self.steps))
        first = pipeline[0].fit(X)
        data = specimen(first) if isinstance(first, EDFEpocher) else first.transform(X.iloc[:1])
        for _, step in pipeline.steps[1:]:
            data = step.fit_transform(data) if hasattr(step, "fit") else data
            if not self.refit:
                _check_stateless(step)
        self.pipeline_ = pipeline
        return self

    def transform(self, X: pd.DataFrame) -> Array:
        """Return the features of each row."""
        check_is_fitted(self)
        check_epoch_table(X)
        cache = self._open_cache(X)
        jobs = self._jobs(X, whole=self.refit or cache is not None)
        extract = partial(_extract, self.pipeline_, self.refit)
        extract = partial(cache.fetch, extract) if cache else extract
        nights = parallel_map(extract, [job.table for job in jobs], self.n_jobs, "Nights")
        out = None
        for features, job in zip(nights, jobs, strict=True):
            if out is None:
                out = np.empty((len(X), *features.shape[1:]), features.dtype)
            out[job.rows] = features[job.places]
        return np.asarray(out)

    def _open_cache(self, X: pd.DataFrame) -> NightCache | None:
        reader, on_disk = self.pipeline_[0], isinstance(X["recording"].iloc[0], str | PathLike)
        if not (self.cache and on_disk and isinstance(reader, EDFEpocher)):
            return None
        try:
            key = steps_key([self.pipeline_.steps, self.refit, reader.ch_types_])
        except (TypeError, OSError, PicklingError) as error:
            warn(f"These steps cannot be cached ({error}). Define your functions in a file.")
            return None
        return NightCache(cache_folder(self.cache), self.cache_gb * 1e9, key)

    def _jobs(self, X: pd.DataFrame, whole: bool) -> list[_Job]:
        if not whole:
            return [_Job(X.iloc[rows], rows, slice(None)) for _, rows in rows_by_recording(X)]
        found = whole_nights(X, self.pipeline_)
        return [
            _Job(
                found.table.iloc[night.rows],
                night.asking,
                found.asked[night.asking] - night.rows.start,
            )
            for night in found.nights
        ]

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the last step's feature names."""
        check_is_fitted(self)
        return self.pipeline_.get_feature_names_out()


def _check_stateless(step: Any) -> None:
    """Refuse a step that learns: fitted on one epoch, it would be wrong without a word."""
    for _, part in [*getattr(step, "steps", []), *getattr(step, "transformer_list", [])]:
        _check_stateless(part)
    learned = [
        name
        for name in getattr(step, "__dict__", ())
        if name.endswith("_") and name not in ("n_features_in_", "feature_names_in_")
    ]
    if learned and not getattr(step, "_stateless", False):
        raise ValueError(
            f"{type(step).__name__} learns {learned[0]} from the data, but PerNight takes only "
            "steps that learn nothing. Put it after the PerNight, or give refit=True."
        )


def _extract(pipeline: Pipeline, refit: bool, table: pd.DataFrame) -> Array:
    data = pipeline[0].transform(table)
    for _, step in pipeline.steps[1:]:
        if hasattr(step, "fit"):
            # A channel that is dead all night leaves a scaler nothing to divide by.
            with np.errstate(invalid="ignore"):
                data = clone(step).fit_transform(data) if refit else step.transform(data)
    return np.asarray(data)
