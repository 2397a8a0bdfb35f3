"""The two kinds of model that can stage one epoch at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.pipeline import Pipeline

from skleep._base.errors import InputError, quoted
from skleep._base.tags import parts_of, staging_tags
from skleep._base.types import Array
from skleep.datasets.table import other_columns
from skleep.hypnogram.stage_labels import StageNames
from skleep.hypnogram.stages import STAGES, membership
from skleep.night.robustsleepnet.spectra import SAMPLES_PER_EPOCH, SFREQ
from skleep.night.robustsleepnet.windows import WINDOW, ChannelSpectra, mean_probabilities
from skleep.night.sequence.causal import CausalSequenceClassifier, Memory
from skleep.night.sequence.running import Past
from skleep.preprocessing.ecg import is_mostly_ecg
from skleep.staging.live.window import LatestEpoch
from skleep.staging.models.estimator import EstimatorStager, estimator_stager
from skleep.staging.models.robustsleepnet import RobustSleepNetStager

# What a member keeps of the epochs so far. The arrays' shapes never change.
Arrays = dict[str, Array]
# An epoch's stage, its probabilities in the order of the stage set, and the next memory.
Step = tuple[str, Array | None, Arrays]
REMEDY = (
    "Leave the model out for the bundled causal one, or train the recipe 'causal' or one that "
    "scores single epochs, such as 'cascade'."
)


@dataclass(frozen=True)
class LiveEstimator:
    stager: EstimatorStager
    # The part that remembers earlier epochs, if there is one.
    causal: CausalSequenceClassifier | None

    def blank_memory(self, channels: int) -> Arrays:
        return {} if self.causal is None else _arrays_of(self.causal._blank_memory())

    def step(self, epoch: LatestEpoch, live_places: Sequence[int], memory: Arrays) -> Step:
        stager, causal = self.stager, self.causal
        if causal is None:
            stages, table = stager.predict(epoch.row)
            return stages[0], None if table is None else table[0], memory
        before = Memory(Past(*(memory[name] for name in Past._fields)), memory["networks"])
        with config_context(transform_output=stager.transform_output):
            probabilities, after = causal._step_row(epoch.row, before)
        in_order = probabilities @ membership(stager.stage_of.values(), stager.stage_set)
        return stager.stage_of[causal.classes_[probabilities.argmax()]], in_order, _arrays_of(after)


@dataclass(frozen=True)
class LiveRobustSleepNet:
    """Stages the latest window of epochs as a recording of its own, and keeps the last result."""

    stager: RobustSleepNetStager

    def blank_memory(self, channels: int) -> Arrays:
        shape = channels, WINDOW, SAMPLES_PER_EPOCH
        return {
            "with_ecg": np.zeros(shape, np.float32),
            "without_ecg": np.zeros(shape, np.float32),
            "live": np.zeros((channels, WINDOW), bool),
        }

    def step(self, epoch: LatestEpoch, live_places: Sequence[int], memory: Arrays) -> Step:
        memory = {name: np.roll(array, -1, axis=1) for name, array in memory.items()}
        with_ecg, without_ecg, live = memory["with_ecg"], memory["without_ecg"], memory["live"]
        live[:, -1] = False
        for place in live_places:
            with_ecg[place, -1], without_ecg[place, -1] = epoch.with_and_without_ecg(place, SFREQ)
            live[place, -1] = True
        channels = [
            ChannelSpectra.of(_treated_alike(first[is_live], second[is_live]), is_live[live.any(0)])
            for first, second, is_live in zip(with_ecg, without_ecg, live, strict=True)
            if is_live.any()
        ]
        last = mean_probabilities(list(self.stager.checkpoints.values()), channels)[-1]
        return STAGES[last.argmax()], last, memory


Member = LiveEstimator | LiveRobustSleepNet


def live_estimator(estimator: Any, source: str, stage_names: StageNames) -> LiveEstimator:
    """Raises if it cannot score live. `source` is what messages call it."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    core = estimator
    while isinstance(core, Pipeline) and len(core) == 1:
        core = core[0]
    causal = core if isinstance(core, CausalSequenceClassifier) else None
    if reason := next(_reasons_against(estimator, causal), None):
        raise InputError(f"{source}: it cannot score live, as its {reason}. {REMEDY}")
    return LiveEstimator(estimator_stager(estimator, source, stage_names), causal)


def _reasons_against(estimator: Any, causal: CausalSequenceClassifier | None) -> Iterator[str]:
    tags = staging_tags(estimator)
    yield from tags.why_not_live
    for part in parts_of(estimator):
        if isinstance(part, CausalSequenceClassifier) and part is not causal:
            name = type(part).__name__
            yield f"{name} lies inside another estimator, through which its memory cannot pass"
    if columns := other_columns(tags.columns):
        yield f"ColumnTransformer reads {quoted(columns)}, which a stream does not have"


def _treated_alike(with_ecg: Array, without_ecg: Array) -> Array:
    """Choose between two forms of a window's epochs.

    A faint ECG is found only now and then. The network compares the epochs with each other, and
    would take its coming and going for a change of stage.
    """
    return without_ecg if is_mostly_ecg(with_ecg, without_ecg, SFREQ) else with_ecg


def _arrays_of(memory: Memory) -> Arrays:
    return {**memory.past._asdict(), "networks": memory.networks}
