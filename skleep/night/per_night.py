"""Run the front of a pipeline one night at a time."""

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.base import clone
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import Bunch
from sklearn.utils.validation import check_is_fitted

from skleep._base.disk_arrays import empty_on_disk, write_rows
from skleep._base.files import cache_folder
from skleep._base.parallel import parallel_map
from skleep._base.parameters import nested_parameters
from skleep._base.tags import StagingTags, learns_nothing
from skleep._base.threads import chunks
from skleep._base.transformer import Transformer
from skleep._base.types import Array, FilePath
from skleep.datasets.stored import StoredFeatures
from skleep.datasets.table import SPAN_COLUMNS, check_epoch_table, rows_by_recording
from skleep.night.cache import NightCache, notify_once
from skleep.night.cache_key import UnidentifiableError, cache_key
from skleep.night.nights import whole_nights
from skleep.night.sharing import extracted_once
from skleep.night.stateless import (
    fit_in_turn,
    fit_unless_learning,
    refuse_declared_learners,
    single_steps,
)
from skleep.preprocessing.epocher import EDFEpocher, specimen
from skleep.preprocessing.step import SignalStep
from skleep.recordings.view import RecordingView

_SECONDS_AT_ONCE = 10 * 3600


class _Job(NamedTuple):
    """The epochs to work on, and where among them lie the rows of X that asked."""

    table: pd.DataFrame
    rows: Array
    places: Array | slice


class PerNight(Transformer):
    """The stateless front of a pipeline, from the epoch table to features, night by night.

    A plain `Pipeline` holds the signal of every row at once. This holds one night's, so memory
    follows the features. The steps and their parameters are reached as in a `Pipeline`, as in
    ``front["features"]``. After `fit` that gives the fitted clone; `set_params` changes the step.

    Parameters
    ----------
    steps : list of (str, transformer)
        Named steps that learn nothing from the data, such as `EDFEpocher`, `BandFilter` and
        `FeatureExtractor`. Put scalers and selectors after this step, or fit them beforehand and
        wrap them in a `FrozenEstimator`.
    refit : bool, default=False
        Fit the steps anew on each row's whole night, without labels. They may then learn: a
        `StandardScaler` gives per-night z-scores, and `HilbertHuangFeatures` each night's bands.
    cache : bool or path, default=False
        Keep each night's features on disk, so that a search extracts it once. True is the folder
        in the variable ``SKLEEP_CACHE``, or else the user's cache folder. An entry is keyed by the
        steps' parameters, the code, and the file's path, size and times. Of your own functions
        the key sees the code and all that it refers to, but not files that they read. Steps that
        cannot be identified are not cached, with one warning.
    cache_gb : float, default=5
        Past this many gigabytes in the folder, the nights used longest ago are removed.
    memory_gb : float, default=None
        An output of more gigabytes lies in a temporary file, in the folder ``TMPDIR``. It is still
        a NumPy array. `PerTimestep` and `MRMRSelector` then learn from a random 32 MB of it, and
        they, `LSTMClassifier` and `CascadeClassifier` hold only a few rows at once. Other steps
        may load it all.
    n_jobs : int, default=None
        Nights to work on at once. None is one, unless a joblib context says otherwise, and -1 is
        one for each core.

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted clones of the steps. With `refit`, each night is given fresh ones.

    See Also
    --------
    NightContext : Adds the features of each epoch's neighbours.
    StoredFeatures : Serves features that were extracted beforehand.
    sklearn.pipeline.Pipeline : Runs the same steps on all rows at once.

    Examples
    --------
    >>> from skleep import EDFEpocher, FeatureExtractor, PerNight, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=2, hours=0.1))
    >>> front = PerNight([("epochs", EDFEpocher()), ("features", FeatureExtractor())])
    >>> front.set_params(features__window=5).fit_transform(X).shape
    (24, 6, 55)
    """

    # It holds a Pipeline and is none itself, as imbalanced-learn refuses pipelines as steps.

    def __init__(
        self,
        steps: list[tuple[str, Any]],
        *,
        refit: bool = False,
        cache: bool | FilePath | None = False,
        cache_gb: float = 5,
        memory_gb: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.steps = steps
        self.refit = refit
        self.cache = cache
        self.cache_gb = cache_gb
        self.memory_gb = memory_gb
        self.n_jobs = n_jobs

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters.

        Parameters
        ----------
        deep : bool, default=True
            Also give each step under its name, and its parameters as ``step__parameter``.

        Returns
        -------
        dict
            From each parameter's name to its value.
        """
        shallow = super().get_params(deep=False)
        if not deep:
            return shallow
        pipeline = Pipeline(self.steps)
        not_ours = pipeline.get_params(deep=False)
        nested = pipeline.get_params()
        return shallow | {name: value for name, value in nested.items() if name not in not_ours}

    def set_params(self, **params: Any) -> "PerNight":
        """Set parameters, of this transformer or of its steps.

        Parameters
        ----------
        **params : dict
            Named as in `get_params`. A step's name alone replaces that step.

        Returns
        -------
        PerNight
            This transformer. A change to a step takes effect with the next `fit`.
        """
        steps = params.pop("steps", self.steps)
        self.steps = [(name, params.pop(name, step)) for name, step in steps]
        return super().set_params(**params)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, key: int | str | slice) -> Any:
        """Return a step. The first few are a PerNight again, and any others a Pipeline."""
        found = self._current_pipeline()[key]
        if not isinstance(key, slice) or key.indices(len(self))[0] > 0:
            return found
        part = copy.copy(self)
        part.steps = self.steps[key]
        if hasattr(self, "pipeline_"):
            part.pipeline_ = found
        return part

    @property
    def named_steps(self) -> Bunch:
        """The steps by name, as a Bunch. After `fit` they are the fitted clones."""
        return self._current_pipeline().named_steps

    def _current_pipeline(self) -> Pipeline:
        return self.pipeline_ if hasattr(self, "pipeline_") else Pipeline(self.steps)

    def _sk_visual_block_(self) -> Any:
        return self._current_pipeline()._sk_visual_block_()

    def fit(self, X: pd.DataFrame, y: Any = None) -> "PerNight":
        """Check every recording's header, and size the steps.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, as from `load_epochs`.
        y : None
            Ignored, as the steps never see labels.

        Returns
        -------
        PerNight
            The fitted transformer.

        Raises
        ------
        ValueError
            If a step learns from the data, and is neither frozen nor to be refitted.
        """
        check_epoch_table(X)
        pipeline = clone(Pipeline(self.steps))
        with config_context(transform_output="default"):
            self._size_steps(self._running_order(pipeline), X)
        self.pipeline_: Pipeline = pipeline
        return self

    def transform(self, X: pd.DataFrame) -> Array:
        """Return the features of each row.

        With `refit` or `cache`, each row's whole night is extracted, however few rows are asked.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, as from `load_epochs`.

        Returns
        -------
        ndarray of shape (epochs, features) or (epochs, timesteps, features)
            What the last step gives, in the order of the rows.

        Warns
        -----
        SkleepWarning
            If the steps cannot be cached, the cache cannot be written, or the nights do not fit.
        """
        check_is_fitted(self)
        steps = self._running_order(self.pipeline_)
        check_epoch_table(X)
        # A night that is being scored is in memory, and has a memo of its own.
        cache = None if isinstance(X["recording"].iloc[0], RecordingView) else self._open_cache()
        jobs = self._jobs(X, whole=self.refit or cache is not None)
        extract = partial(_extract, steps, self.refit)
        extract = partial(cache.fetch, extract) if cache else extract
        nights = parallel_map(extract, [job.table for job in jobs], self.n_jobs, "Nights")
        out = None
        for features, job in zip(nights, jobs, strict=True):
            if out is None:
                out = self._empty_output(len(X), features)
                if cache:
                    n_epochs = sum(len(one.table) for one in jobs)
                    # For its warning: the nights are extracted either way.
                    cache.has_room_for(n_epochs * features[0].nbytes, len(jobs))
            write_rows(out, job.rows, features[job.places])
        return self._wrap_output(np.asarray(out), X)

    def _empty_output(self, n_rows: int, features: Array) -> Array:
        is_large = self.memory_gb is not None and n_rows * features[0].nbytes > self.memory_gb * 1e9
        allocate = empty_on_disk if is_large and not features.dtype.hasobject else np.empty
        return allocate((n_rows, *features.shape[1:]), features.dtype)

    def _fill_cache(self, X: pd.DataFrame) -> None:
        """Extract the nights, for folds that will each ask for some of them."""
        # One row of a night is enough, as the cache keeps whole nights.
        night_columns = ["recording", *(name for name in SPAN_COLUMNS if name in X)]
        self.fit_transform(X.drop_duplicates(night_columns))

    def _running_order(self, pipeline: Pipeline) -> list[Any]:
        """Return the steps. To be refitted, they come out of any pipelines that they stand in."""
        steps = [step for _, step in pipeline.steps if hasattr(step, "fit")]
        if not steps:
            raise ValueError("PerNight needs steps. Start with an EDFEpocher.")
        return list(_unnested(steps)) if self.refit else steps

    def _size_steps(self, steps: list[Any], X: pd.DataFrame) -> None:
        """Fit the first step on the table, and the others on as little signal as they need."""
        reader, later = steps[0], steps[1:]
        _, first_rows = next(rows_by_recording(X))
        first_night = X.iloc[first_rows]
        reader.fit(first_night if self.refit and not _only_reads(reader) else X, None)
        unsure = [step for step in single_steps(later) if not learns_nothing(step)]
        if not self.refit:
            refuse_declared_learners(unsure)
        # Our own steps take any signal for their sizes, as what they learn is learned anew.
        if all(isinstance(step, SignalStep) for step in unsure):
            is_epocher = isinstance(reader, EDFEpocher)
            fit_in_turn(later, specimen(reader) if is_epocher else reader.transform(X.iloc[:1]))
            return
        night = whole_nights(first_night, self, skips_dead=False).table
        if self.refit:
            fit_in_turn(later, reader.transform(night))
        else:
            fit_unless_learning(later, reader, night)

    @property
    def _staging_tags(self) -> StagingTags:
        if self.refit:
            return StagingTags(
                why_not_live=("PerNight is refitted on the whole night",),
                scales_by_night=True,
                learns_nothing=True,
            )
        # `fit` refuses any later step that learns.
        return StagingTags(learns_nothing=learns_nothing(Pipeline(self.steps[:1])))

    def _open_cache(self) -> NightCache | None:
        reader, *later = self._running_order(self.pipeline_)
        if not self.cache or isinstance(reader, StoredFeatures):
            return None
        folder = cache_folder(self.cache)
        try:
            key = cache_key([self._identity_of(reader), clone(later), self.refit])
        except UnidentifiableError as error:
            notify_once(folder, f"These steps are not cached, as {error}. Each use extracts anew.")
            return None
        return NightCache(folder, self.cache_gb * 1e9, key)

    def _identity_of(self, reader: Any) -> Any:
        """Return the first step with no more of its fitted state than its output depends on."""
        if isinstance(reader, EDFEpocher):
            return clone(reader), reader.ch_types_, reader.epoch_duration_
        parts = list(nested_parameters(reader).values())
        reads_recordings = any(isinstance(part, EDFEpocher) for part in parts)
        if not reads_recordings or any(isinstance(part, StoredFeatures) for part in parts):
            raise UnidentifiableError(f"{type(reader).__name__} may read more than the recording")
        return clone(reader) if self.refit else reader

    def _jobs(self, X: pd.DataFrame, whole: bool) -> list[_Job]:
        if not whole:
            return [self._job_of_rows(X, rows) for _, rows in rows_by_recording(X)]
        found = whole_nights(X, self, skips_dead=self.refit)
        return [
            _Job(
                found.table.iloc[night.rows],
                night.asking,
                found.asked[night.asking] - night.rows.start,
            )
            for night in found.nights
        ]

    def _job_of_rows(self, X: pd.DataFrame, rows: Array) -> _Job:
        """Read each epoch once, however many rows point at it."""
        if not isinstance(self.pipeline_[0], EDFEpocher):
            return _Job(X.iloc[rows], rows, slice(None))
        onsets = X["onset"].to_numpy(float)[rows]
        _, firsts, places = np.unique(onsets, return_index=True, return_inverse=True)
        return _Job(X.iloc[rows[firsts]], rows, places)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the last step's feature names.

        Parameters
        ----------
        input_features : None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        ndarray of shape (features,)
            A name for each place on the last axis of `transform`.
        """
        check_is_fitted(self)
        return self.pipeline_.get_feature_names_out()


def _unnested(steps: list[Any]) -> Iterator[Any]:
    for step in steps:
        if isinstance(step, Pipeline):
            yield from _unnested([inner for _, inner in step.steps if hasattr(inner, "fit")])
        else:
            yield step


def _only_reads(step: Any) -> bool:
    """Tell whether a first step has nothing to learn from a night."""
    return isinstance(step, EDFEpocher | StoredFeatures | FrozenEstimator)


def _extract(steps: list[Any], refit: bool, table: pd.DataFrame) -> Array:
    return extracted_once([steps, refit], table, partial(_extract_anew, steps, refit, table))


def _extract_anew(steps: list[Any], refit: bool, table: pd.DataFrame) -> Array:
    """Run the steps. A recording in memory goes in parts, which bounds memory at no cost."""
    is_view = isinstance(table["recording"].iloc[0], RecordingView)
    if refit or not is_view or not isinstance(steps[0], EDFEpocher):
        return _run_steps(steps, refit, table)
    size = max(1, int(_SECONDS_AT_ONCE / table["duration"].iloc[0]))
    return np.concatenate(
        [_run_steps(steps, refit, table.iloc[rows]) for rows in chunks(len(table), size)]
    )


def _run_steps(steps: list[Any], refit: bool, table: pd.DataFrame) -> Array:
    reader, later = steps[0], steps[1:]
    # A channel that is dead all night leaves a scaler nothing to divide by.
    with config_context(transform_output="default"), np.errstate(invalid="ignore"):
        if not refit:
            data = table
            for step in steps:
                data = step.transform(data)
        elif _only_reads(reader):
            data = fit_in_turn(clone(later), reader.transform(table))
        else:
            # Clones forget what the reader was fitted on, so it first checks the night itself.
            reader.transform(table.iloc[:1])
            data = fit_in_turn(clone(steps), table)
    return np.asarray(data)
