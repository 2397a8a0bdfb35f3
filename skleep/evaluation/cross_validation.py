"""Cross-validate a stager, and say under which protocol."""

import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold
from sklearn.utils import _safe_indexing

from skleep._base.errors import InputError, check_choice, check_range, warn
from skleep._base.metadata import fit_with, needs_groups
from skleep._base.parallel import parallel_map
from skleep._base.parameters import set_everywhere
from skleep._base.tags import parts_of, staging_tags
from skleep._base.types import Array
from skleep._base.validation import FLATTEN_REMEDY
from skleep.classifiers.prediction import stages_and_probabilities
from skleep.datasets.table import (
    MODEL_LABELLED,
    is_epoch_table,
    model_labelled_rows,
    rows_by_recording,
    warn_if_model_labelled,
)
from skleep.evaluation.metrics import agreement_of_rows
from skleep.evaluation.nightly import NightlyFigures
from skleep.hypnogram.stage_labels import StageNames, named_stages, stage_names_of
from skleep.hypnogram.stages import confidence_of
from skleep.recordings.identity import cohort_of, is_among

PRETRAINED = "pretrained"
_PROTOCOLS = ("auto", "subject", "epoch")
# A kappa above this, over so many epochs, is not one with a person.
_BEYOND_ANY_SCORER, _TELLING_EPOCHS = 0.97, 200
_MEANINGS = {
    "subject-wise": "no sleeper is on both sides of a split",
    "epoch-wise": "sleepers are on both sides of a split, so a new sleeper will score lower",
    "subjects unknown": "no groups were given, so sleepers may be on both sides of a split",
    PRETRAINED: "nothing is fitted here, so it is fair only if the model never saw these sleepers",
}


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(NightlyFigures):
    """The result of `evaluate`. Print it for a report.

    Parameters
    ----------
    protocol : {"subject-wise", "epoch-wise", "subjects unknown", "pretrained"}
        Found by looking at the splits, not at the splitter's name. The last is for a pretrained
        model with nothing around it that learns. Any other stager is "epoch-wise" if a pretrained
        model inside it is known to have learned from these nights.
    predictions : DataFrame
        For each tested row, indexed by its position in `X`: ``recording``, ``subject``, ``fold``,
        ``reference``, ``predicted`` and ``confidence``. From an epoch table it also has ``onset``
        and ``duration``, in seconds, and where they apply ``period``, which numbers a recording's
        nights or naps, and ``model_labelled``. All figures are made from it.
    caveat : str, default=""
        What the splits cannot show: that a part of the stager was fitted beforehand, and on
        which of these nights. It ends the `description`.

    See Also
    --------
    evaluate : Makes one.
    Agreement : What `pooled` is.
    plot_bland_altman : Draws the errors of a sleep statistic.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from skleep import evaluate
    >>> X, y, groups = [[0], [1]] * 6, ["W", "N2"] * 6, np.repeat([1, 2, 3], 4)
    >>> result = evaluate(DecisionTreeClassifier(), X, y, groups, folds=3)
    >>> result.description
    'subject-wise, 3 folds: no sleeper is on both sides of a split'
    >>> result.per_night["kappa"].tolist()
    [1.0, 1.0, 1.0]
    """

    protocol: str
    predictions: pd.DataFrame
    caveat: str = ""

    @property
    def description(self) -> str:
        """The protocol, in a sentence."""
        meanings = filter(None, [_MEANINGS[self.protocol], self.caveat])
        return f"{self._protocol_with_folds}: {'; '.join(meanings)}"

    @property
    def _protocol_with_folds(self) -> str:
        folds = self.predictions["fold"].nunique()
        return self.protocol if self.protocol == PRETRAINED else f"{self.protocol}, {folds} folds"

    def to_dict(self) -> dict[str, Any]:
        """Return every figure as plain Python values.

        Returns
        -------
        dict
            The keys of `Agreement.to_dict` and of `calibration`, and "protocol", "caveat", "folds",
            "n_subjects", "per_night", "intervals" and "limits_of_agreement".
        """
        protocol = {
            "protocol": self.protocol,
            "caveat": self.caveat,
            "folds": self.predictions["fold"].nunique(),
            "n_subjects": self.predictions["subject"].nunique(),
        }
        return self.pooled.to_dict() | protocol | self._nightly_dict()

    def __repr__(self) -> str:
        pooled = self.pooled
        return (
            f"<Evaluation: kappa {pooled.kappa:.3f}, accuracy {pooled.accuracy:.1%}, "
            f"{self._protocol_with_folds}, on {pooled.n_epochs:,} epochs{pooled._note_in_repr}>"
        )

    def __str__(self) -> str:
        return f"Protocol: {self.description}\n\n{self._nightly_text()}"


def evaluate(
    estimator: Any,
    X: Any,
    y: Any,
    groups: Any = None,
    *,
    cv: Any = "auto",
    folds: int = 5,
    random_state: int | None = 0,
    n_jobs: int | None = None,
    stage_names: StageNames = None,
) -> Evaluation:
    """Cross-validate a stager, pooled and for each night.

    Parameters
    ----------
    estimator : classifier
        A clone is fitted in each fold. Wrap one that is already trained in `PretrainedStager`.
    X : DataFrame or array-like of shape (epochs, ...)
        An epoch table, as from `load_epochs`, or whatever else `estimator` takes. Without a table
        there are no sleep statistics, and each subject counts as one night.
    y : array-like of shape (epochs,)
        The reference stage of each row.
    groups : array-like of shape (epochs,), default=None
        The subject of each row. An estimator that needs them, such as a search with a
        `GroupKFold`, gets those of each fold.
    cv : {"auto", "subject", "epoch"}, splitter or iterable of (train, test), default="auto"
        With "subject" each sleeper stays on one side of a split. "epoch" is the papers' shuffled
        `StratifiedKFold`, which puts them on both. "auto" is "subject" given at least `folds`
        subjects, and else "epoch".
    folds : int, default=5
        The number of folds, where `cv` is a name.
    random_state : int or None, default=0
        Seeds the split, where `cv` is a name. The estimator keeps its own seed.
    n_jobs : int, default=None
        Folds to run at once, or nights for a `PretrainedStager`; -1 is one for each core.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the estimator's own.

    Returns
    -------
    Evaluation
        Each tested row's prediction, the figures, and the protocol that the splits amount to.

    Raises
    ------
    InputError
        If `cv` is "subject", and there are fewer subjects than folds.

    Warns
    -----
    SkleepWarning
        If a pretrained model in `estimator` is known to have learned from some of these nights, or
        if stages in `y` are model-labelled.

    See Also
    --------
    compare_stagers : Several stagers on the same folds.
    compare : Two finished scorings, or two folders of them.
    sklearn.model_selection.cross_val_predict : The predictions alone.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.tree import DecisionTreeClassifier
    >>> from skleep import evaluate
    >>> X, y, groups = [[0], [1]] * 6, ["W", "N2"] * 6, np.repeat([1, 2, 3], 4)
    >>> result = evaluate(DecisionTreeClassifier(), X, y, groups, folds=3)
    >>> result.protocol, result.pooled.kappa
    ('subject-wise', 1.0)
    """
    y, groups = np.asarray(y), None if groups is None else np.asarray(groups)
    is_fixed = is_not_fitted_here(estimator)
    if is_fixed and isinstance(cv, str):
        check_choice("cv", cv, _PROTOCOLS)
        splits = [(np.arange(len(y)), np.arange(len(y)))]
    else:
        splits = splits_of(cv, folds, random_state, X, y, groups)
    recordings = X["recording"].astype(str).to_numpy() if is_epoch_table(X) else groups
    if stage_names is None:
        stage_names = stage_names_of(estimator)
    else:
        estimator = set_everywhere(clone(estimator), "stage_names", stage_names)
    caveat, has_seen_them = _caveat(clone(estimator), X)
    # Only where needed, so that the result is otherwise that of `cross_val_score`.
    gets_groups = staging_tags(estimator).uses_subjects or needs_groups(estimator)
    if is_fixed:
        protocol, results = PRETRAINED, _each_night_once(estimator, X, y, splits, n_jobs)
    else:
        protocol = "epoch-wise" if has_seen_them else _protocol(splits, groups)
        run = partial(_run_fold, estimator, X, y, groups if gets_groups else None)
        results = [*parallel_map(run, splits, n_jobs, "Folds")]
    tables = [
        pd.DataFrame(
            {
                "recording": "all" if recordings is None else recordings[test].astype(str),
                "subject": None if groups is None else groups[test],
                "fold": fold,
                "reference": named_stages(y[test], stage_names, "evaluate"),
                "predicted": named_stages(stages, stage_names, "evaluate"),
                "confidence": confidence,
            },
            index=test,
        )
        for fold, ((stages, confidence), (_, test)) in enumerate(zip(results, splits, strict=True))
    ]
    predictions = pd.concat(tables).sort_index()
    if is_epoch_table(X):
        predictions = predictions.assign(**_facts_of_rows(X, predictions.index))
    result = Evaluation(protocol, predictions, caveat)
    if is_fixed:
        _warn_if_too_alike(result)
    return result


def _facts_of_rows(X: pd.DataFrame, rows: Any) -> dict[str, Array]:
    """Return the columns that `predictions` takes from an epoch table."""
    facts = {name: X[name].to_numpy(float) for name in ("onset", "duration")}
    if "night_start" in X:
        starts = pd.Series(X["night_start"].to_numpy(float, na_value=-np.inf))
        periods = starts.groupby(pd.factorize(X["recording"].array)[0]).rank(method="dense")
        if periods.max() > 1:
            facts["period"] = periods.to_numpy(int)
    if (by_model := model_labelled_rows(X)).any():
        facts[MODEL_LABELLED] = by_model
        warn_if_model_labelled(X)
    return {name: values[rows] for name, values in facts.items()}


def _warn_if_too_alike(result: Evaluation) -> None:
    """A model's stages, once saved in a format that cannot say so, pass for a person's."""
    rows = result.predictions
    for recording, night in rows[~model_labelled_rows(rows)].groupby("recording", sort=False):
        found = agreement_of_rows(night)
        if found.n_epochs >= _TELLING_EPOCHS and found.kappa > _BEYOND_ANY_SCORER:
            warn(
                f"{recording}: its kappa is {found.kappa:.3f}, which no two scorers reach, so its "
                "scoring may be model-labelled. Check that a person made it."
            )


def is_not_fitted_here(estimator: Any) -> bool:
    """Tell whether it is a pretrained model, with nothing around it that learns."""
    tags = staging_tags(clone(estimator))
    return bool(tags.is_pretrained and tags.learns_nothing)


def _caveat(fresh: Any, X: Any) -> tuple[str, bool]:
    """Say what the splits cannot show, and whether a pretrained part learned from these nights."""
    tags = staging_tags(fresh)
    # A user's own wrapper has no tags, but its classifier is fitted even in a fresh clone.
    is_fitted = ("classes_" in getattr(part, "__dict__", {}) for part in parts_of(fresh))
    if not (tags.is_pretrained or any(is_fitted)):
        return "", False
    sources = X["recording"].unique() if is_epoch_table(X) and tags.trained_on else []
    seen = [source for source in sources if is_among(source, tags.trained_on)]
    if seen:
        caveat = (
            f"its pretrained model was trained on {len(seen)} of these {len(sources)} nights, "
            f"such as {Path(str(seen[0])).name}, so its figures are too high"
        )
        warn(f"The stager is not tested fairly: {caveat}. Judge it on other sleepers.")
        return caveat, True
    cohorts = [found for source in sources if (found := cohort_of(source, tags.trained_on))]
    if cohorts:
        key, title = cohorts[0]
        caveat = (
            f"its pretrained model was trained on {title}, the cohort of "
            f"{cohorts.count(cohorts[0])} of these {len(sources)} nights, so its figures may be "
            "too high"
        )
        warn(
            f"The stager is not tested fairly: {caveat}. Judge it on other sleepers, or name the "
            f"checkpoint that never saw these, 'robustsleepnet:{key}'."
        )
        return caveat, True
    fair_if = "it holds a pretrained model, so it is fair only if that never saw these sleepers"
    return "" if tags.learns_nothing else fair_if, False


def splits_of(
    cv: Any, folds: int, random_state: int | None, X: Any, y: Array, groups: Array | None
) -> list[tuple[Array, Array]]:
    """Return the training and the test rows of each fold, for any `cv` that `evaluate` takes."""
    if not isinstance(cv, str):
        with warnings.catch_warnings():
            # The groups also name the protocol, so a splitter that ignores them is no mistake.
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            return list(cv.split(X, y, groups) if hasattr(cv, "split") else cv)
    check_choice("cv", cv, _PROTOCOLS)
    check_range("folds", folds, 2)
    n_subjects = 0 if groups is None else len(np.unique(groups))
    if cv == "epoch" or (cv == "auto" and n_subjects < folds):
        return list(StratifiedKFold(folds, shuffle=True, random_state=random_state).split(X, y))
    if n_subjects < folds:
        raise InputError(
            f"{folds} subject-wise folds need {folds} subjects, and there are {n_subjects}. "
            "Use fewer folds, more subjects, or the epoch-wise protocol."
        )
    splitter = StratifiedGroupKFold(folds, shuffle=True, random_state=random_state)
    return [(train, test) for train, test in splitter.split(X, y, groups) if len(test)]


def _protocol(splits: list[tuple[Array, Array]], groups: Array | None) -> str:
    if groups is None:
        return "subjects unknown"
    shared = any(set(groups[train]) & set(groups[test]) for train, test in splits)
    return "epoch-wise" if shared else "subject-wise"


def _each_night_once(
    estimator: Any, X: Any, y: Array, splits: list[tuple[Array, Array]], n_jobs: int | None
) -> list[tuple[Array, Any]]:
    """Return each fold's result for a model that is the same in all."""
    predict = partial(_predicted, clone(estimator).fit(X, y), X)
    nights = (
        [rows for _, rows in rows_by_recording(X)] if is_epoch_table(X) else [np.arange(len(y))]
    )
    results = [*parallel_map(predict, nights, n_jobs, "Nights")]
    order = np.argsort(np.concatenate(nights))
    stages, confidence = (np.concatenate(parts)[order] for parts in zip(*results, strict=True))
    return [(stages[test], confidence[test]) for _, test in splits]


def _run_fold(
    estimator: Any, X: Any, y: Array, groups: Array | None, split: tuple[Array, Array]
) -> tuple[Array, Any]:
    train, test = split
    metadata = {"groups": groups[train]} if groups is not None else {}
    try:
        model = fit_with(clone(estimator), _safe_indexing(X, train), y[train], metadata)
    except ValueError as error:
        if "dim 3" in str(error):
            error.add_note(f"That step takes no sequences. {FLATTEN_REMEDY}")
        raise
    return _predicted(model, X, test)


def _predicted(model: Any, X: Any, test: Array) -> tuple[Array, Array]:
    """Return the stages and the confidence of some rows; NaN without probabilities."""
    stages, probabilities = stages_and_probabilities(model, _safe_indexing(X, test))
    if probabilities is None:
        return stages, np.full(len(stages), np.nan)
    return stages, confidence_of(stages, probabilities, model.classes_)
