"""A fitted estimator as a stager: it is run once for each lead that serves a part of the night."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn import config_context
from sklearn.utils.validation import check_is_fitted

from skleep._base.errors import InputError, collected_warnings, quoted
from skleep._base.findings import Finding
from skleep._base.progress import progress
from skleep._base.tags import StagingTags, staging_tags
from skleep._base.threads import one_blas_thread
from skleep._base.types import Array
from skleep.classifiers.prediction import stages_and_probabilities
from skleep.datasets.table import other_columns
from skleep.hypnogram.stage_labels import REMEDY, StageLabels, StageNames, stage_names_of
from skleep.hypnogram.stages import (
    SLEEP_STAGES,
    STAGES,
    UNSCORED,
    StageSet,
    membership,
    set_holding,
)
from skleep.night.nights import FEWEST_SLEEP_EPOCHS
from skleep.preprocessing.epocher import Channels
from skleep.quality import lead_findings
from skleep.quality.lead_choice import LeadChoice, choose_channels
from skleep.quality.night import CheckedNight, LeadQuality
from skleep.recordings.labels import is_other_sensor
from skleep.recordings.request import ChannelMap
from skleep.staging.models.channel_mapping import map_channels
from skleep.staging.models.dry_run import find_inputs, transform_output_of
from skleep.staging.models.feature_shift import distance_from_training
from skleep.staging.models.stager import Staging, averaged, nights_within


@dataclass(frozen=True)
class EstimatorStager:
    model: Any
    tags: StagingTags
    # The stage of each of the model's classes.
    stage_of: dict[Any, str]
    stage_set: StageSet
    # scikit-learn's setting of that name, as it was when the model was fitted.
    transform_output: str = "default"
    # True of the ready-made models, whose data is known, so that more can be asked of a lead.
    expects_central_eeg: bool = False
    misses_early_rem: bool = False

    def stage(self, night: CheckedNight, channels: Channels) -> Staging:
        if lacking := [c for c in other_columns(self.tags.columns) if c not in night.covariates]:
            raise InputError(
                f"{night}: the model reads {quoted(lacking)} from the epoch table, and this night "
                f"has no value for that. Give one, as in covariates={{{lacking[0]!r}: ...}} or "
                f"--covariates {lacking[0]}=..., or give a manifest there."
            )
        return self._averaged(night, *map_channels(self.tags.reads, night, channels))

    def predict(self, rows: pd.DataFrame) -> tuple[Array, Array | None]:
        """Return stages, and probabilities with a column for each stage of the set."""
        with config_context(transform_output=self.transform_output):
            try:
                labels, probabilities = stages_and_probabilities(self.model, rows)
            except KeyError as error:
                # A step of the user's own does not declare the columns that it reads.
                raise InputError(
                    f"{rows['recording'].iloc[0]}: the model looks for {error}, and fails. If that "
                    "is a column of the epoch table, give its value in covariates= or --covariates."
                ) from error
        stages = np.array([self.stage_of.get(label, UNSCORED) for label in labels.tolist()], object)
        if probabilities is None:
            return stages, None
        return stages, probabilities @ membership(self.stage_of.values(), self.stage_set)

    def _averaged(
        self, night: CheckedNight, maps: list[ChannelMap], findings: list[Finding]
    ) -> Staging:
        """Stage the night with each map of channels, and take the mean."""
        mean = averaged([self._run(night, one) for one in progress(maps, "Leads", len(maps))])
        for choice in mean.choices if all(maps) else ():
            findings = [*findings, *choice.findings_on_gaps(mean.stages != UNSCORED)]
        return mean.with_findings(findings)

    @one_blas_thread()
    def _run(self, night: CheckedNight, channel_map: ChannelMap) -> Staging:
        """Stage the night with each lead that serves a part of it, and keep each one's epochs."""
        stages = np.full(len(night.onsets), UNSCORED, object)
        table: Array | None = np.full((len(stages), len(self.stage_set)), np.nan)
        # The model's steps can only warn. So does a pretrained stager among them, with its grades.
        with collected_warnings(night) as warned:
            choice = choose_channels(self.tags.reads, night, channel_map)
            findings = choice.findings
            for lead in choice.leads:
                view, used = choice.view(lead, channel_map), choice.epochs_of(lead)
                rows, shown = night.rows(view), view.holds(night.onsets, night.epoch_duration)
                called, probabilities = self._predict_each_night(night, rows, shown)
                stages[used] = called[used[shown]]
                if table is None or probabilities is None:
                    table = None
                else:
                    table[used] = probabilities[used[shown]]
                if lead in choice.leads_worth_judging:
                    distance = self._distance(rows, called, used[shown])
                    findings += lead_findings.shift_findings(lead, distance)
                    findings += self._lead_findings(night, lead, used, called)
                    asleep = np.isin(stages, SLEEP_STAGES)
                    findings += lead_findings.gain_findings(night, lead, used, asleep)
        if table is not None:
            table[stages == UNSCORED] = np.nan
        staging = Staging(
            night, self.stage_set, stages, table, [choice], [], None, self.misses_early_rem
        )
        return staging.with_findings([*findings, *warned, *self._input_findings(choice, stages)])

    def _predict_each_night(
        self, night: CheckedNight, rows: pd.DataFrame, shown: Array
    ) -> tuple[Array, Array | None]:
        """Predict the rows of the `shown` epochs, and each night among them again by itself."""
        stages, probabilities = self.predict(rows)
        on_the_grid = np.full(len(shown), UNSCORED, object)
        on_the_grid[shown] = stages
        for mask in nights_within(night, on_the_grid) if self.tags.scales_by_night else ():
            inside = mask[shown]
            start, last = rows["onset"].to_numpy()[inside][[0, -1]]
            part = rows[inside].assign(night_start=start, night_end=last + night.epoch_duration)
            stages[inside], of_the_part = self.predict(part)
            if probabilities is not None:
                probabilities[inside] = of_the_part
        return stages, probabilities

    def _distance(self, rows: pd.DataFrame, stages: Array, used: Array) -> float | None:
        """Measure the feature shift in sleep: wake differs most between labs and recordings."""
        asleep = np.isin(stages, SLEEP_STAGES) & used
        judged = asleep if asleep.sum() >= FEWEST_SLEEP_EPOCHS else used
        with config_context(transform_output=self.transform_output):
            return distance_from_training(self.model, rows[judged])

    def _lead_findings(
        self, night: CheckedNight, lead: LeadQuality, used: Array, stages: Array
    ) -> Iterator[Finding]:
        model_sfreq = min(request.sfreq for request in self.tags.reads)
        yield from lead_findings.signal_findings(lead, used, model_sfreq)
        if self.expects_central_eeg:
            yield from lead_findings.central_eeg_findings(night, lead)
        if self.tags.scales_by_night:
            yield from lead_findings.length_findings(night, stages)

    def _input_findings(self, choice: LeadChoice, stages: Array) -> Iterator[Finding]:
        """Notice where the model is given other signal than it was trained on."""
        night, reads = choice.night, self.tags.reads
        # A model that was itself trained on a belt, say, may well be given one.
        is_for_eeg = any(
            kind == "eeg" and not any(map(is_other_sensor, names or ()))
            for request in reads
            for names, kind in zip(request.channels, request.kinds, strict=True)
        )
        if is_for_eeg:
            yield from lead_findings.no_eeg_findings(choice.preferred)
        for lead in choice.other_channels:
            yield from lead_findings.other_channel_findings(lead, stages != UNSCORED)
        if night.cleans and not all(request.cleans for request in reads):
            for lead in choice.read:
                if night.cleaned(lead.derivation, lead.unit).is_altered:
                    yield Finding(
                        night.name,
                        f"{lead.name!r} is cleaned ({', '.join(lead.repairs)}), but the model was "
                        "trained without cleaning, so its stages may differ from those that it "
                        "was evaluated with. Train it with clean=True, in EDFEpocher or "
                        "make_recipe, or score with clean=False or --no-clean.",
                    )


def estimator_stager(model: Any, source: str, stage_names: StageNames = None) -> EstimatorStager:
    """Find out what a fitted estimator needs and gives. `source` is what messages call it."""
    model = getattr(model, "best_estimator_", model)
    check_is_fitted(model)
    tags, output = staging_tags(model), transform_output_of(model)
    if hasattr(model, "classes_") and not tags.reads:
        with config_context(transform_output=output):
            tags = replace(tags, reads=find_inputs(model, source))
    if not (tags.reads and hasattr(model, "classes_")):
        raise InputError(
            f"{source}: it does not stage recordings. Give a classifier that starts with an "
            "EDFEpocher, such as one from make_recipe or skleep train."
        )
    stage_names = stage_names_of(model) if stage_names is None else stage_names
    labels = StageLabels(model.classes_, stage_names, source)
    stage_set = set_holding(labels.names())
    if stage_set is None:
        raise InputError(
            f"{source}: it predicts {quoted(labels.names())}, which is no set of stages. Train "
            f"it on {quoted(STAGES)} or a coarser set. Or say which label is which stage, with "
            f"--stage-names or {REMEDY}."
        )
    stage_of = dict(zip(labels.labels, labels.names(), strict=True))
    return EstimatorStager(model, tags, stage_of, stage_set, output)
