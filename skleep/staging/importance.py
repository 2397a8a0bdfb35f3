"""What a stager's agreement owes to each channel and each band of frequencies."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import cohen_kappa_score, f1_score

from skleep._base.bands import EEG_BANDS
from skleep._base.errors import InputError, check_choice, collected_warnings
from skleep._base.parallel import parallel_map
from skleep._base.types import Array
from skleep._base.validation import checked_labels
from skleep.classifiers.seeding import draw_seed
from skleep.datasets.table import check_epoch_table, rows_by_recording, warn_if_model_labelled
from skleep.hypnogram.stage_labels import StageLabels, StageNames, stage_names_of
from skleep.hypnogram.stages import UNSCORED, coarsened, set_covering
from skleep.recordings.ablation import AblatedRecording, Ablation, Replacement, shuffled, zeros
from skleep.recordings.opening import open_recording
from skleep.staging.pretrained import PretrainedStager

_NOTHING = Ablation()


def signal_importance(
    model: Any,
    X: pd.DataFrame,
    y: Any,
    *,
    bands: Mapping[str, tuple[float, float]] | None = None,
    method: str = "shuffle",
    random_state: Any = 0,
    n_jobs: int | None = None,
    stage_names: StageNames = None,
) -> pd.DataFrame:
    """Measure how far agreement falls without each channel, and without each band.

    The recordings are changed before the model reads them, so any stager will do. Give nights that
    it was not trained on. What two channels both show is missed with neither removed alone, so a
    small fall does not mean that a channel holds nothing.

    Parameters
    ----------
    model : fitted estimator, str, path, callable or list
        A classifier of the epoch table, or any model that `score` takes.
    X : DataFrame of shape (epochs, columns)
        An epoch table, as from `load_epochs`.
    y : array-like of shape (epochs,)
        The reference stage of each row.
    bands : dict of str to (float, float), default=None
        The edges of each band in Hz. By default delta, theta, alpha, sigma, beta and gamma, with
        edges at 0.5, 4, 8, 12, 16, 30 and 45 Hz. A band is removed from all channels but the ECG.
    method : {"shuffle", "zero"}, default="shuffle"
        "shuffle" puts that part of the signal from other epochs of the night in its place, which
        keeps its usual size. "zero" leaves nothing, which a model may never have seen. That also
        shows what a lost electrode would cost, with any fallback that the model has.
    random_state : int or RandomState, default=0
        Seeds the order of the shuffle.
    n_jobs : int, default=None
        Nights to work on at once; -1 is one for each core.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
        By default the model's own.

    Returns
    -------
    DataFrame
        A row for each of the files' channels that the model reads, and for each band that their
        rates hold, indexed by ``kind`` ("channel" or "band") and ``name``. ``kappa`` is the fall
        in pooled kappa, and each stage's column the fall in its F1 score, from 0 to 1. An epoch
        that the model leaves "?" counts as wrong.

    Raises
    ------
    InputError
        If a recording cannot be read.
    ValueError
        If a band's edges do not rise.

    See Also
    --------
    plot_importance : Draws the result.
    sklearn.inspection.permutation_importance : The same idea for features.

    Examples
    --------
    >>> from skleep import load_epochs, signal_importance, simulate_nights
    >>> X, y, _ = load_epochs(simulate_nights("nights", n_subjects=1, hours=3, random_state=0))
    >>> falls = signal_importance("bundled", X, y, bands={"delta": (0.5, 4)})
    >>> bool(falls.loc[("band", "delta"), "kappa"] > 0)
    True
    """
    check_choice("method", method, ("shuffle", "zero"))
    duration, y = check_epoch_table(X), checked_labels(X, y)
    bands = _checked_bands(EEG_BANDS if bands is None else bands)
    warn_if_model_labelled(X)
    if not hasattr(model, "predict"):
        model = PretrainedStager(model, stage_names=stage_names).fit(X, y)
    replacement = (
        zeros if method == "zero" else partial(shuffled, duration, draw_seed(random_state))
    )
    places = [rows for _, rows in rows_by_recording(X)]
    predict = partial(_predictions, model, list(bands.values()), replacement)
    nights = list(parallel_map(predict, [X.iloc[rows] for rows in places], n_jobs, "Nights"))

    tried = dict.fromkeys(ablation for night in nights for ablation in night)
    rows = {("channel", one.channel): one for one in tried if one.channel is not None}
    rows |= {("band", name): Ablation(band=band) for name, band in bands.items()}
    stage_names = stage_names_of(model) if stage_names is None else stage_names
    reference = _as_stages(y[np.concatenate(places)], stage_names)

    def agreement_without(ablation: Ablation) -> pd.Series:
        labels = np.concatenate([night.get(ablation, night[_NOTHING]) for night in nights])
        return _agreement(reference, _as_stages(labels, stage_names, model.classes_))

    whole = agreement_without(_NOTHING)
    falls = {row: whole - agreement_without(one) for row, one in rows.items() if one in tried}
    return pd.DataFrame(falls).T.rename_axis(["kind", "name"])


def _checked_bands(bands: Mapping[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    for name, edges in bands.items():
        if len(edges) != 2 or not 0 <= edges[0] < edges[1]:
            raise ValueError(f"The band {name!r} needs two rising edges in Hz; got {edges!r}.")
    return {name: (float(low), float(high)) for name, (low, high) in bands.items()}


def _predictions(
    model: Any, bands: list[tuple[float, float]], replacement: Replacement, rows: pd.DataFrame
) -> dict[Ablation, Array]:
    """Stage one recording as it is, and with each ablation that touches what the model reads."""
    recording = open_recording(rows["recording"].iloc[0])
    untouched = AblatedRecording(recording, _NOTHING, replacement)
    found = {_NOTHING: np.asarray(model.predict(rows.assign(recording=untouched)))}
    read = [channel for channel in recording.channels if channel in untouched.channels_read]
    if not read:
        raise InputError(f"{recording}: the model reads none of its signal. Give one that does.")
    ablations = [Ablation(channel=one.name) for one in read] + [Ablation(band=b) for b in bands]
    for ablation in (one for one in ablations if any(map(one.touches, read))):
        ablated = AblatedRecording(recording, ablation, replacement)
        # Its warnings would only report the ablation. The untouched run has given the others.
        with collected_warnings():
            found[ablation] = np.asarray(model.predict(rows.assign(recording=ablated)))
    return found


def _as_stages(labels: Array, stage_names: StageNames, classes: Any = ()) -> Array:
    known = sorted({*labels.tolist(), *np.asarray(classes).tolist()})
    names = StageLabels(known, stage_names, "signal_importance").names()
    return np.array(names, str)[np.searchsorted(known, labels)]


def _agreement(reference: Array, predicted: Array) -> pd.Series:
    scored = reference != UNSCORED
    reference, predicted = reference[scored], predicted[scored]
    stages = sorted(set(reference))
    if stage_set := set_covering({*reference, *predicted} - {UNSCORED}):
        reference, predicted = (coarsened(one, stage_set) for one in (reference, predicted))
        stages = [stage for stage in stage_set if stage in reference]
    scores = f1_score(reference, predicted, labels=stages, average=None)
    return pd.Series([cohen_kappa_score(reference, predicted), *scores], ["kappa", *stages])
