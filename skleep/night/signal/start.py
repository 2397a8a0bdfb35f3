"""The pretrained weights that a network starts from."""

import numpy as np

from skleep._base.errors import InputError, quoted
from skleep.hypnogram.stage_labels import REMEDY, StageLabels
from skleep.hypnogram.stages import STAGES, set_holding, stage_within
from skleep.night.robustsleepnet.module import renamed
from skleep.weights.conversion import Weights, load_weights
from skleep.weights.sources import CHECKPOINTS, ROBUSTSLEEPNET, checkpoints_of, is_robustsleepnet

# It has not seen the public nights on which people most often try a model.
_DEFAULT_CHECKPOINT = "sleep_edf"


def checkpoint_of(start: str) -> str:
    if not is_robustsleepnet(start):
        raise ValueError(
            f"start must be {ROBUSTSLEEPNET!r}, or name a checkpoint as in "
            f"'{ROBUSTSLEEPNET}:mesa'; got {start!r}. FineTunedStager adapts any other model."
        )
    return _DEFAULT_CHECKPOINT if start == ROBUSTSLEEPNET else next(iter(checkpoints_of(start)))


def cohorts_seen(start: str) -> tuple[str, ...]:
    return tuple(cohort for cohort in CHECKPOINTS if cohort != checkpoint_of(start))


def starting_weights(start: str, labels: StageLabels) -> Weights:
    """Return a checkpoint with an output for each label: the mean of those of its stages."""
    names = labels.names()
    if (stage_set := set_holding(names)) is None:
        raise InputError(
            f"RobustSleepNet gives {quoted(STAGES)}, and the labels are {quoted(names)}. Leave out "
            f"start, or say which label is which stage, {REMEDY}."
        )
    belongs = np.array([[stage_within(s, stage_set) == name for s in STAGES] for name in names])
    means = (belongs / belongs.sum(1, keepdims=True)).astype(np.float32)
    weights = renamed(*load_weights([CHECKPOINTS[checkpoint_of(start)]]))
    return weights | {n: means @ weights[n] for n in ("classifier.weight", "classifier.bias")}
