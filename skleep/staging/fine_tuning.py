"""Start from a pretrained stager, and adapt it to a lab's few scored nights."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from skleep._base.arrays import floored_log
from skleep._base.errors import InputError, check_range, collected_warnings
from skleep._base.metadata import checked_groups, checked_weights
from skleep._base.progress import progress
from skleep._base.tags import StagingTags
from skleep._base.types import Array
from skleep._base.validation import checked_labels
from skleep.datasets.table import epoch_table
from skleep.features.scaling import fit_compression
from skleep.hypnogram.stage_labels import StageLabels, StageNames
from skleep.hypnogram.stages import UNSCORED, coarsened, set_covering
from skleep.night.nights import whole_nights
from skleep.preprocessing.epocher import Channels
from skleep.recordings.identity import training_fingerprints
from skleep.staging.correction import Labelled, fit_correction
from skleep.staging.epoch_features import feature_steps
from skleep.staging.models.channel_mapping import kinds_by_channel
from skleep.staging.models.corrected import CorrectedStager, Evidence, gather_evidence
from skleep.staging.models.dry_run import NoiseRecording
from skleep.staging.models.table_rows import night_of_rows, warn_of_staging
from skleep.staging.pretrained import PretrainedStager, _KeepsFittedModel


class FineTunedStager(_KeepsFittedModel):
    """Adapt a pretrained stager to your montage, sleepers and scorers, from a few scored nights.

    The model stays as it is. A linear correction of its log probabilities is learned from those
    and from the "staging" features of the EEG. With few sleepers the correction is small, unless
    sleepers who are left out in turn show that a larger one is clearly better.

    Parameters
    ----------
    model : str, path, fitted estimator, callable or list, default="bundled"
        The stager to start from, as in `PretrainedStager`.
    channels : str or list of str, default=None
        The channels to read, as in `PretrainedStager`. The correction reads the first EEG.
    unit : {"V", "mV", "uV", "nV"}, default=None
        The unit of the channels, where the file's own is blank or wrong.
    caution : float, default=5
        The number of sleepers at which half of their mean correction is taken. With 0 all of it
        is taken, however few they are.
    clean : bool, default=True
        Remove mains, and ECG from the EEG, where there is enough of either to matter.
    stage_names : list or dict, default=None
        The stage that each numeric label stands for; a list names 0, 1, 2 and so on.
    trusted : list of callable or str, default=()
        Your own functions and classes that a model file may hold, as in `load_model`.

    Attributes
    ----------
    classes_ : ndarray of shape (classes,)
        As in `PretrainedStager`, so a stage that the training nights lack can still be given.
    pretrained_ : PretrainedStager
        The model without the correction.
    features_ : sklearn.pipeline.Pipeline
        From the epoch table to the features that the correction reads.
    coef_ : ndarray of shape (inputs, classes)
        What each input adds to each log probability. The inputs are a constant, the model's log
        probabilities, the features scaled by their night, and their means over seven epochs.
    boldness_ : float
        From 0, for the cautious correction alone, to 1, for one fitted freely to all nights.
    trained_on_ : list of str
        A hash of some samples of each file seen in `fit`, by which `evaluate` knows those again.

    See Also
    --------
    PretrainedStager : The model as it is.
    NightAdapter : Adapts to each night, without labels.
    compare_stagers : Shows whether fine-tuning helps on your nights.

    Examples
    --------
    >>> from skleep import FineTunedStager, load_epochs, simulate_nights
    >>> X, y, groups = load_epochs(simulate_nights("nights", n_subjects=2, hours=0.5))
    >>> FineTunedStager("bundled").fit(X, y, groups=groups).predict_proba(X).shape
    (120, 5)
    """

    __metadata_request__fit = {"sample_weight": True, "groups": True}  # noqa: RUF012

    def __init__(
        self,
        model: Any = "bundled",
        channels: Channels = None,
        *,
        unit: str | None = None,
        caution: float = 5,
        clean: bool = True,
        stage_names: StageNames = None,
        trusted: Iterable[Any] = (),
    ) -> None:
        self.model = model
        self.channels = channels
        self.unit = unit
        self.caution = caution
        self.clean = clean
        self.stage_names = stage_names
        self.trusted = trusted

    def fit(
        self, X: pd.DataFrame, y: Any, *, sample_weight: Any = None, groups: Any = None
    ) -> Self:
        """Learn the correction from these rows' stages.

        Parameters
        ----------
        X : DataFrame of shape (epochs, columns)
            An epoch table, with epochs as long as the model's.
        y : array-like of shape (epochs,)
            The stage of each row. Rows that are "?", or whose EEG is dead, teach nothing.
        sample_weight : array-like of shape (epochs,), default=None
            The weight of each row.
        groups : array-like of shape (epochs,), default=None
            The subject of each row. By default each recording is one.

        Returns
        -------
        FineTunedStager
            The fitted estimator.

        Raises
        ------
        InputError
            If no scored epoch has a live EEG.
        """
        check_range("caution", self.caution, 0)
        y, weights = checked_labels(X, y), checked_weights(sample_weight, len(X))
        groups = checked_groups(groups, len(X))
        subjects = np.asarray(X["recording"] if groups is None else groups).astype(str)
        self.pretrained_ = self._untuned().fit(X, y)
        self.classes_, codes = self.pretrained_.classes_, self._codes(y)
        whole, self.trained_on_ = whole_nights(X, self), list[str]()
        nights = progress(whole.nights, "Reading nights", len(whole.nights))
        evidence = [self._evidence(whole.table[night.rows]) for night in nights]
        features = [values[used] for one in evidence for used, values in one.leads]
        labelled, epoch = [], self.pretrained_._staging_tags.reads[0].epoch_duration
        if features:
            self.compression_ = fit_compression(np.vstack(features))
        for night, one in zip(whole.nights, evidence, strict=True) if features else ():
            rows = night.asking[(codes[night.asking] >= 0) & (weights[night.asking] > 0)]
            onsets = X["onset"].to_numpy(float)[rows] - whole.table["onset"][night.rows.start]
            # By their middles, as the rows may be of another length than the model's epochs.
            epochs = ((onsets + X["duration"].iloc[0] / 2) / epoch + 1e-6).astype(int)
            numbers, inputs = one.inputs(self.compression_)
            places = pd.Index(numbers).get_indexer(epochs)
            if (live := places >= 0).any():
                scored_epochs = Labelled(
                    offsets=floored_log(one.probabilities[epochs[live]]),
                    inputs=inputs[places[live]],
                    codes=codes[rows[live]],
                    weights=weights[rows[live]],
                    subject=subjects[rows[0]],
                )
                labelled.append(scored_epochs)
        if not labelled:
            raise InputError(
                f"{X['recording'].iloc[0]}: no scored epoch has a live EEG, here or in any other "
                "night. Look at it with skleep inspect, and name another channel."
            )
        self.coef_, self.boldness_ = fit_correction(labelled, self.caution)
        self.features_ = self._feature_steps()
        return self

    @property
    def _staging_tags(self) -> StagingTags:
        pretrained = self.pretrained_ if hasattr(self, "pretrained_") else self._untuned()
        return replace(
            pretrained._staging_tags,
            why_not_live=(f"{type(self).__name__} needs the whole night",),
            scales_by_night=True,
            uses_subjects=True,
            learns_nothing=False,
        )

    def _feature_steps(self) -> Pipeline:
        """Return the steps for the first EEG. They learn only their sizes, so noise will do."""
        reads = self.pretrained_._staging_tags.reads
        kinds, epoch = kinds_by_channel(reads), reads[0].epoch_duration
        eeg = min(kinds, key=lambda names: kinds[names] != "eeg")
        steps = feature_steps(eeg, reads[0].unit, "eeg", self.clean)
        return steps.fit(epoch_table(NoiseRecording(epoch), np.zeros(1), epoch))

    def _untuned(self) -> PretrainedStager:
        settings = {name: getattr(self, name) for name in PretrainedStager._get_param_names()}
        return PretrainedStager(**settings)

    def _pretrained(self) -> PretrainedStager:
        check_is_fitted(self)
        return self.pretrained_

    def _stager(self, remembers: bool = False) -> CorrectedStager:
        return CorrectedStager(self._pretrained()._stager(remembers), self.compression_, self.coef_)

    def _evidence(self, rows: pd.DataFrame) -> Evidence:
        base = self.pretrained_._stager(remembers=True)
        night, _ = night_of_rows(base, rows)
        staging, evidence = gather_evidence(base, night, {})
        warn_of_staging(staging)
        self.trained_on_ += training_fingerprints(night.recording)
        return evidence

    def _codes(self, y: Array) -> Array:
        """Return each row's place in `classes_`, or -1 for "?"."""
        labels, rows = np.unique(y, return_inverse=True)
        stages = self.pretrained_.stages_
        # The pretrained stager has said what it assumes.
        with collected_warnings():
            names = StageLabels(labels, self.stage_names, "FineTunedStager").names()
        merged = coarsened(names, set_covering(stages) or ())
        codes = [-1 if stage == UNSCORED else stages.index(stage) for stage in merged]
        return np.array(codes)[rows]
