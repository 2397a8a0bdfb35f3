"""Any ready stager as a classifier of the epoch table."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skleep._base.errors import InputError, quoted
from skleep._base.information import shares
from skleep._base.progress import progress
from skleep._base.tags import StagingTags, staging_tags
from skleep._base.transformer import Transformer
from skleep._base.types import Array
from skleep._base.validation import checked_labels
from skleep.datasets.table import check_epoch_table
from skleep.hypnogram.stage_labels import REMEDY, StageLabels, StageNames
from skleep.hypnogram.stages import UNSCORED, WAKE, StageSet, set_covering
from skleep.night.base import NightClassifier
from skleep.night.nights import WholeNights, whole_nights
from skleep.preprocessing.epocher import Channels
from skleep.staging.models.configured import ConfiguredStager
from skleep.staging.models.loading import estimator_within, identity_of, stager_of
from skleep.staging.models.stager import Stager
from skleep.staging.models.table_rows import probabilities_of_rows


class _KeepsFittedModel(NightClassifier):
    """Keeps its `model` trained through `clone`, and lets its stager stage each night."""

    __metadata_request__score = {"sample_weight": True}  # noqa: RUF012
    _covers_parts = True
    # For a model that was saved before it had these parameters.
    clean: bool = True
    trusted: Iterable[Any] = ()

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, without those inside a fitted `model`, which are not to be set.

        Parameters
        ----------
        deep : bool, default=True
            Ignored.

        Returns
        -------
        dict
            From each parameter's name to its value.
        """
        return super().get_params(deep=False)

    def __sklearn_clone__(self) -> Self:
        """Return an unfitted copy that shares `model`, which `clone` would make forget."""
        twin = type(self)(**self.get_params())
        for setting in ("_sklearn_output_config", "_metadata_request"):
            if hasattr(self, setting):
                setattr(twin, setting, deepcopy(getattr(self, setting)))
        return twin

    @property
    def scales_by_night(self) -> bool:
        """Whether the model judges each epoch against the rest of its night."""
        return self._staging_tags.scales_by_night

    def _pretrained(self) -> "PretrainedStager":
        """Return the fitted stager that knows the stage of each class."""
        raise NotImplementedError

    def _stager(self, remembers: bool = False) -> Stager:
        """With `remembers`, a ready-made model stages each file once in this process."""
        raise NotImplementedError

    def _predict_nights(self, whole: WholeNights) -> Array:
        return self._labels_from(self._live_probabilities(whole))[1]

    def _stages_and_probabilities(self, X: pd.DataFrame) -> tuple[Array, Array]:
        check_is_fitted(self)
        whole = whole_nights(X, self)
        return self._labels_from(self._live_probabilities(whole)[whole.asked])

    def _live_probabilities(self, whole: WholeNights) -> Array:
        """Return a column for each stage of the stager's set, NaN where no lead is live."""
        stager = self._stager(remembers=True)
        nights = progress(whole.nights, "Staging nights", len(whole.nights))
        table = np.vstack([probabilities_of_rows(stager, whole.table[n.rows]) for n in nights])
        return table[:, [stager.stage_set.index(stage) for stage in self._pretrained().stages_]]

    def _labels_from(self, probabilities: Array) -> tuple[Array, Array]:
        """Return the classes and their probabilities, given NaN for dead epochs."""
        pretrained, dead = self._pretrained(), np.isnan(probabilities[:, 0])
        classes, stages = pretrained.classes_, pretrained.stages_
        probabilities = shares(np.where(dead[:, None], 1, probabilities))
        wake = classes[stages.index(WAKE) if WAKE in stages else 0]
        instead = UNSCORED if classes.dtype.kind == "U" else wake
        return np.where(dead, instead, classes[probabilities.argmax(1)]), probabilities


class PretrainedStager(_KeepsFittedModel, Transformer):
    """A stager that is already trained, for `cross_val_score`, votes, stacks and pipelines.

    It stages each row's whole night as `score` does, with its choice of channels, its cleaning
    and its gaps. `fit` learns nothing, and `transform` gives the probabilities as features. Where
    no lead is live those are all equal, and `predict` gives "?" or, for numeric labels, wake's.

    Parameters
    ----------
    model : str, path, fitted estimator, callable or list, default="bundled"
        The names are "bundled", "robustsleepnet", "accurate", which joins those two, "yasa", and
        "ensemble", which joins "bundled" and "yasa". RobustSleepNet's weights are downloaded on
        first use, and "robustsleepnet:sleep_edf" is the one checkpoint that never saw that
        cohort. YASA needs the extra ``ensemble``. A list of any models is an ensemble with equal
        weights. A fitted estimator stays fitted in a clone.

        A function gets an `mne.io.Raw` of the night's live epochs, joined, at the rate of its
        first channel. It returns the probabilities of W, N1, N2, N3 and REM for each 30 s: an
        array in that order, a DataFrame with those columns, or YASA's hypnogram.
    channels : str or list of str, default=None
        Exactly the channels to read, as in `score`. By default the best EEG and, for YASA or a
        function, an EOG and a chin EMG where the file has them. RobustSleepNet reads up to six
        sound EEG and two EOG. A saved model reads its own.
    unit : {"V", "mV", "uV", "nV"}, default=None
        The unit of the channels, where the file's own is blank or wrong.
    clean : bool, default=True
        Remove mains, and ECG from the EEG, where there is enough of either to matter.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
    trusted : list of callable or str, default=()
        Your own functions and classes that a model file may hold, as in `load_model`.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        The model's stages in alphabetical order, merged if `y` is of a coarser set. For numeric
        labels, all that `stage_names` has, so that a fold keeps a stage that it lacks.
    stages_ : list of str
        The stage of each of `classes_`.
    estimator_ : fitted estimator, dict, list or None
        What `model` is or includes, so that a saved stager keeps today's weights: a dict for
        RobustSleepNet, None for "yasa" and for a function, and a list of those for "accurate"
        or a list.

    See Also
    --------
    FineTunedStager : Adapts such a model to a few scored nights.
    score : Stages one recording with the same models, and gives a verdict.

    References
    ----------
    Guillot, A. and Thorey, V. (2021). RobustSleepNet: transfer learning for automated sleep staging
    at scale. IEEE Transactions on Neural Systems and Rehabilitation Engineering 29, 1441-1451.

    Vallat, R. and Walker, M. P. (2021). An open-source, high-performance tool for automated sleep
    staging. eLife 10, e70092. doi:10.7554/eLife.70092

    Examples
    --------
    >>> from skleep import PretrainedStager, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=1, hours=0.5))
    >>> stager = PretrainedStager().fit(X, y)
    >>> stager.transform(X).shape, stager.get_feature_names_out().tolist()
    ((60, 5), ['p_N1', 'p_N2', 'p_N3', 'p_REM', 'p_W'])
    """

    __metadata_request__fit = {"sample_weight": True}  # noqa: RUF012

    def __init__(
        self,
        model: Any = "bundled",
        channels: Channels = None,
        *,
        unit: str | None = None,
        clean: bool = True,
        stage_names: StageNames = None,
        trusted: Iterable[Any] = (),
    ) -> None:
        self.model = model
        self.channels = channels
        self.unit = unit
        self.clean = clean
        self.stage_names = stage_names
        self.trusted = trusted

    def fit(self, X: pd.DataFrame, y: Any = None, sample_weight: Any = None) -> Self:
        """Load the model, and note how `y` names the stages. No signal is read.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, as from `load_epochs`.
        y : array-like of shape (epochs,), default=None
            Only its distinct labels matter. Without it, the classes are the model's stages.
        sample_weight : array-like of shape (epochs,), default=None
            Ignored, as nothing is learned.

        Returns
        -------
        PretrainedStager
            The fitted estimator.

        Raises
        ------
        InputError
            If the model cannot be loaded, or its stages cannot be matched to the labels.
        """
        check_epoch_table(X)
        return self._settle(None if y is None else np.unique(checked_labels(X, y)))

    def transform(self, X: pd.DataFrame) -> Any:
        """Return `predict_proba`, as features for a later step.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table. An epoch of another length than the model's, as of 20 s, gets the
            result of the model's epoch that fills most of it.

        Returns
        -------
        ndarray or DataFrame of shape (epochs, classes)
            The probabilities, in the container that `set_output` chose.
        """
        return self._wrap_output(self.predict_proba(X), X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Return the names of the columns of `transform`.

        Parameters
        ----------
        input_features : None
            Ignored. It is there for scikit-learn's pipelines.

        Returns
        -------
        ndarray of shape (classes,)
            One for each of `stages_`, as in "p_N2".
        """
        return np.array([f"p_{stage}" for stage in self._pretrained().stages_], object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = tags.target_tags.required = False
        return tags

    @property
    def _staging_tags(self) -> StagingTags:
        fitted = self._pretrained()
        tags = fitted._stager().tags
        return replace(
            tags,
            why_not_live=(f"{type(self).__name__} needs the whole night",),
            trained_on=(*tags.trained_on, *staging_tags(fitted.estimator_).trained_on),
            is_pretrained=True,
            learns_nothing=True,
        )

    def _pretrained(self) -> Self:
        """Return itself if it is fitted, and else a copy that is fitted without labels."""
        return self if hasattr(self, "classes_") else self.__sklearn_clone__()._settle(None)

    def _settle(self, labels: Array | None) -> Self:
        self.estimator_ = estimator_within(self.model, self.trusted)
        stage_of = _stage_of_each_class(labels, self._base().stage_set, self.stage_names)
        self.classes_, self.stages_ = np.array(list(stage_of)), list(stage_of.values())
        return self

    def _base(self) -> Stager:
        # The model's own names for its numbers come first, as `y` may be numbered otherwise.
        return stager_of(self.model, self.estimator_, self.stage_names, own_names_first=True)

    def _stager(self, remembers: bool = False) -> ConfiguredStager:
        fitted = self._pretrained()
        name = identity_of(self.model, fitted.estimator_) if remembers else None
        return ConfiguredStager(
            fitted._base(), self.channels, self.unit, self.clean, tuple(fitted.stages_), name
        )


def _stage_of_each_class(
    labels: Array | None, model_set: StageSet, stage_names: StageNames
) -> dict[Any, str]:
    """Return the classes in order, each with its stage."""
    named: dict[Any, str] = {}
    possible: dict[Any, str] = {}
    if labels is not None:
        known = StageLabels(labels[labels != UNSCORED], stage_names, "PretrainedStager")
        named, possible = dict(zip(known.labels, known.names(), strict=True)), known.all_numbers()
    stage_set = set_covering([*named.values(), *model_set])
    are_text = all(isinstance(label, str) for label in named)
    if stage_set is None or not (are_text or set(named.values()) <= set(stage_set)):
        raise InputError(
            f"PretrainedStager: the model gives {quoted(model_set)}, which cannot be matched to "
            f"the labels {quoted(list(named.values())[:10])}. Name or merge the labels, {REMEDY}."
        )
    # Every stage that has a label, so that what `y` happens to lack changes no prediction.
    label_of = {stage: label for label, stage in reversed([*named.items(), *possible.items()])}
    wanted = [stage for stage in stage_set if are_text or stage in label_of]
    return dict(sorted((label_of.get(stage, stage), stage) for stage in wanted))
